"""A roll-up is the sum of its parts, and its ratio is the sum of the numerators over the sum of the denominators.

`parts` has a row for each `segment` of each `roll_up`. A segment can be in many.
"""

from collections.abc import Mapping, Sequence

import polars as pl

from reserving.loss_ratios import NO_OPENING, NO_PREMIUM, ratio
from schemas.money import HALF_A_CENT
from schemas.roll_ups import Rule
from schemas.segments import Dimensions, SegmentIndex
from schemas.sums import sum_if_given, whole_sum

IMMATERIAL = 0.0005
"""Claims of less than this share of premium do not show in a loss ratio."""
CLAIMS_ABOVE = "Some claims or accruals against its premium are given only at a level above."


def add_up(rows: pl.DataFrame, parts: pl.DataFrame, key: Sequence[str], rule: Rule) -> pl.DataFrame:
    """The sums, with `parts`: how many segments are in each."""
    wanted = rows.select("segment", *key, *rule.sums, *rule.absent, *rule.shared)
    summed = (
        wanted.join(parts, on="segment", maintain_order="left")
        .group_by("roll_up", *key)
        .agg(
            *map(whole_sum, rule.sums),
            *map(sum_if_given, rule.absent),
            *(pl.when(pl.col(name).n_unique() == 1).then(pl.col(name).first()) for name in rule.shared),
            parts=pl.len(),
        )
    )
    return with_ratios(summed, rule)


def with_ratios(summed: pl.DataFrame, rule: Rule) -> pl.DataFrame:
    return summed.with_columns(**{name: ratio(*terms) for name, terms in rule.ratios.items()}, **rule.derived)


def with_reasons(
    dimensions: Dimensions,
    rows: pl.DataFrame,
    parts: pl.DataFrame,
    rolled: pl.DataFrame,
    key: Sequence[str],
    rule: Rule,
) -> pl.DataFrame:
    """`rolled`, the sums of `rows`, with no ratio that leaves claims out, and a `note` of why each blank one is."""
    assert rule.priced
    claims, premium = rule.priced
    left_out = _claims_left_out(dimensions, rows, parts, key, claims, premium)
    partial = (pl.col("left_out") > IMMATERIAL * pl.col(premium)).fill_null(False)
    reason = (
        pl.when(partial)
        .then(pl.lit(CLAIMS_ABOVE))
        .when(pl.col(claims).is_null())
        .then(pl.lit(NO_OPENING))
        .when(pl.col(premium).fill_null(0) < HALF_A_CENT)
        .then(pl.lit(NO_PREMIUM))
    )
    judged = rolled.join(left_out, on=["roll_up", *key], how="left", nulls_equal=True)
    return judged.with_columns(pl.when(~partial).then(pl.col(*rule.ratios)), note=reason)


def _claims_left_out(
    dimensions: Dimensions, rows: pl.DataFrame, parts: pl.DataFrame, key: Sequence[str], claims: str, premium: str
) -> pl.DataFrame:
    """By roll-up and key, the claims `left_out`: those given above its premium's level, and so in another roll-up.

    Capitation for `Medicaid / *` is partly Ohio's, so Ohio's loss ratio cannot be told.
    """
    unpriced = rows.filter(pl.col(premium).is_null(), pl.col(claims) != 0)
    priced = SegmentIndex(dimensions, rows.drop_nulls(premium)["segment"].unique() if unpriced.height else ())
    pairs = [
        (name, other)
        for name in unpriced["segment"].unique()
        for other in priced.overlapping(name)
        if other != name and not dimensions.covers(other, name)
    ]
    return (
        pl.DataFrame(pairs, schema={"unpriced": pl.String, "segment": pl.String}, orient="row")
        .join(parts, on="segment")
        .select("roll_up", segment="unpriced")
        .unique()
        .join(parts, on=["roll_up", "segment"], how="anti")
        .join(unpriced, on="segment")
        .group_by("roll_up", *key)
        .agg(left_out=pl.col(claims).abs().sum())
    )


def merge_segments(rows: pl.DataFrame, names: Mapping[str, str], key: Sequence[str]) -> pl.DataFrame:
    """Any table under other names. Rows that then share a key become one: amounts are added, and rates averaged."""
    changed = {old: new for old, new in names.items() if old != new}
    if not changed or rows.is_empty():
        return rows
    renamed = rows.with_columns(pl.col("segment").replace(changed))
    if len(set(names.values())) == len(names):
        return renamed

    def merged(name: str, dtype: pl.DataType) -> pl.Expr:
        values = pl.col(name)
        if not dtype.is_numeric():
            return values.any() if dtype == pl.Boolean else values.first()
        if name == "interest" or name.endswith(("_ratio", "_factor")):
            return values.mean()
        return sum_if_given(values).cast(dtype)

    others = (merged(name, dtype) for name, dtype in rows.schema.items() if name not in ("segment", *key))
    return renamed.group_by("segment", *key).agg(others).select(rows.columns).sort("segment", *key)
