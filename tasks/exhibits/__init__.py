"""The exhibits by incurred year."""

from collections.abc import Callable, Iterator

import polars as pl

from reserving.exhibits import CELL, YEAR, year_end_positions, year_roll_forward
from reserving.loss_ratios import added
from schemas.checks.filings import EXHIBIT_YEARS_MIXED
from schemas.results.checks import Finding, findings_table
from schemas.results.claims import CLAIM_LIABILITY
from schemas.results.table import Tables
from schemas.settings.disability import Disability
from schemas.settings.exhibits import Exhibits
from schemas.settings.ibnr import Ibnr
from tasks.exhibits.positions import AMOUNTS, held_at, payments_by_year, stated_years, wider_levels, year_of
from tasks.exhibits.ties import check_ties
from tasks.experience import lineage
from tasks.inputs import Inputs
from tasks.versions.openings import Openings

NOT_CLOSED = "That December was not closed, and is not stated."
BEFORE_EXTRACTS = "Some of its payments are from before the extracts."
REGROUPED = "Its earlier claims have been loaded or withdrawn since last December, and count as this year's."
Level = Callable[[str], str]


def draw_exhibits(inputs: Inputs, earlier: Openings, results: Tables) -> Tables:
    year = inputs.month.year
    years = range(year - inputs.assumptions.get(Exhibits).years + 1, year + 1)
    decembers = {month: earlier.close(month) for month in earlier.versions if month.month == 12 and month.year in years}
    today = held_at(inputs, results, inputs.month)
    booked = pl.concat([today, *(held_at(inputs, close, month) for month, close in decembers.items())])
    stated, stated_level = stated_years(inputs, set(booked["segment"]))

    def first(name: str) -> str:
        return stated_level.get(name, name)

    moved = [one for month, close in decembers.items() for one in lineage(inputs, results, close, month).successions]
    wider = wider_levels(inputs, [[first(name) for name in (*old, *new)] for old, new in moved])

    def level(name: str) -> str:
        return wider(first(name))

    payments = _summed(payments_by_year(inputs, results), level, CELL, "paid")
    positions = year_end_positions(
        payments,
        _summed(booked, level, CELL, *AMOUNTS),
        _summed(stated, level, CELL, *AMOUNTS),
        {year, *(month.year for month in decembers)},
        years,
    )
    expense = _summed(results["claim_liability"], level, ["segment"], "lae")
    rolled = year_roll_forward(positions, year).join(expense, on="segment", how="left")
    tables = {
        "claim_development": _development(inputs, positions, today, level),
        "year_roll_forward": rolled.with_columns(
            pl.col("lae").fill_null(0.0), note=_roll_forward_note(positions, year)
        ),
    }
    held = pl.concat(
        [CLAIM_LIABILITY.empty().with_columns(valuation_month=pl.lit(None, pl.Date))]
        + [close["claim_liability"] for close in decembers.values()],
        how="diagonal_relaxed",
    )
    findings = [*check_ties(inputs, results | tables, positions, held), *_mixed_years(inputs)]
    return tables | {"checks": findings_table(findings)}


def _summed(rows: pl.DataFrame, level: Level, key: list[str], *amounts: str) -> pl.DataFrame:
    names = {name: level(name) for name in rows["segment"].unique()}
    return rows.with_columns(pl.col("segment").replace(names)).group_by(key).agg(map(added, amounts))


def _development(inputs: Inputs, positions: pl.DataFrame, today: pl.DataFrame, level: Level) -> pl.DataFrame:
    listed = inputs.data["open_claims"].filter(month=inputs.month)
    reserves = listed.select("segment", incurred_year=year_of("incurred_date"), ibnr=-pl.col("case_reserve"))
    unreported = pl.concat([today.select(*YEAR, "ibnr"), reserves.cast({"ibnr": pl.Float64})])
    starts: dict[str, int] = {}
    for name, settings in inputs.assumptions.having(Ibnr, inputs.segments).items():
        if month := settings.first_paid_month:
            starts[level(name)] = max(starts.get(level(name), 0), month.year + (month.month > 1))
    early = pl.col("incurred_year") < pl.col("segment").replace_strict(starts, default=0, return_dtype=pl.Int64)
    partial, latest = early & ~pl.col("has_history"), pl.col("year_end") == inputs.month.year
    # Claims from before the extracts cannot be counted.
    uncounted = early | ((pl.col("paid") - pl.col("in_extracts")).abs() > 1)
    rows = (
        positions.join(_summed(unreported, level, YEAR, "ibnr"), on=YEAR, how="left")
        .join(_summed(today.rename({"paid": "in_extracts"}), level, YEAR, "in_extracts"), on=YEAR, how="left")
        .with_columns(pl.col("in_extracts").fill_null(0.0), cumulative_paid=pl.when(~partial).then("paid"))
    )
    return _with_counts(inputs, rows, level).select(
        *CELL,
        "source",
        "cumulative_paid",
        "unpaid",
        incurred=pl.col("cumulative_paid") + pl.col("unpaid"),
        ibnr=pl.when(latest).then(pl.col("ibnr").fill_null(0.0)),
        claim_count=pl.when(latest & ~uncounted).then("claim_count"),
        note=pl.when(partial).then(pl.lit(BEFORE_EXTRACTS)).when(pl.col("unpaid").is_null()).then(pl.lit(NOT_CLOSED)),
    )


def _with_counts(inputs: Inputs, rows: pl.DataFrame, level: Level) -> pl.DataFrame:
    if (counts := inputs.data.get("claim_counts")) is None or not counts["reported"].sum():
        return rows.with_columns(claim_count=pl.lit(None, pl.Int64))
    # Capitation is not made of claims.
    no_lag = [name for name, own in inputs.assumptions.having(Ibnr, inputs.segments).items() if own.method == "none"]
    counts = counts.select(
        *YEAR,
        claims=inputs.assumptions.get(Exhibits).claim_counts,
        unnumbered=pl.when(~pl.col("segment").is_in(no_lag)).then("unnumbered"),
    )
    rows = rows.join(_summed(counts, level, YEAR, "claims", "unnumbered"), on=YEAR, how="left")
    return rows.with_columns(
        claim_count=pl.when(pl.col("unnumbered").fill_null(0) == 0).then(pl.col("claims").fill_null(0))
    )


def _roll_forward_note(positions: pl.DataFrame, year: int) -> pl.Expr:
    """A segment with payments by last December and nothing booked then, or the reverse, has had its history changed."""
    paid, opening = pl.col("paid"), pl.col("year_end") == year - 1
    prior = (pl.col("year_end") == year) & (pl.col("incurred_year") < year)
    then, now = paid.filter(opening).sum(), (paid - pl.col("dated")).filter(prior).sum()
    moved = positions.group_by("segment").agg(moved=(then.round(2) == 0) != (now.round(2) == 0)).filter("moved")
    regrouped = pl.when(pl.col("segment").is_in(moved["segment"].to_list())).then(pl.lit(REGROUPED))
    return pl.when(pl.col("opening_net").is_null()).then(pl.lit(NOT_CLOSED)).otherwise(regrouped)


def _mixed_years(inputs: Inputs) -> Iterator[Finding]:
    for segment, settings in inputs.assumptions.having(Disability, inputs.segments).items():
        if settings.payments_dated_by == "benefit_month":
            message = "Its payments are dated by benefit month, so the exhibits show earlier years' as this year's."
            yield EXHIBIT_YEARS_MIXED.failed(segment, message)
