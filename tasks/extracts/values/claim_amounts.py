"""A claim's amount that is repeated on each of its lines."""

from collections.abc import Iterable

import polars as pl

from tasks.extracts.refusal import UnreadableError
from tasks.extracts.values.conventions import ask_for

CLAIMS_TO_SUSPECT = 5


def rows_that_pay(batches: Iterable[pl.DataFrame], *, either: bool = False) -> pl.Series:
    """For each payment of a claim, the row of its earliest service.

    A line that comes again with the same amount on the same day marks another payment, as after a reversal.
    With `either`, a claim whose lines have different amounts pays them all.
    """
    slim = [
        lines.filter(pl.col("paid_amount") != 0).select(
            "row",
            "incurred_date",
            payment=pl.struct("segment", "claim_id", "paid_date").hash(),
            cents=(pl.col("paid_amount") * 100).cast(pl.Int64),
            line=pl.when(pl.col("line").is_not_null()).then(pl.col("line").hash()),
        )
        for lines in batches
    ]
    if not slim:
        return pl.Series(dtype=pl.Int64)
    lines = pl.concat(slim).sort("incurred_date", "row")
    cents, line = pl.col("cents"), pl.col("line")
    uneven = lines.group_by("payment").agg(
        pl.col("row").min(),
        uneven=(cents.n_unique() > 1) & (cents.sign().n_unique() == 1) & (line.drop_nulls().n_unique() == line.count()),
    )
    if not either and (row := uneven.filter("uneven")["row"].min()) is not None:
        raise UnreadableError(
            f"its source counts one amount for each claim, but the lines of the claim in row {row!r} have different "
            'amounts. If only some claims repeat theirs, name those under claim_amounts, or set amount_per = "either".'
        )
    by_line = lines.join(uneven.filter("uneven"), on="payment", how="semi")["row"]
    turn = pl.when(line.is_null()).then(1).otherwise(pl.col("row").cum_count().over("payment", "cents", "line"))
    by_claim = lines.with_columns(turn=turn).unique(["payment", "cents", "turn"], keep="first")["row"]
    return pl.concat([by_claim, by_line]).unique().sort()


def refuse_if_repeated(lines: pl.DataFrame) -> None:
    """Lines of one claim seldom all pay the same. Where they do in every claim, the amount may be the claim's."""
    amount = pl.col("paid_amount")
    claims = lines.head(20_000)
    if claims.height - claims["claim_id"].hash().n_unique() < CLAIMS_TO_SUSPECT:
        return
    claims = claims.filter(pl.col("claim_id").is_not_null(), amount > 0)
    several = claims.group_by("segment", "claim_id", "paid_date").agg(pl.len(), low=amount.min(), high=amount.max())
    several = several.filter(pl.col("len") > 1)
    if several["low"].n_unique() >= CLAIMS_TO_SUSPECT and (several["low"] == several["high"]).all():
        raise ask_for(
            "amount_per", ("claim", "line"), "each claim has the same amount on all its lines, as if it were repeated."
        )


def first_of_each_line(batches: Iterable[pl.DataFrame]) -> pl.Series:
    """The rows that do not repeat a numbered line. One reversed as often as it is repeated was paid again."""
    amount = pl.col("paid_amount")
    number = pl.when(pl.col("claim_id").is_null() | pl.col("line").is_null()).then("row")
    key = pl.struct("claim_id", "line", "segment", "incurred_date", "paid_date", amount.abs(), number).hash()
    lines = pl.concat(
        [pl.DataFrame(), *(lines.select("row", key=key, pays=amount > 0) for lines in batches)], how="diagonal"
    )
    if lines.is_empty():
        return pl.Series(dtype=pl.Int64)
    copies = pl.min_horizontal(pl.col("pays").sum(), (~pl.col("pays")).sum()).over("key")
    turn = pl.int_range(pl.len()).over("key", "pays")
    return lines.filter(pl.when(copies > 0).then(turn % copies == 0).otherwise(turn == 0))["row"]
