"""Policies in force by issue month and issue age, from the premium extracts."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from itertools import pairwise
from typing import Self

import numpy as np
import polars as pl

from reserving.arrays import Amounts, Mask
from reserving.contracts.cohorts import Counts
from schemas.columns import month_number
from schemas.errors import MissingInputError, SettingsError
from schemas.months import format_month
from schemas.results.checks import Finding
from schemas.settings.policy_reserves import PolicyBasis
from tasks.contracts.frames import name_of, number_of
from tasks.inputs import Inputs

# A cohort's key packs its segment, issue month and issue age into one integer that sorts in that order.
AGES, MONTHS = 2**7, 2**15


@dataclass(frozen=True, eq=False)
class Cohorts:
    """One segment's cohorts, in order of issue month and issue age."""

    issue_month: Counts
    issue_age: Counts
    months: Counts
    """Months in force at the end of the valuation month."""
    policies: Amounts
    """In force now; 0 for a cohort that has no count this month."""
    opening: Amounts
    """In force when the month began, or issued in it."""
    anniversaries: Amounts
    """Cohort × anniversary, from issue; NaN where there is no count."""
    start_known: Mask
    """Whether the number issued is known."""
    last_count: Amounts
    months_uncounted: Counts
    """Months since the last count."""
    months_before_extracts: Counts
    """Months that it had been in force when the segment's first premium row begins."""
    earned_premium: Amounts
    """This month's; NaN where none was given."""

    def __getitem__(self, chosen: slice | Mask) -> Self:
        return type(self)(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def describe(self, index: int) -> str:
        return f"issued in {name_of(self.issue_month[index])} at age {self.issue_age[index]}"


def gather_cohorts(
    inputs: Inputs, section: str, settings: Mapping[str, PolicyBasis]
) -> tuple[dict[str, Cohorts], list[Finding]]:
    """Each segment's cohorts that were counted this month or last, checked against its expiry age."""
    cohorts = {}
    findings: list[Finding] = []
    for column in ("policies", "members"):
        if segments := [name for name, basis in settings.items() if basis.count == column]:
            rows = inputs.data["premiums"].filter(pl.col("segment").is_in(segments))
            findings += _unplaced(rows.filter(month=inputs.month), column, section)
            for segment, found in zip(segments, _count(rows, segments, column, number_of(inputs.month)), strict=True):
                findings += _check(inputs, segment, section, settings[segment], found)
                cohorts[segment] = found[found.months_uncounted <= 1]
    return cohorts, findings


def _count(rows: pl.DataFrame, segments: list[str], column: str, now: int) -> list[Cohorts]:
    segment = pl.col("segment").cast(pl.Enum(segments)).to_physical().cast(pl.Int64)
    keyed = rows.select(
        key=(segment * MONTHS + month_number("issue_month")) * AGES + pl.col("issue_age"),
        month=month_number("month"),
        count=column,
        issued="policies_issued" if column == "policies" else pl.lit(None, pl.Float64),
        premium="earned_premium",
    ).drop_nulls("key")
    spans = (
        keyed.group_by("key")
        .agg(
            first=pl.when(pl.col("count").is_not_null()).then("month").min(),
            last=pl.when(pl.col("count").is_not_null()).then("month").max(),
            stated=pl.when(pl.col("issued") > 0).then("month").min(),
        )
        .drop_nulls("first")
        .sort("key")
        .with_row_index("cohort")
    )
    # Only a few of a cohort's months matter.
    month, age = pl.col("month"), pl.col("month") - pl.col("key") // AGES % MONTHS + 1
    needed = (age % 12 == 0) | (month >= now - 1) | (month == pl.col("first")) | (month == pl.col("last"))
    used = keyed.join(spans, on="key", maintain_order="left").filter(needed | (month == pl.col("stated")))

    keys, first, last, stated = (spans[name].to_numpy() for name in ("key", "first", "last", "stated"))
    cohort, when, count = (used[name].to_numpy() for name in ("cohort", "month", "count"))
    issue = keys // AGES % MONTHS
    months, elapsed = now - issue + 1, when - issue[cohort] + 1

    def total(values: Amounts, chosen: Mask, index: Counts = cohort, size: int = keys.size) -> Amounts:
        chosen = chosen & ~np.isnan(values)
        sums = np.bincount(index[chosen], values[chosen], size)
        return np.where(np.bincount(index[chosen], minlength=size), sums, np.nan)

    width = int(months.max(initial=0)) // 12 + 1
    cell = cohort.astype(np.int64) * width + elapsed // 12
    anniversaries = total(count, elapsed % 12 == 0, cell, keys.size * width).reshape(keys.size, width)
    anniversaries[:, 0] = issued = total(used["issued"].to_numpy(), when == stated[cohort])
    # Without the number issued, the first count stands for the start of its policy year.
    unknown = np.flatnonzero(np.isnan(issued))
    anniversaries[unknown, (first - issue + 1)[unknown] // 12] = total(count, when == first[cohort])[unknown]

    starts = dict(rows.group_by("segment").agg(month_number(pl.col("month").min())).rows())
    start = np.array([starts.get(name, now) for name in segments])[keys // AGES // MONTHS]
    every = Cohorts(
        issue_month=issue,
        issue_age=keys % AGES,
        months=months,
        policies=np.nan_to_num(total(count, when == now)),
        opening=np.nan_to_num(np.where(months == 1, anniversaries[:, 0], total(count, when == now - 1))),
        anniversaries=anniversaries,
        start_known=~np.isnan(issued) | (first == issue),
        last_count=total(count, when == last[cohort]),
        months_uncounted=(now - last).astype(np.int64),
        months_before_extracts=np.maximum(start - issue, 0),
        earned_premium=total(used["premium"].cast(pl.Float64).to_numpy(), when == now),
    )
    edges = np.searchsorted(keys, np.arange(len(segments) + 1) * MONTHS * AGES)
    return [every[start:end] for start, end in pairwise(edges)]


def _unplaced(this_month: pl.DataFrame, column: str, section: str) -> Iterator[Finding]:
    """Business that belongs to no counted cohort would hold no reserve."""
    placed = pl.col("issue_month").is_not_null() & pl.col("issue_age").is_not_null()
    if (lost := this_month.filter(~placed & (pl.col(column) > 0))).height:
        raise MissingInputError(
            f'Segment "{lost["segment"].min()!s}": [{section}] needs issue_month and issue_age on every premium row '
            f"that counts {column}."
        )
    counted = placed & pl.col(column).is_not_null().any().over("segment", "issue_month", "issue_age")
    uncounted = this_month.filter(~counted).group_by("segment").agg(pl.col("earned_premium").sum())
    for segment, premium in uncounted.filter(pl.col("earned_premium") > 0).rows():
        message = f"Premium of {premium:,.2f} this month has no cohort with a count of {column}, so holds no reserve."
        yield Finding(segment, "premium_without_policies", message)


def _check(inputs: Inputs, segment: str, section: str, basis: PolicyBasis, cohorts: Cohorts) -> Iterator[Finding]:
    term = 12 * (basis.expiry_age - cohorts.issue_age)
    dropped = (cohorts.months_uncounted > 0) & (cohorts.last_count > 0) & (cohorts.months < term)
    if not cohorts.months.size or (dropped.any() and cohorts.months_uncounted.all()):
        raise MissingInputError(
            f'Segment "{segment}": [{section}] needs premium rows for {format_month(inputs.month)} with issue_month, '
            f"issue_age and {basis.count}, and there are none."
        )
    if (expired := np.flatnonzero((cohorts.policies > 0) & (cohorts.months > term))).size:
        raise SettingsError(
            f'Segment "{segment}": the cohort {cohorts.describe(expired[0])} is still in force, but is past '
            f"[{section}] expiry_age = {basis.expiry_age}."
        )
    if (recent := np.flatnonzero(dropped & (cohorts.months_uncounted <= 12))).size:
        message = (
            f"{recent.size:,} cohort(s) left the premium extracts in the past year without a count of 0, and hold no "
            f"reserve. The first was {cohorts.describe(recent[0])}."
        )
        yield Finding(segment, "cohort_missing", message)
