"""The exhibit of prior-period development, and the warning that a year-end has proved short."""

from collections.abc import Iterator
from datetime import date

import polars as pl

from reserving.development import CARRIED, reconcile_development, year_of_roll_forwards
from reserving.loss_ratios import added
from reserving.reserve_change import Position, roll
from schemas.checks.change import YEAR_END_SHORT
from schemas.months import add_months, format_month
from schemas.results.checks import Finding, findings_table
from schemas.results.table import Tables
from tasks.change.restatements import taken_up
from tasks.checks.materiality import materiality
from tasks.inputs import Inputs
from tasks.versions.openings import Openings


def trace_development(inputs: Inputs, earlier: Openings, results: Tables) -> Tables:
    december = add_months(inputs.month.replace(month=1), -1)
    if december not in earlier.versions:
        return {}

    def by_block(rows: pl.DataFrame) -> pl.DataFrame:
        return rows.with_columns(pl.col("segment").replace(inputs.levels.blocks_of(rows["segment"].unique())))

    hindsight = (
        by_block(results["hindsight"].filter(prior_month=december))
        .group_by("segment")
        .agg(added("margin"), hindsight=-added("redundancy"))
    )
    restated = taken_up(inputs, earlier).filter(opening_month=december).select("segment", restated="paid_restated")
    figures = (
        results["schedule_h"]
        .select("segment", schedule_h="development")
        .join(year_of_roll_forwards(by_block(_roll_forwards(inputs, earlier, results))), on="segment", how="left")
        .join(hindsight, on="segment", how="left")
        .join(restated, on="segment", how="left")
        .with_columns(pl.col("restated").fill_null(0.0))
    )
    # A segment that December did not hold has nothing to develop.
    is_new = pl.col("hindsight").is_null() & pl.col("schedule_h").is_not_null()
    figures = figures.with_columns(hindsight=pl.when(is_new).then(0.0).otherwise("hindsight"))
    # One that came with its history brought its opening liability into a roll-forward, and that is no development.
    figures = figures.with_columns(pl.when(pl.col("hindsight").is_not_null()).then(pl.col(*CARRIED)))
    return {
        "development": reconcile_development(figures.drop("margin")),
        "checks": findings_table(_shortfalls(december, figures, materiality(inputs, results))),
    }


def _roll_forwards(inputs: Inputs, earlier: Openings, results: Tables) -> pl.DataFrame:
    """This month's figures, and those that last month carried for the year."""
    month, last = inputs.month, add_months(inputs.month, -1)
    now = results["claim_roll_forward"].select("segment", roll_forwards="incurred_prior")
    so_far = earlier.last_month("development").select("segment", *CARRIED)
    if not earlier.last_month_closed or (month.month > 1 and (so_far.is_empty() or so_far[CARRIED[0]].is_null().all())):
        return now.select("segment", *(pl.lit(None, pl.Float64).alias(name) for name in CARRIED))
    before = Position(last, earlier.last_month("balance_sheet"), earlier.last_month("ibnr"))
    rolled = roll(before, Position(month, results["balance_sheet"], results["ibnr"]), results["triangle"])
    recent = rolled.filter(cause="run_off_this_year").select("segment", this_years_months="amount")
    parts = pl.concat([now, recent], how="diagonal").fill_null(0.0)
    return pl.concat([parts, so_far]) if month.month > 1 else parts


def _shortfalls(december: date, figures: pl.DataFrame, material: float) -> Iterator[Finding]:
    short = figures.select("segment", short=pl.col("hindsight") + pl.col("restated") - pl.col("margin").fill_null(0.0))
    found: list[tuple[str | None, float]] = list(short.filter(pl.col("short") > material).sort("segment").rows())
    if not found and (whole := float(short["short"].sort().sum())) > material:
        found = [(None, whole)]
    for segment, amount in found:
        booked = f"The unpaid claims booked at {format_month(december)}, with any margin,"
        message = f"{booked} now look short by {amount:,.2f}."
        yield YEAR_END_SHORT.failed(segment, message, amount=amount)
