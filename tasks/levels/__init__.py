"""What each step sees where claims, members and premium are given at different levels.

The steps take a segment's name as it comes. Those for claims get each valued segment with its parent's exposure, and
those that set claims against premium get everything summed to the blocks. In a flat book each view is the whole.
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import polars as pl

from reserving.exposure import members_exposed
from reserving.roll_ups import merge_segments
from reserving.triangles import payments_in
from schemas.results import result_tables
from schemas.results.table import Tables
from tasks.inputs import Inputs
from tasks.memo import once, once_for
from tasks.versions.openings import Openings

SUMMED = ("triangle", "ibnr", "not_yet_due", "claim_liability", "billed_premium", "premium_balances", "exposure")
COHORT = ("month", "issue_month", "issue_age")
CELL = ["segment", "month"]


def for_premium(inputs: Inputs) -> Inputs:
    """Premium keeps its own level, unless bills and the premium extract give one block at different ones."""
    if inputs.levels.is_flat:
        return inputs
    stated, bills, block = inputs.data["premiums"], inputs.data["billing"], inputs.levels.block
    priced, billed = set(stated.drop_nulls("earned_premium")["segment"]), set(bills["segment"])
    in_both = set(map(block, priced)) & set(map(block, billed))
    mixed = {block(name) for name in priced ^ billed} & in_both
    names = {name: block(name) if block(name) in mixed else name for name in priced | billed}
    data = inputs.data
    if mixed:
        earned = stated.drop_nulls("earned_premium").select("segment", "month", "issue_month", "earned_premium")
        rows = [stated.drop("earned_premium"), earned.with_columns(pl.col("segment").replace(names))]
        data = data | {
            "premiums": pl.concat(rows, how="diagonal"),
            "billing": bills.with_columns(pl.col("segment").replace(names)),
        }
    return replace(inputs, segments=tuple(sorted(set(names.values()))), data=data)


def inherited(inputs: Inputs, premium: Tables) -> Tables:
    """`exposure` for the methods: each valued segment has its block's premium, and the members exposed to it."""
    return premium if inputs.levels.is_flat else {"exposure": _exposure(inputs, premium["exposure"], inputs.segments)}


def for_blocks(inputs: Inputs) -> Inputs:
    def summed() -> Inputs:
        data = inputs.data
        if "block_claimants" in data:
            data = data | {"claimants": data["block_claimants"]}
        relabelled = {name: _relabelled(inputs, name, rows) for name, rows in data.items()}
        return replace(inputs, segments=inputs.levels.blocks, data=relabelled)

    return inputs if inputs.levels.is_flat else once(inputs, "blocks", summed)


def at_blocks(inputs: Inputs, tables: Tables) -> Tables:
    """The tables with claims and premium summed to the blocks. Those of contract reserves are there already.

    A triangle that is summed has only `payments_in` it.
    """
    if inputs.levels.is_flat and inputs.data["accruals"].is_empty():
        return tables
    return tables | {
        name: once_for(inputs, tables[name], name, partial(_at_blocks, inputs, name, tables[name]))
        for name in SUMMED
        if name in tables
    }


def _at_blocks(inputs: Inputs, table: str, rows: pl.DataFrame) -> pl.DataFrame:
    if table == "exposure":
        return _exposure(inputs, rows, inputs.levels.blocks)
    summed = _summed(inputs, table, payments_in(rows) if table == "triangle" else rows)
    blank = ("premium", "members") if table == "ibnr" else ()
    return summed.with_columns(pl.lit(None, pl.Float64).alias(name) for name in blank)


def openings_at_blocks(inputs: Inputs, earlier: Openings) -> Openings:
    if not inputs.assumptions.dimensions:
        return earlier
    summed = {name: _summed(inputs, name, rows, "valuation_month") for name, rows in earlier.tables.items()}
    return replace(earlier, tables=summed)


def _summed(inputs: Inputs, table: str, rows: pl.DataFrame, *stamp: str) -> pl.DataFrame:
    names = inputs.levels.blocks_of(rows["segment"].drop_nulls().unique())
    key = (*stamp, *result_tables()[table].key, *["paid_month"] * (table == "triangle"))
    return merge_segments(rows, names, key)


def _relabelled(inputs: Inputs, frame: str, rows: pl.DataFrame) -> pl.DataFrame:
    names = inputs.levels.blocks_of(rows["segment"].unique())
    is_counts = frame in ("eligibility", "in_force")
    moved = merge_segments(rows, names, COHORT) if is_counts else rows.with_columns(pl.col("segment").replace(names))
    # An accrual above the premium is a block of its own.
    return moved if frame == "accruals" else moved.filter(pl.col("segment").is_in(inputs.levels.blocks))


def _exposure(inputs: Inputs, exposure: pl.DataFrame, segments: Iterable[str]) -> pl.DataFrame:
    rows = [(name, name, inputs.levels.block(name)) for name in segments]
    parts = pl.DataFrame(rows, schema=dict.fromkeys(("segment", "roll_up", "block"), pl.String), orient="row")
    members = members_exposed(inputs.levels.dimensions, exposure, parts.drop("block")).rename({"roll_up": "segment"})
    priced = exposure.filter(
        pl.col("earned_premium").is_not_null() | pl.col("members").is_null() | pl.col("earned_as_booked").is_not_null()
    )
    premium = _summed(inputs, "exposure", priced.drop("members")).rename({"segment": "block"})
    own = parts.join(premium, on="block").drop("roll_up", "block")
    return own.join(members, on=CELL, how="full", coalesce=True).select(exposure.columns).sort(CELL)
