"""The lines of the few members who could reach a threshold or deductible, in a month or in any before it."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import polars as pl

from schemas.extracts.open_claims import OPEN_CLAIMS
from warehouse.as_of import AsOf
from warehouse.known import Known
from warehouse.summed_lines import summed_lines
from warehouse.tallies import Tally, take


def _payments(known: Known, lines: str) -> pl.DataFrame:
    return known.db.frame(
        f"""SELECT segment, member_id, sum(paid_amount)::DECIMAL(18, 2) AS paid FROM {lines}
        WHERE paid_amount > 0 AND member_id IS NOT NULL GROUP BY ALL"""
    )


PAID_FOR_MEMBERS = Tally("tally_of_members", "member_id", ("segment", "member_id"), _payments)
"""Recoveries are left out, as thresholds count only payments."""


@contextmanager
def costly_lines(known: AsOf, lowest: Mapping[str, float]) -> Iterator[str]:
    """A relation of their lines, and of those that name no member, summed by month.

    `lowest` has the lowest threshold that will be asked about in each segment, alone or with others.
    """
    wanted = {written: lowest[name] for written, name in known.spellings.items() if name in lowest}
    had, lines = known.kept.get(costly_lines, ({}, None))
    if lines is None or any(threshold < had.get(name, math.inf) for name, threshold in wanted.items()):
        had = had | {name: min(threshold, had.get(name, math.inf)) for name, threshold in wanted.items()}
        known.kept[costly_lines] = had, (lines := _costly_lines(known.latest, had))
    with known.db.lending("costly", lines):
        yield known.seen("costly")


def _costly_lines(known: AsOf, lowest: Mapping[str, float]) -> pl.DataFrame:
    """Whoever reaches a threshold on some segments together has shares of their thresholds that add up to 1 or more.

    Payments only add to those shares, so the members of an earlier month are among them. Case reserves come and go,
    so each member's greatest counts.
    """
    ours = pl.col("segment").is_in(list(lowest))
    if (least := min(lowest.values(), default=math.inf)) <= 0:
        return summed_lines(known, known.chosen.ids, "member_id", ours)
    threshold = pl.col("segment").replace_strict(lowest, return_dtype=pl.Float64)
    paid = take(PAID_FOR_MEMBERS, known).filter(ours)
    listed = known.extract(OPEN_CLAIMS).group_by("member_id", "month").agg(pl.col("case_reserve").sum())
    shares = [
        paid.select("member_id", share=pl.col("paid").cast(pl.Float64) / threshold),
        listed.group_by("member_id").agg(share=pl.col("case_reserve").max().cast(pl.Float64) / least),
    ]
    # The shares are floats, so they are given a little room.
    members = pl.concat(shares).group_by("member_id").sum().filter(pl.col("share") > 0.999)["member_id"].drop_nulls()
    costly = pl.col("member_id").is_in(members.implode()).fill_null(True)
    return summed_lines(known, known.chosen.ids, "member_id", costly & ours)
