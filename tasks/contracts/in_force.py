"""The cohorts in force that a reserve is to value, and what can be wrong with them."""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np
import polars as pl

from reserving.contracts.counts import Cohorts, count_cohorts
from reserving.contracts.renewals import BEFORE_LAST, FIRST, LAST, SECOND, falls_in
from schemas.checks import contracts as checks
from schemas.errors import MissingInputError, SettingsError
from schemas.months import format_month, number_of
from schemas.results.checks import Finding
from schemas.settings.policy_reserves import PolicyBasis
from schemas.wording import counted
from tasks.contracts.census import COHORT, PLACED, census
from tasks.inputs import Inputs
from tasks.memo import once


def gather_cohorts(
    inputs: Inputs, section: str, settings: Mapping[str, PolicyBasis], within: int = 1
) -> tuple[dict[str, Cohorts], list[Finding]]:
    """Each segment's cohorts that were counted this month or `within` months before, checked against its expiry age."""
    cohorts = {}
    findings: list[Finding] = []
    for column, taken in dict.fromkeys((basis.count, basis.count_taken) for basis in settings.values()):
        segments = [name for name, basis in settings.items() if (basis.count, basis.count_taken) == (column, taken)]
        every, this_month, from_spans = once(inputs, ("cohorts", column, taken), partial(_count, inputs, column, taken))
        this_month = this_month.filter(pl.col("segment").is_in(segments))
        findings += _unplaced(this_month, column, section)
        earning = set(this_month.filter(pl.col("earned_premium") > 0)["segment"])
        for segment in segments:
            found, basis = every[segment], settings[segment]
            # Spans that stop look like policies that ended, so only premium can show that an extract is missing.
            unexplained = segment in earning and segment in from_spans and bool(found.months_uncounted.all())
            findings += _check(inputs, segment, section, basis, found, unexplained)
            findings += _timing(segment, section, basis, found, segment in from_spans)
            cohorts[segment] = found[found.months_uncounted <= within]
    return cohorts, findings


def _count(inputs: Inputs, column: str, taken: str | None) -> tuple[dict[str, Cohorts], pl.DataFrame, set[str]]:
    """For every section at once, as this reads the whole history.

    With the cohorts come the valuation month's rows, and the segments whose latest counts are from eligibility.
    """
    segments = [
        name
        for name in inputs.segments
        if any(
            isinstance(each, PolicyBasis) and (each.count, each.count_taken) == (column, taken)
            for each in inputs.assumptions.of(name).values()
        )
    ]
    rows = census(inputs, segments, column, taken)
    from_spans: set[str] = set()
    if "in_force" in inputs.data:
        latest = rows.drop_nulls(column).filter(pl.col("month") == pl.col("month").max().over("segment"))
        from_spans = set(latest.filter("from_spans")["segment"])
    return count_cohorts(rows, segments, column, number_of(inputs.month)), rows.filter(month=inputs.month), from_spans


def _unplaced(this_month: pl.DataFrame, column: str, section: str) -> Iterator[Finding]:
    """Business that belongs to no counted cohort would hold no reserve.

    Premium with no issue age, or no issue month, is that of the counted cohorts which have none of their own.
    """
    if (lost := this_month.filter(~PLACED & (pl.col(column) > 0))).height:
        raise MissingInputError(
            f'Segment "{lost["segment"].min()!s}": [{section}] needs issue_month and issue_age on every premium row '
            f"that counts {column}."
        )
    rows = this_month.with_columns(
        counted=PLACED & pl.col(column).is_not_null().any().over(COHORT),
        unpriced=pl.col("earned_premium").is_null().all().over(COHORT),
    )
    waiting = (pl.col("counted") & pl.col("unpriced")).any()
    in_total = pl.col("issue_month").is_null()
    shared = pl.when(in_total).then(waiting.over("segment")).otherwise(waiting.over("segment", "issue_month"))
    uncounted = rows.filter(~pl.col("counted"), PLACED | ~shared).group_by("segment")
    for segment, premium in uncounted.agg(pl.col("earned_premium").sum()).filter(pl.col("earned_premium") > 0).rows():
        message = f"[{section}] holds nothing for {premium:,.2f} of this month's premium, whose {column} are not given."
        yield checks.PREMIUM_WITHOUT_POLICIES.failed(segment, message)


def _timing(segment: str, section: str, basis: PolicyBasis, cohorts: Cohorts, from_spans: bool) -> Iterator[Finding]:
    """Whether the counts bear out `count_taken`."""
    doubted = cohorts.before_renewals & (cohorts.months < 12 * (basis.expiry_age - cohorts.issue_age))
    if basis.count_taken is None and doubted.any():
        message = (
            f"Spans end together, with no later ones loaded, for those {cohorts.describe(int(doubted.argmax()))}. "
            f"[{section}] takes all such {basis.count} to go on as expected. If they have ended, set count_taken "
            '= "after_renewals"; if spans are always cut short, "before_renewals".'
        )
        yield checks.SPANS_END_TOGETHER.failed(segment, message)
    if basis.count_taken != "before_renewals" and falls_in(cohorts, FIRST, (BEFORE_LAST, SECOND)):
        message = (
            "Counts fall in the month after each anniversary, so they seem to include those who do not renew. That "
            f'overstates the reserve. Set count_taken = "before_renewals" under [{section}].'
        )
        yield checks.COUNT_TIMING.failed(segment, message)
    elif basis.count_taken == "before_renewals" and not from_spans and falls_in(cohorts, LAST, (BEFORE_LAST, FIRST)):
        message = (
            "Counts fall in the last month of each policy year, so they seem to leave out those who do not renew. "
            f'Set count_taken = "after_renewals" under [{section}].'
        )
        yield checks.COUNT_TIMING.failed(segment, message)


def _check(
    inputs: Inputs, segment: str, section: str, basis: PolicyBasis, cohorts: Cohorts, unexplained: bool
) -> Iterator[Finding]:
    term = 12 * (basis.expiry_age - cohorts.issue_age)
    dropped = (cohorts.months_uncounted > 0) & (cohorts.last_count > 0) & (cohorts.months < term)
    # A block has run off if the last cohorts to be counted had ended, whatever became of earlier ones.
    uncounted = cohorts.months_uncounted
    if unexplained or not uncounted.size or dropped[uncounted == uncounted.min()].any():
        raise MissingInputError(
            f'Segment "{segment}": [{section}] needs premium rows for {format_month(inputs.month)} with issue_month, '
            f"issue_age and {basis.count}, and there are none. If none remain in force, give a count of 0."
        )
    if (negative := np.flatnonzero(cohorts.policies < 0)).size:
        raise MissingInputError(
            f'Segment "{segment}": [{section}] cannot value the cohort {cohorts.describe(negative[0])}, whose '
            f"{basis.count} for {format_month(inputs.month)} add up to less than 0."
        )
    if (expired := np.flatnonzero((cohorts.policies > 0) & (cohorts.months > term))).size:
        raise SettingsError(
            f'Segment "{segment}": the cohort {cohorts.describe(expired[0])} is still in force, but is past '
            f"[{section}] expiry_age = {basis.expiry_age}."
        )
    if (recent := np.flatnonzero(dropped & (cohorts.months_uncounted <= 12))).size:
        message = (
            f"No [{section}] reserve is held for {counted(recent.size, 'cohort')} that left the premium extracts in "
            f"the past year without a count of 0. The first was {cohorts.describe(recent[0])}."
        )
        yield checks.COHORT_MISSING.failed(segment, message)
