"""Reinsurance, rebates, deficiency and the exhibits, laid out once for both the report and the workbook."""

from collections.abc import Iterator
from typing import NamedTuple

import polars as pl

from reserving.roll_ups import add_up
from schemas.results import result_tables
from schemas.roll_ups import RULES
from schemas.settings.segmentation import BOOK
from schemas.sums import whole_sum
from tasks.reports.overview import PERIODS
from tasks.reports.wording import BLANK, figure, label, percent, way_name
from tasks.roll_ups.membership import TOTAL, dimensions_in, values_by
from warehouse.reporting import StoredVersion

FEW_SEGMENTS = 12
HEADINGS = {
    "mlr": "Loss ratio",
    "loss_ratio": "Gross loss ratio",
    "life_years": "Life-years",
    "earned": "Year’s denominator",
    "ibnr": "IBNR",
    "lae": "Adjustment expense",
    "deficiency_group": "Group",
    "roll_up": "For",
    "opening_gross": "Held last December, gross",
    "opening_ceded": "Less recoverable",
    "opening_net": "Held last December, net",
    "incurred_current_year": "Incurred: this year",
    "incurred_prior_years": "Incurred: prior years",
    "paid_current_year": "Paid: this year",
    "paid_prior_years": "Paid: prior years",
    "paid_restated": "Of which dated by December",
    "unpaid_current_year": "Unpaid: this year",
    "unpaid_prior_years": "Unpaid: prior years",
    "prior_years_total": "Prior years, paid and unpaid",
    "closing_net": "Held now, net",
    "closing_ceded": "Plus recoverable",
    "closing_gross": "Held now, gross",
}
PERCENTS = {"loss_ratio", "net_loss_ratio", "mlr", "standard", "interest"}
COUNTS = {"life_years", "claimants", "claim_count", "members"}
EARLIER = "Earlier"
ROLL_FORWARD = (
    *("opening_gross", "opening_ceded", "opening_net", "incurred_current_year", "incurred_prior_years"),
    *("paid_current_year", "paid_prior_years", "closing_net", "closing_ceded", "closing_gross", "lae"),
)
PRIOR_YEAR_TEST = (
    *("paid_current_year", "unpaid_current_year", "paid_prior_years", "paid_restated", "unpaid_prior_years"),
    *("prior_years_total", "opening_net", "incurred_prior_years"),
)


class Exhibit(NamedTuple):
    name: str
    """Short enough for a sheet's tab."""
    title: str
    note: str
    rows: pl.DataFrame
    """With a `roll_up` column first, the report has a table for each roll-up."""

    @property
    def headings(self) -> list[str]:
        return [HEADINGS.get(name) or label(name) for name in self.rows.columns]

    @property
    def kinds(self) -> list[str]:
        def kind(name: str, dtype: pl.DataType) -> str:
            if not dtype.is_numeric():
                return "month" if dtype == pl.Date else "prose" if name == "note" else "text"
            named = {**dict.fromkeys(PERCENTS, "percent"), **dict.fromkeys(COUNTS, "count"), "credibility": "factor"}
            return named.get(name, "money")

        return [kind(name, dtype) for name, dtype in self.rows.schema.items()]


class Printed(NamedTuple):
    """One table of the report. A cell is its text, and whether that is words."""

    title: str
    note: str
    headings: list[tuple[str, bool]]
    rows: list[list[tuple[str, bool]]]


def filings(stored: StoredVersion) -> list[Exhibit]:
    """Those that the version has."""
    found = [*_reinsurance(stored), *_rebates(stored), *_deficiency(stored), *_by_incurred_year(stored)]
    return [one._replace(rows=_without_blank_columns(one.rows)) for one in found if one.rows.height]


