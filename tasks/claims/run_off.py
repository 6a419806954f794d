"""How earlier estimates have run off."""

import polars as pl

from schemas.results.table import Tables
from tasks.earlier import Earlier
from tasks.inputs import Inputs


def trace_run_off(inputs: Inputs, earlier: Earlier, estimates: Tables) -> Tables:
    """Roll last month's IBNR forward. A segment that is new since a closed month opens at nothing."""
    this_month = pl.col("incurred_month") == inputs.month
    paid = (
        estimates["triangle"]
        .filter(pl.col("paid_month") == inputs.month)
        .group_by("segment")
        .agg(pl.col("paid").sum().cast(pl.Float64))
    )
    opening = earlier.last_month("claim_liability").select("segment", opening="ibnr")
    rolled = (
        estimates["ibnr"]
        .group_by("segment")
        .agg(incurred_current=pl.col("incurred").filter(this_month).sum(), closing=pl.col("ibnr").sum())
        .join(paid, on="segment")
        .join(opening, on="segment", how="left")
        .with_columns(pl.col("opening").fill_null(0.0) if earlier.last_month_closed else pl.col("opening"))
        .with_columns(
            incurred_prior=pl.col("closing") + pl.col("paid") - pl.col("opening") - pl.col("incurred_current")
        )
    )
    return {"claim_roll_forward": rolled}
