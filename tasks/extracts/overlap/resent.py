"""A month that is sent again under another name, a little changed, so that none of its rows is a duplicate.

A source may honestly send a month in several files. Those have other claims, and together make up a usual month.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from statistics import median

import polars as pl

from schemas.columns import month_start
from schemas.extracts.claims import CLAIMS
from schemas.extracts.kind import ExtractKind
from schemas.months import add_months, format_span
from tasks.extracts.overlap.only_new import scan_part
from tasks.extracts.overlap.replacing import month_of
from tasks.extracts.overlap.spelling import as_compared, keyed
from tasks.extracts.refusal import UnreadableError

USUAL_MONTHS, FEWEST_MONTHS, FEWEST_ALIKE = 6, 3, 5
HALF_A_MONTH = 15
_SIZE, _OTHER = pl.col("size"), pl.col("size_old")


@dataclass(frozen=True)
class Sent:
    """One file's part in a comparison."""

    sums: pl.DataFrame
    """Its `size` for each keyed `segment`, `month` and `cell` within them."""
    parts: Sequence[Path] = ()
    """Its claim lines, if they have numbers."""


def sums_of(rows: pl.DataFrame, kind: ExtractKind) -> pl.DataFrame:
    """Lag cells, or premium rows. Premium that gives only members is measured by them."""
    if kind is CLAIMS:
        cell, size = pl.col("incurred_month").hash(), pl.col("paid")
    else:
        cell = pl.struct("issue_month", "issue_age", is_priced=pl.col("earned_premium").is_not_null()).hash()
        size = pl.coalesce(pl.col("earned_premium").cast(pl.Float64), "members")
    return keyed(rows).group_by("segment", month_of(kind), cell=cell).agg(size=size.sum().cast(pl.Float64))


def resent_months(new: Sent, old: Sent, book: pl.DataFrame, *, is_same_source: bool) -> list[date]:
    """The months in which the two are nearly the same. `book` is the sums of every file, these two included.

    With claim numbers: half of the smaller file's lines come again within 5%, on any day. Files for separate weeks do
    not count, unless they double the month. As sums or premium: four cells in five are within 1% of another file of
    the source, or the two totals are within 5% and make 1.6 times a usual month.
    """
    both = new.sums.join(old.sums, on=["segment", "month", "cell"], suffix="_old").filter(_SIZE != 0, _OTHER != 0)
    if both.is_empty():
        return []
    months = both["month"].unique().sort().to_list()
    shared = pl.col("segment").is_in(both["segment"].unique().implode())
    totals, ours, theirs = (_by_month(sums.filter(shared)) for sums in (book, new.sums, old.sums))
    growth = {month: _against_usual(totals, month) for month in months}
    doubled = [month for month in months if (growth[month] or 0) > 1.6]
    is_near = (_SIZE - _OTHER).abs() <= 0.01 * _OTHER.abs()
    if new.parts and old.parts:
        # Under new claim numbers no line comes again, but the month doubles and every cell has its twin.
        twins = both.filter(pl.col("month").is_in(doubled)).filter(is_near.mean().over("month") >= 0.8, is_near)
        renumbered = twins.filter(_SIZE.n_unique().over("month") >= FEWEST_ALIKE)["month"].unique().sort().to_list()
        return _by_lines(new, old, months, doubled) or renumbered
    unusual = both.filter(pl.col("month").is_in([month for month in months if (growth[month] or 2) > 1.1]))
    alike = unusual.filter(is_near.mean().over("month") >= 0.8, is_near)
    if is_same_source and alike["size"].n_unique() >= FEWEST_ALIKE and 2 * alike.height > unusual.height:
        return alike["month"].unique().sort().to_list()
    return [month for month in doubled if abs(ours[month] - theirs[month]) <= 0.05 * abs(theirs[month])]


def _by_month(sums: pl.DataFrame) -> dict[date, float]:
    return dict(sums.group_by("month").agg(_SIZE.sum()).rows())


def _against_usual(totals: dict[date, float], month: date) -> float | None:
    """Only earlier months show the habit: a second feed's later ones may not be loaded yet."""
    before = [total for other, total in totals.items() if add_months(month, -USUAL_MONTHS) <= other < month]
    return totals[month] / median(before) if len(before) >= FEWEST_MONTHS and median(before) > 0 else None


def _by_lines(new: Sent, old: Sent, months: list[date], doubled: list[date]) -> list[date]:
    """A weekly benefit is the same claim and amount in each week's file, but those files share no days."""
    ours, theirs = (_lines(sent.parts, months) for sent in (new, old))
    both = ours.join(theirs, on=["month", "line"], suffix="_old").filter((_SIZE - _OTHER).abs() <= 0.05 * _OTHER.abs())
    found = []
    for month, count in both.group_by("month").len().sort("month").rows():
        one, other = ours.filter(month=month), theirs.filter(month=month)
        (first, last), (since, until) = (lines.select(pl.min("first"), pl.max("last")).row(0) for lines in (one, other))
        is_whole = max((last - first).days, (until - since).days) > HALF_A_MONTH or (first <= until and since <= last)
        if count >= max(FEWEST_ALIKE, min(one.height, other.height) / 2) and (is_whole or month in doubled):
            found.append(month)
    return found


def _lines(parts: Sequence[Path], months: list[date]) -> pl.DataFrame:
    month, day = month_start("paid_date"), pl.col("paid_date")
    line = pl.struct("claim_id", as_compared("line"), month_start("incurred_date")).hash()
    lines = pl.concat(map(scan_part, parts)).filter(month.is_in(months), pl.col("claim_id").is_not_null())
    summed = lines.group_by(month=month, line=line).agg(
        size=pl.col("paid_amount").sum().cast(pl.Float64), first=day.min(), last=day.max()
    )
    return summed.filter(_SIZE != 0).collect(engine="in-memory")


def refusal_of(months: Sequence[date], new: Sent, old: Sent, file: str, what: str) -> UnreadableError:
    ours, theirs = (sent.sums.filter(pl.col("month").is_in(months))["size"].sum() for sent in (new, old))
    span = format_span(months[0], months[-1])
    if set(old.sums["month"]) - set(new.sums["month"]):
        remedy = 'If it corrects that month, set each_file = "replaces_months" in its source, and the later name stands'
    elif set(new.sums["month"]) - set(old.sums["month"]):
        remedy = f"If this file is right, run `runout retract {file}`. If that one is, take those months out of this"
    else:
        remedy = "If it corrects that file, save it under that file's name, in its place. If not, remove it"
    return UnreadableError(
        f"it has nearly the same {what} for {span} as {file}: {ours:,.2f} against {theirs:,.2f}. The month would be "
        f"counted twice. {remedy}. If both are right, set allow_duplicates = true in its source."
    )
