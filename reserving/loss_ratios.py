"""Loss ratios (Pharr)."""

from datetime import date

import polars as pl

from schemas.months import add_months, period_starts


def periods(valuation_month: date) -> pl.DataFrame:
    """Each period's first month, and the month whose close opens it."""
    starts = period_starts(valuation_month) | {"inception": date(1000, 1, 1)}
    return pl.DataFrame(
        {
            "period": list(starts),
            "start": list(starts.values()),
            "opening_month": [add_months(start, -1) for start in starts.values()],
        }
    )


def loss_ratios(monthly: pl.DataFrame, liabilities: pl.DataFrame, valuation_month: date) -> pl.DataFrame:
    """The paid, restated and incurred ratios for each period.

    `monthly` has `segment, month, premium, paid, incurred` on a complete calendar, with `paid` by month of payment.
    `liabilities` has `segment, month, liability` for each closed month, this one included. A period that begins with
    or before a segment opens with no liability.
    """
    closing = liabilities.filter(pl.col("month") == valuation_month).select("segment", closing="liability")
    totals = (
        monthly.join(periods(valuation_month), how="cross")
        .with_columns(from_nothing=pl.col("month").min().over("segment") >= pl.col("start"))
        .filter(pl.col("month") >= pl.col("start"))
        .group_by("segment", "period", "opening_month", "from_nothing")
        .agg(
            premium=pl.when(pl.col("premium").is_not_null().any()).then(pl.col("premium").sum().round(2)),
            paid=pl.col("paid").sum().round(2),
            restated=pl.col("incurred").sum(),
        )
        .join(closing, on="segment")
        .join(liabilities, left_on=["segment", "opening_month"], right_on=["segment", "month"], how="left")
        .with_columns(opening=pl.when("from_nothing").then(0.0).otherwise("liability"))
        .with_columns(incurred=pl.col("paid") + pl.col("closing") - pl.col("opening"))
    )
    return totals.unpivot(
        ["paid", "restated", "incurred"],
        index=["segment", "period", "premium"],
        variable_name="basis",
        value_name="claims",
    ).with_columns(loss_ratio=pl.when(pl.col("premium") > 0).then(pl.col("claims") / pl.col("premium")))
