"""Files that hold each claim's latest version: what each version adds to the one before it, on the day it is paid.

The book holds differences, so a line's version on any day is the sum of its rows up to that day. A version that comes
late, or twice, therefore leaves the same rows as if it had come once and in its turn.
"""

import polars as pl

from schemas.columns import MONEY
from schemas.extracts.claims import CLAIMS
from tasks.extracts.overlap.spelling import as_compared
from tasks.extracts.refusal import UnreadableError

_KEY = ["family", "place"]
_VERSION = [*_KEY, "paid_date"]
_DETAIL = [name for name in CLAIMS.columns if name not in ("paid_date", "paid_amount")]
_AMOUNT, _DAY = pl.col("paid_amount"), pl.col("paid_date")


def first_numbers(links: pl.DataFrame) -> dict[str, str]:
    """For each claim that replaces another, the number of the first in its chain."""
    replaced = dict(links.filter(pl.col("original_claim_id") != pl.col("claim_id")).rows())
    firsts = {}
    for claim in replaced:
        chain = [claim]
        while chain[-1] in replaced and replaced[chain[-1]] not in chain:
            chain.append(replaced[chain[-1]])
        firsts[claim] = chain[-1]
    return firsts


def with_families(lines: pl.DataFrame, firsts: dict[str, str]) -> pl.DataFrame:
    place = as_compared("line").fill_null("whole")
    return lines.with_columns(family=pl.col("claim_id").replace(firsts), place=place)


def differences(new: pl.DataFrame, old: pl.DataFrame) -> pl.DataFrame:
    """The lines to add to `old`, so that each claim stands at its version in `new` from the day that was paid."""
    old_days = old.select(_VERSION).unique()
    to_date = old_days.join(old.rename({"paid_date": "day"}), on=_KEY).filter(pl.col("day") <= _DAY)
    old_states = _summed(to_date).filter(_AMOUNT != 0)
    states = _states(new, old_states)
    new_days = pl.concat([states.select(_VERSION), _dropped_lines(states, old_days)]).unique()
    states = pl.concat([states.drop("row"), old_states.join(new_days, on=_VERSION, how="anti")], how="diagonal")
    days = pl.concat([old_days, new_days]).unique().sort("paid_date").with_columns(until=_DAY.shift(-1).over(_KEY))
    ended = states.join(days.drop_nulls("until"), on=_VERSION).with_columns(-_AMOUNT, paid_date="until")
    added = _summed(pl.concat([states, ended, old.with_columns(-_AMOUNT)], how="diagonal"))
    # A version that changes nothing still leaves a row, so that its day is known.
    unseen = new_days.join(old_days, on=_VERSION, how="anti").with_columns(is_new=True)
    added = added.join(unseen, on=_VERSION, how="left").filter((_AMOUNT != 0) | pl.col("is_new"))
    rows = new.group_by("family").agg(pl.min("row"))
    return added.join(rows, on="family").select("row", *CLAIMS.columns).sort(pl.all())


def _summed(lines: pl.DataFrame) -> pl.DataFrame:
    return lines.group_by(*_VERSION, *_DETAIL).agg(_AMOUNT.sum().cast(MONEY))


def _states(new: pl.DataFrame, old_states: pl.DataFrame) -> pl.DataFrame:
    """One version of each line for each day. A negative row that undoes a version leaves nothing of it."""
    paid = pl.concat([new, old_states], how="diagonal").filter(_AMOUNT > 0)
    credits = new.filter(_AMOUNT < 0).join(paid, on=_KEY, how="semi")
    partial = credits.join(paid.with_columns(-_AMOUNT), on=[*_KEY, "paid_amount"], how="anti")
    if partial.height:
        raise UnreadableError(
            f"its source says that it holds latest versions, but row {partial['row'].min()!r} is an adjustment: it "
            "takes back part of a payment. Remove each_file from its source, or leave such rows out with drop."
        )
    is_credit = pl.col("row").is_in(credits["row"].implode())
    new = new.with_columns(_AMOUNT * (~is_credit).cast(pl.Int8), is_credit=is_credit).cast({"paid_amount": MONEY})
    # Of two versions paid on one day, a replacement follows its original, and else the later row does.
    ranked = new.sort(~pl.col("is_credit"), pl.col("claim_id") != pl.col("family"), "row")
    ranked = ranked.filter(pl.col("claim_id") == pl.col("claim_id").last().over("family", "paid_date"))
    is_last = pl.col("row") == pl.col("row").last().over(_VERSION)
    return ranked.filter(is_last | (pl.col("place") == "whole")).select("row", *_VERSION, *_DETAIL, "paid_amount")


def _dropped_lines(states: pl.DataFrame, old_days: pl.DataFrame) -> pl.DataFrame:
    """The lines that a version leaves out, each with the day from which it is gone.

    A claim's lines may be paid on different days. So a version starts only where a line comes again, or the claim has
    a new number.
    """
    known = pl.concat([states.select(_VERSION), old_days]).group_by(_KEY).agg(since=_DAY.min())
    is_whole = (pl.col("place") == "whole").any().over("family")
    in_file_before = _DAY.min().over(_KEY) < _DAY
    renumbered = (pl.col("claim_id") != pl.col("family")) & (_DAY.min().over("claim_id") == _DAY)
    in_book = pl.struct(_KEY).is_in(old_days.select(pl.struct(_KEY)).to_series().implode())
    lines = states.with_columns(starts=in_file_before | renumbered, again=in_file_before | renumbered | in_book)
    by_day = lines.group_by("family", "paid_date").agg("place", pl.col("starts", "again").any()).sort("paid_date")
    versions = by_day.group_by("family", turn=pl.col("starts").cum_sum().over("family")).agg(
        _DAY.max(), pl.col("again").any(), places=pl.col("place").list.explode()
    )
    lacking = versions.join(known.with_columns(is_whole=is_whole), on="family").filter(
        pl.col("again") | pl.col("is_whole"), pl.col("since") <= _DAY, ~pl.col("place").is_in(pl.col("places"))
    )
    # A version that came late may have lines that the next one, already in the book, has dropped.
    listed = versions.explode("places").rename({"places": "place", "paid_date": "end"})
    followed = listed.join(old_days, on=_KEY).filter(pl.col("end") < _DAY).group_by("family", "turn").agg(_DAY.min())
    overtaken = listed.join(followed, on=["family", "turn"]).join(old_days, on=_KEY, how="anti")
    return pl.concat([lacking.select(_VERSION), overtaken.select(_VERSION)])
