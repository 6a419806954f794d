"""Each segment's premium and claims by month, as the ratios need them."""

from collections.abc import Iterator
from datetime import date

import polars as pl

from reserving.premium_sources import collected_premium
from schemas.checks.loss_ratios import CLAIMS_WITHOUT_PREMIUM, PREMIUM_WITHOUT_CLAIMS
from schemas.money import HALF_A_CENT
from schemas.months import format_month, period_starts
from schemas.results.checks import Finding
from schemas.results.table import Tables
from schemas.settings.ibnr import Ibnr
from tasks.claims.triangles import paid_by_month
from tasks.inputs import Inputs
from tasks.premium import unbilled_premium

CELL = ["segment", "month"]


def monthly_experience(inputs: Inputs, estimates: Tables) -> pl.DataFrame:
    """`premium` and `restated` claims by month of coverage; `earned`, `collected` and `paid` by accounting month."""
    paid = paid_by_month(inputs, estimates).cast({"paid": pl.Float64}).rename({"paid_month": "month"})
    premium = estimates["exposure"].select(*CELL, premium="earned_premium", earned="earned_as_booked")
    monthly = (
        estimates["ibnr"]
        .select("segment", month="incurred_month", restated=pl.col("incurred") + pl.col("not_yet_due").fill_null(0))
        .join(paid, on=CELL)
        .join(premium, on=CELL, how="left")
    )
    # A level that has only accruals still counts in the incurred claims of those above it.
    accrued = estimates["claim_liability"].join(monthly, on="segment", how="anti")
    monthly = pl.concat(
        [monthly, accrued.select("segment", month=inputs.month, restated=0.0, paid=0.0)], how="diagonal"
    )
    if "billed_premium" in estimates:
        monthly = _with_collections(monthly, estimates["billed_premium"], unbilled_premium(inputs))
    else:
        monthly = monthly.with_columns(collected="earned")
    first_month = pl.col("month").filter(pl.col("restated").is_not_null()).min().over("segment")
    return monthly.with_columns(first_month=first_month).sort(CELL)


def _with_collections(monthly: pl.DataFrame, billed: pl.DataFrame, unbilled: pl.DataFrame) -> pl.DataFrame:
    cash = billed.select(*CELL, cash=pl.col("collected").cast(pl.Float64))
    return (
        monthly.join(cash, on=CELL, how="full", coalesce=True)
        .join(unbilled, on=CELL, how="left")
        .with_columns(collected=collected_premium(pl.col("cash"), pl.col("unbilled"), pl.col("earned")))
        .drop("cash", "unbilled")
    )


def mismatch_warnings(inputs: Inputs, monthly: pl.DataFrame) -> Iterator[Finding]:
    """Claims with no premium overstate a ratio, and premium with only some of its claims understates it.

    A segment with no premium at all has no ratio to misstate.
    """
    month, has_premium = pl.col("month"), pl.col("premium").is_not_null()
    # Claims from before the extracts' first payment month are stragglers, for which nobody has premium.
    settings = inputs.assumptions.having(Ibnr, monthly["segment"].unique())
    starts = {name: own.first_paid_month for name, own in settings.items() if own.first_paid_month}
    begun = month >= pl.col("segment").replace_strict(starts, default=date.min, return_dtype=pl.Date)
    unpriced = begun & ~has_premium & (pl.col("restated").abs() >= HALF_A_CENT)
    lacking = month.filter(unpriced)
    found = monthly.group_by("segment").agg(
        count=lacking.len(),
        claims=pl.col("restated").filter(unpriced).sum(),
        first=lacking.min(),
        last=lacking.max(),
        first_premium=month.filter(has_premium).min(),
        last_premium=month.filter(has_premium).max(),
    )
    for segment, count, claims, first, last, first_premium, last_premium in found.drop_nulls("first_premium").rows():
        if count:
            starts = period_starts(inputs.month)
            affected = [name for name, start in starts.items() if start <= min(last, last_premium)]
            span = format_month(first) + (f" to {format_month(last)}" if count > 1 else "")
            message = (
                f"No premium is loaded for {count} month{'s' if count > 1 else ''} with claims ({span}), "
                f"so the loss ratios are overstated for: {', '.join([*affected, 'inception'])}."
            )
            yield CLAIMS_WITHOUT_PREMIUM.failed(segment, message, amount=claims)
        first_paid = inputs.assumptions.get(Ibnr, segment).first_paid_month
        if first_paid and first_premium < first_paid:
            message = (
                f"Premium is loaded from {format_month(first_premium)} but payments only from "
                f"{format_month(first_paid)}, so loss ratios that reach back before then are understated."
            )
            yield PREMIUM_WITHOUT_CLAIMS.failed(segment, message)
