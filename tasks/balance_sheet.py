"""The balance sheet."""

import polars as pl

from schemas.results.table import Tables
from tasks.earlier import Earlier
from tasks.inputs import Inputs


def draw_balance_sheet(inputs: Inputs, earlier: Earlier, estimates: Tables) -> Tables:
    balances = (
        estimates["claim_liability"]
        .unpivot(["ibnr", "margin", "lae"], index="segment", variable_name="item", value_name="amount")
        .with_columns(category=pl.lit("claim_liability"), side=pl.lit("liability"), booked=True)
    )
    opening = earlier.last_month("balance_sheet").select("segment", "item", opening="amount")
    sheet = balances.join(opening, on=["segment", "item"], how="left")
    if earlier.last_month_closed:
        sheet = sheet.with_columns(pl.col("opening").fill_null(0.0))
    return {"balance_sheet": sheet.with_columns(change=pl.col("amount") - pl.col("opening"))}
