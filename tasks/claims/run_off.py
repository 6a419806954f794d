"""How earlier estimates have run off."""

import polars as pl

from reserving.claim_roll_forward import MonthEnd, roll_claims_forward
from reserving.hindsight import recast, with_redundancy
from schemas.columns import month_number
from schemas.results.table import Tables
from tasks.claims.triangles import paid_by_month
from tasks.inputs import Inputs
from tasks.versions.openings import Openings


def trace_run_off(inputs: Inputs, earlier: Openings, estimates: Tables, restated: Openings | None = None) -> Tables:
    """`restated` has the earlier closes on today's segments, where those differ."""
    return {
        "claim_roll_forward": _roll_forward(inputs, earlier, estimates),
        "hindsight": _hindsight(inputs, restated or earlier, estimates),
    }


def _roll_forward(inputs: Inputs, earlier: Openings, estimates: Tables) -> pl.DataFrame:
    last = MonthEnd(earlier.last_month("ibnr"), earlier.last_month("claim_liability"))
    now = MonthEnd(estimates["ibnr"], estimates["claim_liability"])
    closed = earlier.last_month_closed
    return roll_claims_forward(last, now, estimates["triangle"], inputs.month, last_month_closed=closed)


def _hindsight(inputs: Inputs, earlier: Openings, estimates: Tables) -> pl.DataFrame:
    """Where disability payments are dated by disablement, benefits not yet due count on both sides."""
    by_month = estimates["ibnr"]
    unpaid = by_month.select(
        "segment", "incurred_month", "paid", unpaid=pl.col("ibnr") + pl.col("not_yet_due").fill_null(0.0)
    )
    with_benefits = pl.col("segment").is_in(by_month.drop_nulls("not_yet_due")["segment"].unique().to_list())
    held = earlier.tables["claim_liability"]
    is_share = pl.col("shared") if "shared" in held.columns else pl.lit(False)
    booked = held.select(
        "segment",
        "margin",
        prior_month="valuation_month",
        note=pl.when(is_share).then(pl.lit("A share of what was booked before the segments changed.")),
        estimate=pl.col("ibnr") + pl.when(with_benefits).then("not_yet_due").otherwise(0.0),
    )
    judged = with_redundancy(
        booked.join(recast(paid_by_month(inputs, estimates), unpaid), on=["segment", "prior_month"])
    )
    return judged.with_columns(
        prior_version=pl.col("prior_month").replace_strict(dict(earlier.versions), default=None, return_dtype=pl.Int64),
        months_since=month_number(pl.lit(inputs.month)) - month_number("prior_month"),
    )
