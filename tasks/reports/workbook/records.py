"""The sheets that record the close: its ratios, run-off, checks, assumptions, loads and approval."""

from collections.abc import Sequence

import polars as pl

from tasks.reports import audit_trail, overview
from tasks.reports.wording import label, moment
from tasks.reports.workbook.balances import SEGMENT
from tasks.reports.workbook.change import write_change
from tasks.reports.workbook.contents import Content, Styled
from tasks.reports.workbook.formulas import cell
from tasks.reports.workbook.sheets import FIRST_ROW, Column, Sheets
from warehouse.reporting import StoredVersion

AS_CLOSED = "As closed: these do not follow changes made in this workbook."
HOW_TO_READ: list[list[Content]] = [
    ["Black figures", "Formulas."],
    [Styled("Blue figures", "stored"), "Values as the close stored them."],
    [Styled("Shaded figures", "input"), "Inputs: settings, judgements, and estimates that no formula here can give."],
    [
        "A segment’s sheet",
        "One row for each incurred month, the newest first, so each row also holds the factor for its lag. "
        "To the right are the payments, their running totals, their ratios, and each ratio’s weight in its average.",
    ],
    [
        "Changing a factor",
        "Type over a selected ratio or a completion factor. The factors above it follow, then incurred claims, IBNR, "
        "margin, expense and the summary. Inputs stay as they are; so do the contract reserves.",
    ],
    [
        "Methods with no formula",
        "For auto and its like, incurred claims are the live chain ladder plus a fixed input: the method’s estimate "
        "less the chain ladder’s, at the close. A changed factor moves such a month as it moves the chain ladder.",
    ],
    [
        "Booking a change",
        "Nothing typed here is booked. Put an override with its reason in runout.toml, and close again.",
    ],
]


def write_records(sheets: Sheets, stored: StoredVersion) -> None:
    for write in (
        write_change,
        _methods,
        _loss_ratios,
        _run_off,
        _overrides,
        _accruals,
        _checks,
        _assumptions,
        _loads,
        _about,
    ):
        write(sheets, stored)


def _methods(sheets: Sheets, stored: StoredVersion) -> None:
    notes = dict(stored.table("method_notes").select("segment", "note").rows())
    totals = stored.table("ibnr_methods").group_by("segment", "method", "booked").agg(pl.col("ibnr").sum())
    rows: list[list[Content]] = [
        [segment, label(method), ibnr, *(["Used", notes.get(segment)] if booked else [None, None])]
        for segment, method, booked, ibnr in totals.sort("segment", ~pl.col("booked"), "method").rows()
    ]
    columns = [SEGMENT, Column("Method", "text"), Column("IBNR", style="stored")]
    columns += [Column("Status", "text"), Column("What it chose", "prose")]
    sheets.add("Methods").write("Each method’s IBNR, before overrides of incurred claims", AS_CLOSED, columns, rows)


def _loss_ratios(sheets: Sheets, stored: StoredVersion) -> None:
    ratios = stored.table("loss_ratios").drop_nulls("loss_ratio")
    ordered = ratios.sort("segment", "reserve", "basis", overview.in_order("period", overview.PERIODS))
    rows: list[list[Content]] = [
        [
            ratio["segment"],
            *(ratio[name] and label(ratio[name]) for name in ("basis", "reserve", "period")),
            ratio["claims"],
            ratio["premium"],
            cell(at, 4, ratio["claims"]) / cell(at, 5, ratio["premium"]),
        ]
        for at, ratio in enumerate(ordered.rows(named=True), FIRST_ROW)
    ]
    columns = [SEGMENT, *(Column(name, "text") for name in ("Basis", "Reserve included", "Period"))]
    columns += [Column("Claims", style="stored"), Column("Premium", style="stored"), Column("Loss ratio", "percent")]
    if rows:
        sheets.add("Loss ratios").write("Loss ratios", AS_CLOSED, columns, rows)


def _run_off(sheets: Sheets, stored: StoredVersion) -> None:
    parts = ("estimate", "margin", "paid_since", "still_unpaid")
    rows: list[list[Content]] = []
    for at, close in enumerate(stored.table("hindsight").rows(named=True), FIRST_ROW):
        estimate, _, paid, unpaid = (cell(at, index, close[name]) for index, name in enumerate(parts, 2))
        recast = paid + unpaid
        redundancy = estimate - cell(at, 6, recast.value)
        rows.append([close["segment"], close["prior_month"], *(close[name] for name in parts), recast, redundancy])
    columns = [SEGMENT, Column("Close", "month"), *(Column(label(name), style="stored") for name in parts)]
    if rows:
        columns += [Column("Recast"), Column("Redundancy", "difference")]
        sheets.add("Run-off").write("How earlier estimates ran off", AS_CLOSED, columns, rows)


