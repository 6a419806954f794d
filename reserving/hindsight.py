"""What later payments say of the claims that were unpaid at an earlier month's end."""

from collections.abc import Sequence

import polars as pl

from schemas.sums import sum_if_given


def recast(triangle: pl.DataFrame, unpaid: pl.DataFrame) -> pl.DataFrame:
    """For each segment and `prior_month`: `paid_since` on claims incurred by then, `still_unpaid`, and their sum.

    `unpaid` has today's `paid` and `unpaid` by incurred month. Whatever was paid by a month's end was incurred by
    then, so paid since = paid to date on months up to it − paid in months up to it. The triangle may already be summed
    by `paid_month`.
    """
    paid_in = triangle.group_by("segment", incurred_month="paid_month").agg(paid_in=pl.col("paid").sum())
    return (
        unpaid.join(paid_in, on=["segment", "incurred_month"])
        .sort("segment", "incurred_month")
        .select(
            "segment",
            prior_month="incurred_month",
            paid_since=(pl.col("paid") - pl.col("paid_in").cast(pl.Float64)).cum_sum().over("segment").round(2),
            still_unpaid=pl.col("unpaid").cum_sum().over("segment"),
        )
        .with_columns(recast=pl.col("paid_since") + pl.col("still_unpaid"))
    )


def with_redundancy(estimates: pl.DataFrame) -> pl.DataFrame:
    """redundancy = `estimate` at a past month's end − its `recast` today. `margin` may cover a shortfall."""
    redundancy = pl.col("estimate") - pl.col("recast")
    return estimates.with_columns(
        redundancy=redundancy,
        redundancy_ratio=pl.when(pl.col("recast").round(2) > 0).then(redundancy / pl.col("recast")),
        sufficient=(redundancy + pl.col("margin")).round(2) >= 0,
    )


def share_out(
    booked: pl.DataFrame, old: pl.DataFrame, new: pl.DataFrame, amounts: Sequence[str], key: Sequence[str] = ()
) -> pl.DataFrame:
    """Each `valuation_month`'s amounts for the `old` segments of a `pool`, shared among its `new` ones by `weight`.

    Where no weight is positive the shares are equal. Rows that are shares are marked `shared`.
    """
    cell, pool = ["valuation_month", "segment"], ["valuation_month", "pool"]
    weight = pl.col("weight").clip(lower_bound=0)
    whole = weight.sum().over(pool)
    share = pl.when(whole > 0).then(weight / whole).otherwise(1 / pl.len().over(pool))
    sums = [sum_if_given(name) for name in amounts]
    others = pl.col([name for name in booked.columns if name not in (*cell, *key, *amounts)])
    shared = (
        booked.join(old.select(*pool, "segment"), on=cell, maintain_order="left")
        .group_by(*pool, *key)
        .agg(*sums, others.first())
        .join(new.select(*pool, "segment", share=share), on=pool)
        .with_columns(pl.col(amounts) * pl.col("share"), shared=True)
        .drop("pool", "share")
    )
    rows = pl.concat([booked.join(old, on=cell, how="anti"), shared], how="diagonal")
    return rows.group_by(*cell, *key, maintain_order=True).agg(*sums, others.first(), pl.col("shared").any())


def roll_up_replays(replays: pl.DataFrame, parts: pl.DataFrame) -> pl.DataFrame:
    """Each `roll_up`'s sums, as if it were a segment, so that misses in opposite directions offset.

    A method counts at the month-ends when every segment had it; one booked as `none` is held so under every method.
    Where the segments book different methods, their sum is the method `as_booked`.
    """
    cell, amounts = ["roll_up", "valuation_month"], pl.col("estimate", "paid_since", "still_unpaid", "recast")
    rows = replays.join(parts, on="segment", maintain_order="left")
    held = rows.filter("booked", method="none")
    rest = rows.join(held, on=["segment", "valuation_month"], how="anti")
    alongside = held.drop("method").join(rest.select(*cell, "method").unique(), on=cell)
    due = rows.group_by(cell).agg(due=pl.col("segment").n_unique())
    methods = pl.concat([rest, alongside], how="diagonal").group_by(*cell, "method")
    alike = methods.agg(pl.col("booked").all(), amounts.sum(), due=pl.len()).join(due, on=[*cell, "due"], how="semi")
    mixed = rows.filter("booked").group_by(cell).agg(amounts.sum(), method=pl.lit("as_booked"), booked=pl.lit(True))
    mixed = mixed.join(alike.filter("booked"), on=cell, how="anti")
    return pl.concat([alike, mixed], how="diagonal").rename({"roll_up": "segment"}).select(replays.columns)


def rank_methods(replays: pl.DataFrame) -> pl.DataFrame:
    """Score each segment's methods from their `estimate` and `recast` at each `valuation_month`, best first.

    error = Σ |estimate − recast| / Σ |recast|, and bias is the same with signs kept. A method that missed some of the
    month-ends is scored but not ranked, since it did not sit the same test.
    """
    miss, size = pl.col("estimate") - pl.col("recast"), pl.col("recast").abs().sum().round(2)
    scores = (
        replays.sort("segment", "method", "valuation_month")
        .group_by("segment", "method", "booked")
        .agg(
            valuations=pl.len(),
            error=pl.when(size > 0).then(miss.abs().sum() / size),
            bias=pl.when(size > 0).then(miss.sum() / size),
            times_short=(miss.round(2) < 0).sum(),
            still_unpaid=pl.when(size > 0).then(pl.col("still_unpaid").abs().sum() / size),
        )
    )
    whole = pl.col("valuations") == pl.col("valuations").max().over("segment")
    return (
        scores.with_columns(rank=pl.when(whole).then(pl.col("error").round(9)))
        .with_columns(pl.col("rank").rank("min").over("segment"))
        .sort("segment", "rank", "error", "method", nulls_last=True)
        .select("segment", "rank", "method", "booked", "valuations", "error", "bias", "times_short", "still_unpaid")
    )
