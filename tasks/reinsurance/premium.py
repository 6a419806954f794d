"""Ceded premium, and loss ratios net of reinsurance."""

from collections.abc import Sequence

import polars as pl

from reserving.loss_ratios import ratio
from reserving.reinsurance.cessions import ceded_premium
from reserving.reinsurance.covers import Cover
from schemas.months import period_starts
from schemas.results.table import Tables
from schemas.sums import sum_if_given, whole_sum
from tasks.experience import among, claims_by_month, members_by_month
from tasks.inputs import Inputs

CELL = ["segment", "month"]


def block_months(inputs: Inputs, estimates: Tables, summed: Tables) -> pl.DataFrame:
    """`premium`, `members` and `claims` by block and month of coverage."""
    claims = _by_block(inputs, claims_by_month(estimates), claims=pl.col("paid") + pl.col("unpaid"))
    exposure = summed["exposure"].select(*CELL, "members", premium="earned_premium")
    return exposure.join(claims, on=CELL, how="full", coalesce=True).sort(CELL)


def _by_block(inputs: Inputs, rows: pl.DataFrame, **amounts: pl.Expr) -> pl.DataFrame:
    blocks = pl.col("segment").replace(inputs.levels.blocks_of(inputs.segments))
    sums = {name: one.sum() for name, one in amounts.items()}
    return rows.group_by(blocks, month="incurred_month").agg(**sums).sort(CELL)


def cede_premium(
    inputs: Inputs, estimates: Tables, months: pl.DataFrame, covers: Sequence[Cover]
) -> dict[Cover, pl.DataFrame]:
    """By block and month. It is null in a month with claims for which the treaty has nothing to apply its rate to."""
    found: dict[Cover, pl.DataFrame] = {}
    for cover in sorted(covers, key=lambda one: one.treaty.rank):
        during = pl.col("month").is_between(cover.first_month, cover.last_month)
        rows = months.filter(among(set(map(inputs.levels.block, cover.segments))), during)
        before = [paid for other, paid in found.items() if other.treaty.rank < cover.treaty.rank]
        spent = pl.concat([rows.select(*CELL, ceded_premium=pl.lit(0.0)), *before]).group_by(CELL).sum()
        # Members who are given above the blocks are in each of them, and must be charged for once.
        counted = members_by_month(inputs, estimates, cover.segments)
        whole = pl.col("month").replace_strict(counted, default=None, return_dtype=pl.Float64)
        members = _or_nil("members", expected=pl.col("premium") > 0)
        members *= (whole / pl.col("members").sum().over("month")).fill_nan(0.0).fill_null(1.0)
        premium = _or_nil("premium", expected=(pl.col("members") > 0) & (pl.col("premium").count().over("segment") > 0))
        charged = ceded_premium(cover, premium, premium - pl.col("ceded_premium"), members)
        rows = rows.join(spent, on=CELL, maintain_order="left")
        found[cover] = rows.with_columns(ceded_premium=charged).select(*CELL, "ceded_premium")
    return found


def _or_nil(column: str, expected: pl.Expr) -> pl.Expr:
    """A block may have none, as one with only claims has. It is lacking in a gap, or where no block has any."""
    amount, month = pl.col(column), pl.col("month")
    has_claims, given = pl.col("claims").fill_null(0.0) != 0, month.filter(amount.is_not_null())
    in_gap = month.is_between(given.min().over("segment"), given.max().over("segment"))
    lacking = has_claims & ((amount.count().over("month") == 0) | in_gap | expected).fill_null(False)
    return pl.coalesce(amount, pl.when(~lacking).then(0.0))


def net_loss_ratios(
    inputs: Inputs, months: pl.DataFrame, premium: pl.DataFrame, cessions: pl.DataFrame
) -> pl.DataFrame:
    ceded = _by_block(inputs, cessions.filter(pl.col("part") != "margin"), ceded_claims=pl.col("ceded"))
    parts = [months.with_columns(ceded_premium=0.0), premium, ceded.with_columns(ceded_premium=0.0)]
    rows = pl.concat(parts, how="diagonal")
    starts = period_starts(inputs.month) | {"inception": rows.select(pl.col("month").min()).item()}
    periods, gross = pl.DataFrame({"period": list(starts), "start": list(starts.values())}), pl.col("premium")
    return (
        rows.join(periods, how="cross", maintain_order="left")
        .filter(pl.col("month") >= pl.col("start"))
        .group_by("segment", "period")
        .agg(
            pl.col("claims", "ceded_claims").sum(),
            sum_if_given(gross),
            whole_sum("ceded_premium"),
        )
        .with_columns(net_premium=gross.fill_null(0.0) - pl.col("ceded_premium"))
        .with_columns(net_claims=pl.col("claims") - pl.col("ceded_claims"))
        .with_columns(loss_ratio=ratio("claims", "premium"), net_loss_ratio=ratio("net_claims", "net_premium"))
    )