def _overrides(sheets: Sheets, stored: StoredVersion) -> None:
    rows: list[list[Content]] = [
        [
            one["segment"],
            one["what"],
            *(Styled(one[name], "factor" if one["places"] > 2 else "money") for name in ("computed", "value")),
            one["effect"],
            one["reason"],
        ]
        for one in overview.overrides(stored)
    ]
    columns = [SEGMENT, Column("Figure", "text"), Column("Computed"), Column("Set to")]
    columns += [Column("Effect on IBNR", "difference", totalled=True), Column("Reason", "prose")]
    if rows:
        sheets.add("Overrides").write("Overrides", "The figures set by judgement.", columns, rows)


def _accruals(sheets: Sheets, stored: StoredVersion) -> None:
    columns = [
        SEGMENT,
        Column("Item", "text"),
        Column("Amount", totalled=True, style="stored"),
        Column("Reason", "prose"),
    ]
    if rows := stored.table("accruals").select("segment", "item", "amount", "reason").rows():
        sheets.add("Accruals").write("Accruals", "Worked out elsewhere, and held on top of IBNR.", columns, rows)


def _checks(sheets: Sheets, stored: StoredVersion) -> None:
    rows: list[list[Content]] = [
        [
            check["segment"] or "Whole book",
            label(check["check"]),
            Styled(check["result"], "" if check["status"] == "passed" else "draft"),
            check["message"] + (f" Waived: {check['waiver']}" if check["waiver"] else ""),
            check["amount"],
        ]
        for check in overview.checks(stored).rows(named=True)
    ]
    columns = [SEGMENT, Column("Check", "text"), Column("Result", "text"), Column("Finding", "prose")]
    columns.append(Column("At stake", style="stored"))
    sheets.add("Checks").write("Checks", "Waivers and warnings come first.", columns, rows)


def _assumptions(sheets: Sheets, stored: StoredVersion) -> None:
    rows: list[list[Content]] = [
        [segment or "Whole book", section, key, value]
        for segment, section, values in audit_trail.recorded_settings(stored)
        for key, value in values.items()
    ]
    rows += [["Whole book", "file", one["file"], f"SHA-256 {one['sha256']}"] for one in stored.files]
    rows += [[one["segment"] or "Whole book", "reason", one["setting"], one["reason"]] for one in stored.reasons]
    columns = [*(Column(name, "text") for name in ("Applies to", "Section", "Setting")), Column("Value", "prose")]
    note = "As this version recorded them. A segment’s rows hold only what differs from the book’s."
    sheets.add("Assumptions").write("Assumptions", note, columns, rows)


def _loads(sheets: Sheets, stored: StoredVersion) -> None:
    plain = ("file", "load_id", "source", "first_month", "last_month", "rows", "total", "quarantined_rows")
    rows: list[list[Content]] = [
        [*(load[name] for name in plain), f"{moment(load['loaded_at'])}, by {load['loaded_by']}", load["sha256"]]
        for load in stored.loads
    ]
    columns = [Column("File", "text"), Column("Load", "count"), Column("Source", "text")]
    columns += [Column("First month", "month"), Column("Last month", "month"), Column("Rows", "count")]
    columns += [Column("Total"), Column("Rows quarantined", "count", 13)]
    columns += [Column("Loaded", "text"), Column("SHA-256", "text", 70)]
    note = "Rows and totals are those of the whole files, with any that are dated later or have been replaced."
    sheets.add("Loads").write("Loads", note, columns, rows)


def _about(sheets: Sheets, stored: StoredVersion) -> None:
    rows: list[Sequence[Content]] = [*HOW_TO_READ, [None, None], *audit_trail.history(stored)]
    rows += [["Commentary", f"{one['text']} ({one['written_by']})"] for one in stored.commentary]
    rows += [
        ["Acknowledged", f"{label(one['check'])}: {one['note']} ({one['written_by']})"]
        for one in audit_trail.acknowledged(stored)
    ]
    columns = [Column("Topic", "text"), Column("Detail", "prose")]
    sheets.add("About").write("About this workbook", "How to read it, and who made and approved it.", columns, rows)
