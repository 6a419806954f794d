"""The claims that were open at each month's end."""

import numpy as np
import polars as pl

from runout.demo.claims import BENEFIT_MONTHS, ELIMINATION_MONTHS
from runout.demo.products import LAST_MONTH
from schemas.months import add_months, month_range

MONTHS_LISTED = 24
RESISTED_AFTER_DAYS = 100
MONTH_END = pl.col("month").dt.month_end()


def _open_until(claims: pl.DataFrame, closed: str) -> pl.DataFrame:
    months = pl.DataFrame({"month": month_range(add_months(LAST_MONTH, 1 - MONTHS_LISTED), LAST_MONTH)})
    listed = months.join(claims, how="cross", maintain_order="left_right")
    return listed.filter(pl.col("received_date") <= MONTH_END, pl.col(closed) > MONTH_END)


def case_reserves(lines: pl.DataFrame, rng: np.random.Generator) -> pl.DataFrame:
    """Lines received and not yet paid. An examiner's estimate is near the eventual payment, not equal to it."""
    first = lines.sort("paid_date", "claim_id", "line").unique(["claim_id", "line"], keep="first", maintain_order=True)
    estimate = pl.col("paid_amount") * pl.Series(rng.uniform(0.8, 1.25, first.height))
    status = (
        pl.when((pl.col("paid_date") - MONTH_END).dt.total_days() <= 4)
        .then(pl.lit("due_unpaid"))
        .when((pl.col("paid_date") - pl.col("received_date")).dt.total_days() > RESISTED_AFTER_DAYS)
        .then(pl.lit("resisted"))
        .otherwise(pl.lit("in_course_of_settlement"))
    )
    return _open_until(first.with_columns(case_reserve=estimate.round(2)), "paid_date").select(
        "month", "segment", "claim_id", "member_id", "incurred_date", "received_date", "case_reserve", status=status
    )


def disabled_lives(lines: pl.DataFrame) -> pl.DataFrame:
    claims = lines.group_by("segment", "claim_id", "incurred_date", "received_date", maintain_order=True).agg(
        monthly_benefit=pl.col("paid_amount").first(), months=pl.len() + ELIMINATION_MONTHS
    )
    recovers = pl.col("incurred_date").dt.offset_by(pl.col("months").cast(pl.String) + "mo")
    return _open_until(claims.with_columns(recovers=recovers), "recovers").select(
        "month",
        "segment",
        "claim_id",
        "incurred_date",
        "monthly_benefit",
        elimination_days=30 * ELIMINATION_MONTHS,
        benefit_months=BENEFIT_MONTHS,
    )
