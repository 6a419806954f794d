"""Loss ratios."""

import polars as pl

from reserving.loss_ratios import loss_ratios
from schemas.results.table import Tables
from tasks.earlier import Earlier
from tasks.inputs import Inputs


def measure_loss_ratios(inputs: Inputs, earlier: Earlier, estimates: Tables) -> Tables:
    paid = estimates["triangle"].group_by("segment", month="paid_month").agg(pl.col("paid").sum().cast(pl.Float64))
    monthly = (
        estimates["ibnr"]
        .select("segment", "premium", "incurred", month="incurred_month")
        .join(paid, on=["segment", "month"], maintain_order="left")
    )
    # Adjustment expense is not a claim.
    columns = (
        "segment",
        pl.col("valuation_month").alias("month"),
        (pl.col("total") - pl.col("lae")).alias("liability"),
    )
    closing = estimates["claim_liability"].with_columns(valuation_month=inputs.month)
    liabilities = pl.concat([earlier.tables["claim_liability"].select(columns), closing.select(columns)])
    return {"loss_ratios": loss_ratios(monthly, liabilities, inputs.month)}