def _without_blank_columns(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.drop(name for name in ("note", "claim_count", "claimants") if name in rows and not rows[name].count())


def _rolled_up(stored: StoredVersion, table: str, rows: pl.DataFrame | None = None) -> pl.DataFrame:
    """For the book, each group and the first dimension; or in a small flat book, each segment."""
    rows = stored.table(table) if rows is None else rows
    segments, names = stored.table("segments"), set(rows["segment"])
    dimensions = dimensions_in(segments).names
    ways = [BOOK, *sorted(set(segments["dimension"]) - set(dimensions)), *dimensions[:1]]
    values = values_by(segments, names, ways)
    ways += ["segment"] * (not dimensions and 1 < len(names) <= FEW_SEGMENTS)
    parts = pl.concat(
        values.select("segment", roll_up=pl.format("{}: {}", pl.lit(way_name(way)), way) if way != BOOK else way).sort(
            "roll_up"
        )
        for way in ways
    )
    order = parts.select("roll_up").unique(maintain_order=True)
    rolled = add_up(rows, parts, result_tables()[table].key, RULES[table]).drop("parts")
    return order.join(rolled.sort("roll_up", *result_tables()[table].key), on="roll_up", maintain_order="left_right")


def _reinsurance(stored: StoredVersion) -> Iterator[Exhibit]:
    if stored.table("ceded").is_empty():
        return
    ceded = _rolled_up(stored, "ceded")
    columns = ("treaty", "ceded_premium", "commission", "ceded_paid", "received", "recoverable_on_paid", "ceded_unpaid")
    yield Exhibit("Ceded", "Ceded reinsurance", "From each treaty’s start.", ceded.select("roll_up", *columns))
    yield Exhibit("Treaty years", "Treaty years", "", stored.table("treaty_years").drop("segment"))

    held = stored.table("claim_liability").select("segment", gross="total")
    recoverable = stored.table("ceded").select("segment", ceded="ceded_unpaid")
    net = pl.concat([held, recoverable], how="diagonal").select(pl.col("gross", "ceded").sum())
    note = "The balance sheet has the gross liability, and the recoverable as an asset."
    yield Exhibit("Net liability", "Claim liability", note, net.with_columns(net=pl.col("gross") - pl.col("ceded")))

    ratios = _rolled_up(stored, "net_loss_ratios")
    ordered = ratios.sort(pl.col("roll_up").rle_id(), pl.col("period").cast(pl.Enum(PERIODS)))
    shown = ordered.select("roll_up", pl.col("period").replace({one: label(one) for one in PERIODS}))
    amounts = ordered.select(name for name in result_tables()["net_loss_ratios"].columns if name != "period")
    yield Exhibit("Net loss ratios", "Loss ratios, gross and net", "Restated, without margin.", shown.hstack(amounts))


def _rebates(stored: StoredVersion) -> Iterator[Exhibit]:
    if stored.table("rebates").is_empty():
        return
    years = pl.col("^.*year$").cast(pl.String)
    ratios = stored.table("rebates").drop("segment").filter(pl.col("status") != "past")
    ratios = ratios.filter((pl.col("status") != "paid") | (pl.col("year") >= pl.col("year").max().over("pool") - 1))
    note = "The numerator and denominator are for all the years in the ratio."
    yield Exhibit("Rebates", "Minimum loss ratios", note, ratios.with_columns(years))
    parts = (
        stored.table("rebate_years")
        .drop("segment")
        .join(ratios, on=["pool", "year"], how="semi", maintain_order="left")
    )
    yield Exhibit("Rebate years", "The years in each ratio", "", parts.with_columns(years))


def _deficiency(stored: StoredVersion) -> Iterator[Exhibit]:
    if stored.table("deficiency").is_empty():
        return
    note = "Present values, to the end of the contracts. No group offsets another."
    yield Exhibit("Deficiency", "Premium deficiency", note, stored.table("deficiency").drop("segment"))
    months = stored.table("deficiency_months").drop("segment").group_by("deficiency_group", "month").sum()
    yield Exhibit(
        "Deficiency by month", "The months to come", "Undiscounted.", months.sort("deficiency_group", "month")
    )


def _by_incurred_year(stored: StoredVersion) -> Iterator[Exhibit]:
    if (development := stored.table("claim_development")).is_empty():
        return
    rolled, why = _rolled_up(stored, "year_roll_forward"), _reasons(stored.table("year_roll_forward"))
    note = f"For the year to date. Net of reinsurance, with margin, and without adjustment expense.{why}"
    title = "Unpaid claims, by current and prior year"
    yield Exhibit("Year roll-forward", title, note, rolled.select("roll_up", *ROLL_FORWARD))
    title = "Last year’s liability against its run-off"
    yield Exhibit("Prior-year test", title, note, rolled.select("roll_up", *PRIOR_YEAR_TEST))

    year = stored.month.year
    first = max(year - stored.assumptions.default["exhibits"].model_dump()["years"] + 1, min(development["year_end"]))
    rolled = _rolled_up(stored, "claim_development", development.with_columns(pl.col("incurred_year").clip(first - 1)))
    named = (
        pl.when(pl.col("incurred_year") < first)
        .then(pl.lit(EARLIER))
        .otherwise(pl.col("incurred_year").cast(pl.String))
    )
    rolled = rolled.with_columns(incurred_year=named)
    row, latest = ["roll_up", "incurred_year"], rolled.filter(year_end=year)
    note = f"At each December as it was booked or stated, and now. Net of reinsurance.{_reasons(development)}"
    for name, title, values, more in (
        ("Paid by year", "Cumulative paid claims", "cumulative_paid", ["unpaid"]),
        ("Incurred by year", "Incurred claims", "incurred", ["ibnr", "claim_count"]),
    ):
        wide = rolled.pivot("year_end", index=row, values=values, sort_columns=True)
        wide = wide.join(latest.select(*row, *more), on=row, maintain_order="left")
        totals = wide.group_by("roll_up", maintain_order=True).agg(map(whole_sum, (str(year), *more)))
        rows = pl.concat([wide, totals.with_columns(incurred_year=pl.lit(TOTAL))], how="diagonal")
        yield Exhibit(
            name, title, note, rows.sort(pl.col("roll_up").cast(pl.Enum(totals["roll_up"])), maintain_order=True)
        )


def _reasons(rows: pl.DataFrame) -> str:
    notes = sorted(set(rows["note"].drop_nulls()))
    return f" For some of these figures: {' '.join(notes)}" if notes else ""


def printed_filings(stored: StoredVersion) -> dict[str, list[Printed]]:
    """The report's tables for each roll-up, the whole book first."""
    pages: dict[str, list[Printed]] = {}
    for exhibit in filings(stored):
        if "roll_up" not in exhibit.rows:
            pages.setdefault(TOTAL, []).append(_printed(exhibit))
            continue
        for (name,), rows in exhibit.rows.partition_by("roll_up", as_dict=True, include_key=False).items():
            pages.setdefault(str(name), []).append(_printed(exhibit._replace(rows=rows)))
    return dict(sorted(pages.items(), key=lambda page: (page[0] != TOTAL, page[0])))


def _printed(exhibit: Exhibit) -> Printed:
    forms = {"money": figure, "count": figure, "percent": percent, "factor": lambda value: figure(value, 4)}
    kinds = exhibit.kinds
    words = [kind not in forms for kind in kinds]

    def text(value: object, kind: str) -> str:
        if value is None:
            return "" if kind == "prose" else BLANK
        return forms[kind](value) if kind in forms else f"{value:%Y-%m}" if kind == "month" else str(value)  # type: ignore[operator]

    rows = [list(zip(map(text, row, kinds), words, strict=True)) for row in exhibit.rows.rows()]
    if len(rows) == 1 and not any(words):
        # One row of amounts reads better as a statement.
        lines = [[(heading, True), cell] for heading, cell in zip(exhibit.headings, rows[0], strict=True)]
        return Printed(exhibit.title, exhibit.note, [], lines)
    return Printed(exhibit.title, exhibit.note, list(zip(exhibit.headings, words, strict=True)), rows)
