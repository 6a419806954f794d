"""Claims that are known but unpaid. They are a part of the unpaid claims that the methods estimate, not an addition."""

import numpy as np
import polars as pl

from reserving.arrays import Amounts, Mask, divide
from reserving.triangles import Triangles
from schemas.columns import MONEY, month_number


def shortfall(unpaid: Amounts, case_reserves: Amounts) -> Amounts:
    """What must be added for a segment's unpaid claims to cover its open claims, by incurred month.

    The test is on the segment's total: a month with a claim open beyond its average is offset by those with none.
    Any shortfall goes to the months that fall short, in proportion.
    """
    listed = case_reserves.sum(axis=1, keepdims=True)
    lacking = np.maximum(listed - unpaid.sum(axis=1, keepdims=True), 0.0) * (listed > 0)
    gaps = np.maximum(case_reserves - unpaid, 0.0)
    return np.asarray(lacking * divide(gaps, gaps.sum(axis=1, keepdims=True)))


def outsized(unpaid: Amounts, case_reserves: Amounts, standard_error: Amounts) -> Amounts:
    """By incurred month, the excess of the open claims over the estimate where it is too large for others to offset.

    That is when it passes both two of the segment's standard errors and a tenth of its unpaid claims.
    """
    gaps = case_reserves - unpaid
    least = np.maximum(2 * standard_error, 0.1 * np.abs(unpaid.sum(axis=1)))
    return np.asarray(gaps * ((gaps > least[:, None]) & (case_reserves > 0)))


def inventory(block: Triangles, case_incurred: Amounts | None, reported: Amounts | None, dated: Mask) -> Amounts | None:
    """Segment × month: claims received and unpaid at each month's end, or NaN.

    They come from the lists of open claims. With under a year of lists, a `dated` segment's come from received dates.
    """
    if case_incurred is None:
        return None

    def at_month_ends(known: Amounts) -> Amounts:
        waiting, total = known - block.cumulative, np.zeros(block.members.shape)
        for lag in range(block.size):
            total[:, lag:] += waiting[:, : block.size - lag, lag]
        return total

    listed = at_month_ends(case_incurred)
    if reported is None:
        return listed
    received = at_month_ends(reported)
    instead = dated & (np.isfinite(listed).sum(axis=1) < 12) & np.isfinite(received[:, -1])
    return np.where(instead[:, None], received, listed)


def reported_triangle(cells: pl.DataFrame, open_now: pl.DataFrame) -> pl.DataFrame:
    """Payments, and what is open now, by the lag at which they were received. Lags with neither have no row.

    A payment was received no later than it was paid, and an open claim no later than it was listed.
    """
    known = pl.concat(
        [
            cells.select("segment", "incurred_month", "received_month", by="paid_month", reported="paid"),
            open_now.select("segment", "incurred_month", "received_month", by="month", reported="case_reserve"),
        ]
    )
    received = pl.max_horizontal("incurred_month", pl.min_horizontal("received_month", "by"))
    return (
        known.group_by("segment", "incurred_month", received_month=received)
        .agg(pl.col("reported").sum().cast(MONEY))
        .sort("segment", "incurred_month", "received_month")
        .with_columns(
            lag=month_number("received_month") - month_number("incurred_month"),
            cumulative_reported=pl.col("reported").cum_sum().over("segment", "incurred_month").cast(MONEY),
        )
    )


def case_incurred_triangle(triangle: pl.DataFrame, open_claims: pl.DataFrame) -> pl.DataFrame:
    """Cumulative paid plus case reserves, at each month-end for which a segment's open claims are listed."""
    reserves = open_claims.group_by("segment", "incurred_month", as_of_month="month").agg(pl.col("case_reserve").sum())
    return (
        triangle.select("segment", "incurred_month", "lag", "cumulative_paid", as_of_month="paid_month")
        .join(reserves, on=["segment", "as_of_month"], how="semi")
        .join(reserves, on=["segment", "incurred_month", "as_of_month"], how="left")
        .with_columns(pl.col("case_reserve").fill_null(0).cast(MONEY))
        .with_columns(case_incurred=(pl.col("cumulative_paid") + pl.col("case_reserve")).cast(MONEY))
    )
