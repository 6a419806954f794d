"""The sheets that gather the segments: the summary, the balance sheet and the roll-forwards."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from xlsxwriter.utility import xl_range

from schemas.balances import items_of
from schemas.money import HALF_A_CENT
from schemas.settings.ibnr import Ibnr
from tasks.reports.overview import balances
from tasks.reports.wording import label, way_name
from tasks.reports.workbook.contents import Content, Input, Link, Styled, number_in
from tasks.reports.workbook.formulas import Formula, added, cell, greatest, span, to_the_cent
from tasks.reports.workbook.segment import SegmentCells
from tasks.reports.workbook.sheets import FIRST_ROW, Column, Sheet
from warehouse.reporting import Record, StoredVersion

Segments = Mapping[str, SegmentCells]
SEGMENT = Column("Segment", "text")
SIDE, OPENING, CLOSING, CHANGE, RATE, AS_CLOSED = 2, 4, 5, 6, 7, 8
"""Columns of the balance sheet."""
MOVEMENTS = (
    "premium",
    "claims",
    "interest",
    "lapses",
    "restated_premium",
    "restated_claims",
    "strengthening",
    "expense",
    "floor",
)


class Balance(NamedTuple):
    category: str
    amount: Formula


def write_balance_sheet(sheet: Sheet, stored: StoredVersion, segments: Segments) -> dict[str, dict[str, Balance]]:
    """Returns each segment's booked balances, by item."""
    booked: dict[str, dict[str, Balance]] = {}
    rows: list[list[Content]] = []
    items = balances(stored).sort("booked", "segment", descending=[True, False], maintain_order=True)
    for at, item in enumerate(items.rows(named=True), FIRST_ROW):
        segment, name = item["segment"], item["item"]
        held = booked.setdefault(segment, {})
        settings = stored.assumptions.get(Ibnr, segment)
        share = {"margin": settings.margin, "lae": settings.lae}.get(name)
        # A segment's items come in their declared order, and each rate applies to those before it.
        before = [one.amount for key, one in held.items() if key == "ibnr" or name == "lae"]
        live = segments[segment].ibnr if name == "ibnr" and segment in segments else None
        if share and before:
            live = cell(at, RATE, share) * greatest(added(before), 0)
        amount = live if live and live.gives(item["amount"], HALF_A_CENT) else Input(item["amount"])
        here = cell(at, CLOSING, amount.value)
        if item["booked"]:
            held[name] = Balance(item["category"], here)
        change = None if item["opening"] is None else here - cell(at, OPENING, item["opening"])
        described = [segment, label(name), label(item["side"]), "Booked" if item["booked"] else "Comparison"]
        shown_rate = Input(share) if share and amount is live else None
        figures = [item["opening"], amount, change, shown_rate, item["amount"], item["note"]]
        rows.append([*(text if item["booked"] else Styled(text, "note") for text in described), *figures])
    rows += [[None] * len(rows[0]), *_booked_totals(rows, items["side"].filter(items["booked"]))]
    columns = [
        SEGMENT,
        Column("Balance", "text"),
        Column("Side", "text"),
        Column("Status", "text"),
        Column("Opening", style="stored"),
        Column("Closing", style="result"),
        Column("Change", "difference"),
        Column("Rate (input)", "percent"),
        Column("As closed", style="stored"),
        Column("Note", "text"),
    ]
    note = "The totals at the foot leave out the bases shown for comparison. Shaded balances are inputs from the close."
    sheet.write("Balance sheet", note, columns, rows)
    return {
        segment: {name: one._replace(amount=one.amount.on(sheet.name)) for name, one in held.items()}
        for segment, held in booked.items()
    }


def _booked_totals(rows: list[list[Content]], sides: Iterable[str]) -> Iterator[list[Content]]:
    """A row for each side of the balance sheet. `sides` are those of the booked rows, which come first."""
    booked = list(zip(sides, rows, strict=False))
    above = range(FIRST_ROW, FIRST_ROW + len(booked))
    for side, title in {"liability": "Booked liabilities", "asset": "Booked assets"}.items():
        if own := [row for row_side, row in booked if row_side == side]:
            totals: list[Content] = ["Total", title, *[None] * (len(own[0]) - 2)]
            for index in (index for index in (OPENING, CLOSING, CHANGE, AS_CLOSED) if own[0][index] is not None):
                text = f'SUMIF({span(above, SIDE)},"{label(side)}",{span(above, index)})'
                totals[index] = Formula(text, math.fsum(number_in(row[index]) for row in own))
            yield [Styled(content, "total") for content in totals]


