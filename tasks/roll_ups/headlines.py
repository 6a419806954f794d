"""The roll-ups that a version stores."""

from functools import cache

import polars as pl

from reserving.balance_sheet import IS_RESERVE
from reserving.loss_ratios import NO_PREMIUM
from schemas.results import result_tables
from schemas.results.table import Tables
from schemas.sums import whole_sum
from tasks.inputs import Inputs
from tasks.roll_ups import PRICED_ABOVE, RollUps
from tasks.roll_ups.membership import describe_segments, parts_of, usual_ways


def roll_up_results(inputs: Inputs, results: Tables) -> Tables:
    names = {name for table, rows in results.items() if table != "triangle" for name in _names(rows)}
    segments = describe_segments(inputs.assumptions.segmentation, names, inputs.segments)
    parts = parts_of(segments, names, usual_ways(segments))

    @cache
    def read(name: str) -> pl.DataFrame:
        """In its stored order, since the last bit of a sum depends on the order of its terms."""
        return result_tables()[name].as_stored(results.get(name, pl.DataFrame()))

    roll_ups = RollUps(inputs.assumptions.dimensions, parts.select("segment", "roll_up"), read)
    figures = headlines(roll_ups, {name: read(name) for name in ("balance_sheet", "loss_ratios")})
    named = parts.drop("segment").unique().join(figures, on="roll_up")
    return {"segments": segments, "roll_ups": named.drop("roll_up")}


def _names(rows: pl.DataFrame) -> pl.Series:
    return rows["segment"].drop_nulls().unique() if "segment" in rows.columns else pl.Series([], dtype=pl.String)


def headlines(roll_ups: RollUps, results: Tables) -> pl.DataFrame:
    """The figures of `roll_ups`, for each `roll_up` that has a balance or a loss ratio."""
    amount, category = pl.col("amount"), pl.col("category")
    reserves = results["balance_sheet"].filter("booked", IS_RESERVE)
    held = (
        reserves.join(roll_ups.parts, on="segment", maintain_order="left")
        .group_by("roll_up")
        .agg(
            *(amount.filter(category == name).sum().alias(name) for name in ("claim_liability", "contract_reserve")),
            *map(whole_sum, ("opening", "change")),
            ibnr=amount.filter(pl.col("item") == "ibnr").sum(),
        )
    )
    restated = results["loss_ratios"].filter(pl.col("period").is_in(["month", "rolling_12"]), basis="restated")
    ratios = roll_ups.table("loss_ratios", restated)
    ranges = roll_ups.ranges([10, 90])
    parts = [
        ratios.filter(period="month").select("roll_up", month_loss_ratio="loss_ratio"),
        ratios.filter(period="rolling_12").select("roll_up", "note", year_loss_ratio="loss_ratio"),
        roll_ups.table("claim_roll_forward").select("roll_up", "incurred_prior"),
        *(ranges.filter(percentile=one).select("roll_up", pl.col("unpaid").alias(f"p{one}")) for one in (10, 90)),
    ]
    for part in parts:
        held = held.join(part, on="roll_up", how="full", coalesce=True)
    nothing = pl.col("ibnr").is_null() & pl.lit(not reserves["opening"].has_nulls())
    why = pl.when(pl.col("roll_up").is_in(roll_ups.priced_elsewhere)).then(pl.lit(PRICED_ABOVE))
    return held.with_columns(
        pl.col("ibnr", "claim_liability", "contract_reserve").fill_null(0.0),
        *(pl.when(nothing).then(0.0).otherwise(name).alias(name) for name in ("opening", "change")),
        note=pl.when(pl.col("year_loss_ratio").is_null()).then(pl.coalesce("note", why, pl.lit(NO_PREMIUM))),
    )
