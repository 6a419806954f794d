"""Payments and premium that have changed in months that earlier closes had already booked."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import polars as pl

from reserving.restatement import restated
from reserving.roll_ups import merge_segments
from schemas.checks.change import APPROVED_MONTH_CHANGED, CLOSED_MONTH_CHANGED, STALE_OPENING
from schemas.months import add_months, format_month, format_span
from schemas.results.checks import Finding, findings_table
from schemas.results.table import Tables
from tasks.claims.triangles import paid_by_month
from tasks.inputs import Inputs
from tasks.versions.openings import RESTATED, Openings

MONTHS_NAMED = 6
KINDS = {"paid": "paid_claims", "earned": "earned_premium"}


def with_restatements(inputs: Inputs, earlier: Openings, estimates: Tables) -> Openings:
    """Set what each opening close had against what there is now."""
    if not earlier.versions:
        return earlier

    def since(month: date, then: pl.DataFrame, now: pl.DataFrame, pool_recoded: bool) -> pl.DataFrame:
        had, has = then.filter(valuation_month=month), now.filter(pl.col("month") <= month)
        return restated(inputs.assumptions.dimensions, had, has, min(earlier.versions), pool_recoded=pool_recoded)

    earned = [
        merge_segments(rows, inputs.levels.blocks_of(rows["segment"].unique()), (*stamp, "month"))
        for table, stamp in ((earlier.tables["exposure"], ["valuation_month"]), (estimates["exposure"], []))
        for rows in [table.select(*stamp, "segment", "month", amount="earned_as_booked").drop_nulls("amount")]
    ]
    had_paid = earlier.paid_by_month
    found = [pl.DataFrame(schema=RESTATED)]
    for month in sorted(earlier.opening_months):
        changes = {}
        claims_recoded = False
        if had_paid is not None and month in had_paid["valuation_month"]:
            paid = paid_by_month(inputs, estimates).rename({"paid_month": "month", "paid": "amount"})
            changes["paid"] = since(month, had_paid, paid, True)
            claims_recoded = not changes["paid"].equals(since(month, had_paid, paid, False))
        # Premium follows its claims' history into another segment. Recoded alone, it is a restatement of both.
        changes["earned"] = since(month, earned[0], earned[1], claims_recoded)
        found += [rows.with_columns(valuation_month=month, kind=pl.lit(kind)) for kind, rows in changes.items()]
    return replace(earlier, restated=pl.concat(found, how="diagonal"))


def taken_up(inputs: Inputs, earlier: Openings) -> pl.DataFrame:
    """By block and `opening_month`: the `paid_restated` and `earned_restated` that a period opening there takes up."""
    blocks = inputs.levels.blocks_of(earlier.restated["segment"].unique())
    return earlier.restated.group_by(pl.col("segment").replace(blocks), opening_month="valuation_month").agg(
        pl.col("amount").filter(kind=kind).sum().round(2).alias(f"{kind}_restated") for kind in KINDS
    )


def report_restatements(inputs: Inputs, earlier: Openings) -> Tables:
    since = earlier.restated.filter(pl.col("valuation_month") == max(earlier.versions, default=inputs.month))
    table = since.group_by("segment", "month").agg(
        pl.col("amount").filter(kind=kind).sum().alias(name) for kind, name in KINDS.items()
    )
    return {"restatements": table, "checks": findings_table([*_changed(earlier, table), *_stale(inputs, earlier)])}


def _changed(earlier: Openings, table: pl.DataFrame) -> Iterator[Finding]:
    """A month before an approved one is part of its figures, whether or not it was closed itself."""
    signed = pl.col("month") <= earlier.approved[-1] if earlier.approved else pl.lit(False)
    for check, rows in ((APPROVED_MONTH_CHANGED, table.filter(signed)), (CLOSED_MONTH_CHANGED, table.filter(~signed))):
        for name, what in (("paid_claims", "Payments"), ("earned_premium", "Earned premium")):
            moved = rows.filter(pl.col(name) != 0).sort("segment", "month")
            if moved.is_empty():
                continue
            months = moved.group_by("month").agg(pl.col(name).sum()).sort(pl.col(name).abs(), "month", descending=True)
            each = [f"{format_month(month)} {amount:+z,.2f}" for month, amount in sorted(months.rows()[:MONTHS_NAMED])]
            each += [f"and {months.height - MONTHS_NAMED} more"] if months.height > MONTHS_NAMED else []
            first = min(moved["month"])
            if check is APPROVED_MONTH_CHANGED:
                since = f"the approval of {format_month(next(month for month in earlier.approved if month >= first))}"
            else:
                since = f"the close of {format_month(max(earlier.versions))}"
            net, gross = float(moved[name].sum()), float(moved[name].abs().sum())
            between = f" Besides that, {(gross - abs(net)) / 2:,.2f} moved between segments or months."
            between *= gross - abs(net) > 0.01
            message = (
                f"{what} changed by {net:+z,.2f} since {since}: {', '.join(each)}.{between} "
                "This close takes that up. `runout show restatements` has each segment's."
            )
            yield check.failed(None, message, amount=gross)


def _stale(inputs: Inputs, earlier: Openings) -> Iterator[Finding]:
    """A stale month bears on this close for as long as one of its periods holds that month."""
    if stale := [
        month for month in earlier.stale if month >= min(inputs.month.replace(month=1), add_months(inputs.month, -1))
    ]:
        span = format_span(stale[0], stale[-1])
        again = f"runout backfill {format_month(stale[0])} {format_month(inputs.month)}"
        message = (
            f"The opening balances of {span} came from a version that is no longer current, so the months may not add "
            f"up to the year. `{again}` closes them again."
        )
        yield STALE_OPENING.failed(None, message)