def write_summary(
    sheet: Sheet,
    title: str,
    lines: list[Record],
    segments: Segments,
    booked: Mapping[str, Mapping[str, Balance]],
    ways: Mapping[str, Mapping[str, str]] | None = None,
) -> tuple[list[Column], list[list[Content]]]:
    """Returns what it wrote. `ways` has each segment's name in each roll-up, for the last columns."""
    ways = ways or {}
    items = [item for item in items_of("claim_liability") if any(item in held for held in booked.values())]
    liability, contracts, total, opening, _, closed = range(len(items) + 1, len(items) + 7)
    rows: list[list[Content]] = []
    for at, line in enumerate(lines, FIRST_ROW):
        segment = line["segment"]
        held = booked.get(segment, {})
        parts = [held[item].amount if item in held else None for item in items]
        claims = _sum_across(at, 1, parts)
        reserves = added([one.amount for one in held.values() if one.category == "contract_reserve"])
        both = cell(at, liability, claims.value) + cell(at, contracts, reserves.value)
        here = cell(at, total, both.value)
        change = None if line["opening"] is None else here - cell(at, opening, line["opening"])
        name = Link(segment, segments[segment].sheet) if segment in segments else segment
        moved = to_the_cent(here - cell(at, closed, line["amount"]))
        rows.append([name, *parts, claims, reserves, both, line["opening"], change, line["amount"], moved])
        rows[-1] += [names[segment] for names in ways.values()]
    columns = [
        *(Column(label(item)) for item in items),
        Column("Claim liability"),
        Column("Contract reserves"),
        Column("Booked reserves", style="result"),
        Column("Last month", style="stored"),
        Column("Change in the month", "difference"),
        Column("Booked at the close", style="stored"),
        Column("Moved since the close", "difference"),
    ]
    note = (
        "Claims are live from each segment’s sheet; the last column shows what your changes moved. See About for help."
    )
    columns = [SEGMENT, *(column._replace(totalled=True) for column in columns)]
    columns += [Column(way_name(way), "text") for way in ways]
    sheet.write(title, note, columns, rows)
    return columns, rows


def write_claim_roll_forward(sheet: Sheet, stored: StoredVersion, segments: Segments) -> None:
    rows: list[list[Content]] = []
    for at, rolled in enumerate(stored.table("claim_roll_forward").rows(named=True), FIRST_ROW):
        own = segments.get(rolled["segment"])
        current, closing = (own.newest_incurred, own.ibnr) if own else (rolled["incurred_current"], rolled["closing"])
        row: list[Content] = [rolled["segment"], rolled["opening"], current, None, -rolled["paid"], closing]
        if rolled["opening"] is not None:
            opening, incurred, _, paid, unpaid = (cell(at, index, number_in(row[index])) for index in range(1, 6))
            row[3] = unpaid - opening - incurred - paid
        rows.append(row)
    columns = [
        Column("Opening IBNR", style="stored"),
        Column("Incurred in the month"),
        Column("Earlier months re-estimated"),
        Column("Paid in the month", style="stored"),
        Column("Closing IBNR", style="result"),
    ]
    note = "The re-estimate is what the other columns leave. It needs last month’s close."
    sheet.write("Claim roll-forward", note, [SEGMENT, *(column._replace(totalled=True) for column in columns)], rows)


def write_reserve_roll_forward(sheet: Sheet, stored: StoredVersion) -> None:
    rolled = stored.table("reserve_roll_forward").join(
        stored.table("reserves"), ["segment", "basis"], maintain_order="left"
    )
    parts = ["opening", *(name for name in MOVEMENTS if rolled[name].abs().sum())]
    rows: list[list[Content]] = []
    for at, basis in enumerate(rolled.rows(named=True), FIRST_ROW):
        amounts = [basis[name] for name in parts]
        closing = _sum_across(at, 3, amounts)
        status = "Booked" if basis["booked"] else "Comparison"
        proven = closing if closing.gives(basis["closing"], HALF_A_CENT) else Styled(basis["closing"], "stored")
        rows.append([basis["segment"], label(basis["basis"]), status, *amounts, proven])
    columns = [SEGMENT, Column("Basis", "text"), Column("Status", "text")]
    columns += [*(Column(label(name), style="stored") for name in parts), Column("Closing", style="result")]
    note = "Each movement is signed as it moves the reserve. The bases are alternatives, so they have no total."
    sheet.write("Contract reserve roll-forward", note, columns, rows)


def _sum_across(row: int, first: int, contents: list[Formula | None]) -> Formula:
    return Formula(f"SUM({xl_range(row, first, row, first + len(contents) - 1)})", sum(map(number_in, contents)))
