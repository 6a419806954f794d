"""Employers' monthly bills."""

import numpy as np
import polars as pl

from runout.demo.enrolment import premium_rate
from runout.demo.products import LAST_MONTH, Product

EMPLOYERS = 60
CORRECTED_SHARE = 0.04


def bills(product: Product, covered: pl.DataFrame, rng: np.random.Generator) -> pl.DataFrame:
    """One employer in five is covered from the 15th. Some pay early, some late, and some bills are corrected."""
    monthly = (
        covered.group_by("month", employer=pl.col("member") % EMPLOYERS)
        .agg(amount=premium_rate(product).sum().round(2))
        .sort("month", "employer")
    )
    # January's bills go out, and some are paid, before the year ends.
    ahead = monthly.filter(month=LAST_MONTH).with_columns(pl.col("month").dt.offset_by("1mo"))
    monthly = pl.concat([monthly, ahead])
    start = pl.col("month") + pl.duration(days=14 * (pl.col("employer") % 5 == 0).cast(pl.Int64))
    days_late = np.floor(rng.lognormal(2.6, 0.8, monthly.height)).astype(int) - 12
    billed = monthly.select(
        "amount",
        segment=pl.lit(product.name),
        bill_id=pl.format("{}-{}", pl.col("month").dt.strftime("%Y%m"), "employer"),
        booked_date=start - pl.duration(days=15),
        due_date=start,
        paid_date=start + pl.duration(days=pl.lit(pl.Series(days_late))),
        coverage_start=start,
        coverage_end=start.dt.offset_by("1mo") - pl.duration(days=1),
    )
    later = pl.col("due_date").dt.offset_by("2mo")
    corrections = billed.filter(rng.random(billed.height) < CORRECTED_SHARE).with_columns(
        (pl.col("amount") * -0.03).round(2),
        pl.col("bill_id") + "-R",
        booked_date=later,
        due_date=later,
        paid_date=later,
    )
    return (
        pl.concat([billed, corrections])
        .filter(pl.col("booked_date").dt.month_start() <= LAST_MONTH)
        .with_columns(pl.when(pl.col("paid_date").dt.month_start() <= LAST_MONTH).then("paid_date"))
    )
