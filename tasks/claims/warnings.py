"""What an actuary should know before signing an estimate."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np
import polars as pl

from reserving.arrays import Mask
from reserving.auto.cautions import SHORT, UNCERTAIN
from reserving.basis import Basis
from reserving.booking import Booked
from reserving.early_months import apparent_start, from_month, late_claims_start
from reserving.methods import methods
from reserving.open_claims import outsized
from reserving.overrides import within
from schemas.checks import claims as checks
from schemas.checks import declared_checks
from schemas.checks.check import Check
from schemas.errors import MissingInputError
from schemas.money import HALF_A_CENT
from schemas.months import format_month, months_between
from schemas.results.checks import Finding
from schemas.settings.ibnr import Ibnr
from tasks.inputs import Inputs

UNNAMED_SHARE = 0.05
PROJECTING = ("trend", "seasonality", "working_day_share", "experience_months", "exclude_incurred_months")


def warnings(booked: Booked, projected: Collection[str] = ()) -> Iterator[Finding]:
    """`projected` are the segments whose trend and season also serve a deficiency test or a rebate."""
    basis = booked.basis
    for segment in basis.actual.segments if (unused := unused_settings(basis.settings)) else ():
        if idle := [key for key in unused if segment not in projected or key not in PROJECTING]:
            message = f'The booked method, "{basis.settings.method}", makes no use of {", ".join(idle)}.'
            yield checks.SETTING_UNUSED.failed(segment, message)
    yield from _about_amounts(booked)
    for (name, message), about in booked.estimate.warnings.items():
        at_stake = booked.estimate.at_stake.get(name)
        for row, segment in _where(basis, about):
            yield declared_checks()[name].failed(segment, message, amount=None if at_stake is None else at_stake[row])
    for check, message in _about_settings(basis):
        yield from (check.failed(segment, message) for segment in basis.actual.segments)
    if basis.settings.method != "none":
        yield from _about_factors(booked)
        yield from _about_history(basis)
        yield from _about_margin(basis)
        yield from _about_open_claims(booked)


def _where(basis: Basis, about: Mask | np.bool_) -> Iterator[tuple[int, str]]:
    return ((int(row), basis.actual.segments[row]) for row in np.flatnonzero(about))


def _about_margin(basis: Basis) -> Iterator[Finding]:
    """A percentile rests on `auto`'s standard error, whichever method is booked."""
    if basis.settings.margin_percentile and basis.settings.method != "auto":
        for segment, doubts in zip(basis.actual.segments, basis.auto_on_all.doubts, strict=True):
            if {SHORT, UNCERTAIN} & set(doubts):
                message = "The history is too short or erratic for a sound percentile. Check the margin that it gives."
                yield checks.UNCERTAIN_MARGIN.failed(segment, message)


def _about_open_claims(booked: Booked) -> Iterator[Finding]:
    """`auto` holds an outsized open claim. A textbook method keeps its figure, so the actuary has to be told."""
    basis = booked.basis
    if basis.settings.method == "auto" or booked.case_reserves is None:
        return
    lacking = outsized(booked.unpaid, booked.case_reserves, basis.auto_on_all.total_standard_error)
    lacking *= ~np.array(booked.overridden)
    for row, segment in _where(basis, lacking.any(axis=1)):
        named = ", ".join(format_month(basis.actual.months[month]) for month in np.flatnonzero(lacking[row]))
        message = f"Open claims incurred in {named} exceed what is held for them by {lacking[row].sum():,.2f}."
        yield checks.OPEN_CLAIM_NOT_HELD.failed(segment, message, amount=lacking[row].sum())


def _about_history(basis: Basis) -> Iterator[Finding]:
    block = from_month(basis.actual, basis.early)
    cut = apparent_start(block) * (not basis.early)
    for row, segment in _where(basis, cut > 0):
        month = format_month(block.months[cut[row]])
        message = (
            f"Payments begin in {month}, on claims incurred from earlier. If the extracts begin there, those "
            f'months lack their first payments and overstate IBNR: set first_paid_month = "{month}".'
        )
        yield checks.HISTORY_CUT.failed(segment, message)
    if basis.settings.method in ("chain_ladder", "prior_factor", "reported", "case_incurred"):
        return
    late = late_claims_start(block) * (cut == 0)
    for row, segment in _where(basis, late > 0):
        month = format_month(block.months[late[row]])
        message = (
            f"Claims begin in {month}, later than premium or members. The months before count as costing nothing, "
            f'which can understate IBNR. If their claims are not in the extracts, set first_paid_month = "{month}".'
        )
        yield checks.HISTORY_CUT.failed(segment, message)


def _about_factors(booked: Booked) -> Iterator[Finding]:
    basis, block, own = booked.basis, booked.basis.actual, booked.estimate.own
    method = basis.settings.method
    by_factors = np.broadcast_to(method == "chain_ladder" if own is None else ~own, basis.paid.shape)
    by_factors = by_factors & ~np.array(booked.overridden)
    has_claims = block.paid.any(axis=(1, 2))
    for _, segment in _where(basis, ~has_claims):
        outcome = ", so the chain ladder estimates none" if method == "chain_ladder" else ""
        yield checks.NO_CLAIMS.failed(segment, f"No claims have been paid{outcome}.")
    if block.size == 1:
        for _, segment in _where(basis, has_claims & (basis.completion[:, 0] == 1) & (booked.unpaid[:, 0] == 0)):
            yield checks.SHORT_HISTORY.failed(segment, "With one incurred month, its payments are taken as complete.")
    if "drop_high" in methods()[method].uses:
        for row, segment in _where(basis, has_claims & basis.pattern.undefined.any(axis=1)):
            lags = np.flatnonzero(basis.pattern.undefined[row])
            where = f"{lags.size} lags, from lag {lags[0]}" if lags.size > 1 else f"lag {lags[0]}"
            message = f"The completion ratio is undefined at {where}; 1 is used."
            yield checks.UNDEFINED_COMPLETION.failed(segment, message)

    zero = by_factors & (basis.completion == 0)
    for row, segment in _where(basis, zero.any(axis=1)):
        first = format_month(block.months[zero[row].argmax()])
        message = f"The completion factor is zero from {first} on, so the recent months' average cost is used."
        yield checks.ZERO_COMPLETION.failed(segment, message)
    for _, segment in _where(basis, has_claims & ~zero.any(axis=1) & by_factors[:, -1] & (basis.paid[:, -1] == 0)):
        message = f"Nothing is paid for {format_month(block.months[-1])}, so the chain ladder gives it no claims."
        yield checks.NOTHING_PAID.failed(segment, message)


def _about_amounts(booked: Booked) -> Iterator[Finding]:
    basis, months = booked.basis, booked.basis.actual.months
    # A factor above one gives small negative reserves by design; an expected amount below paid is another matter.
    judged = np.array(booked.overridden) | (basis.recent if booked.estimate.expected is not None else False)
    negative = judged & (booked.unpaid < -HALF_A_CENT)
    for row, segment in _where(basis, negative.any(axis=1)):
        named = ", ".join(format_month(months[month]) for month in np.flatnonzero(negative[row]))
        total = booked.unpaid[row][negative[row]].sum()
        message = f"Payments exceed the estimate for {named}. The negative reserve of {total:,.2f} is kept."
        yield checks.NEGATIVE_RESERVE.failed(segment, message, amount=total)
    added = booked.added.sum(axis=1)
    for row, segment in _where(basis, added > HALF_A_CENT):
        message = f"Open claims exceed the estimate of unpaid claims, so IBNR is raised by {added[row]:,.2f}."
        yield checks.OPEN_CLAIMS_EXCEED_IBNR.failed(segment, message, amount=added[row])
    for one, computed, effect in booked.overrides:
        for row, segment in enumerate(basis.actual.segments):
            if one.lag is not None and abs(effect[row]) < HALF_A_CENT and abs(computed[row] - one.value) > 1e-9:
                message = (
                    f'The override of the {one.item} at {one.place} changes nothing under "{basis.settings.method}".'
                )
                yield checks.OVERRIDE_UNUSED.failed(segment, message)
            elif one.valuation_month < months[-1]:
                message = (
                    f"The override of {one.place}, set at {format_month(one.valuation_month)}, is still in force and "
                    f"changes IBNR by {effect[row]:+,.2f}."
                )
                yield checks.OVERRIDE_CARRIED.failed(segment, message, amount=effect[row])


def _about_settings(basis: Basis) -> Iterator[tuple[Check, str]]:
    settings, block = basis.settings, basis.actual
    for one in settings.overrides:
        if not within(basis, one):
            yield checks.OVERRIDE_UNUSED, f"The override of {one.place} is not applied: the triangle does not reach it."
    before = [
        *(cell.incurred_month for cell in settings.exclude_cells),
        *settings.exclude_incurred_months,
        *settings.exclude_paid_months,
    ]
    first = (basis.pool or block).first_month
    if outside := sorted({format_month(month) for month in before if months_between(first, month) < 0}):
        yield checks.SETTING_UNUSED, f"Excluding {', '.join(outside)} changes nothing: the triangle begins later."


def unused_settings(settings: Ibnr) -> list[str]:
    """The keys that are off their defaults, yet bear on neither the booked method nor one named in `compare`."""
    named = [settings.method, *(() if settings.compare == "all" else settings.compare)]
    named += [one.method for one in settings.overrides if one.method]
    unused = set().union(*(method.uses for method in methods().values()))
    unused -= set().union(*(methods()[name].uses for name in named))
    if settings.average != "declining":
        unused.add("declining_weight")
    if settings.recent_months != "threshold":
        unused.add("completion_threshold")
    if settings.large_claim_threshold is None:
        unused.add("large_claim_provision")
    if set(named) <= {"reported", "case_incurred", "none"}:
        unused |= {"large_claim_threshold", "large_claim_provision"}
    if not settings.bootstrap_draws:
        unused.add("bootstrap_seed")
    return settings.off_default(unused)


def unnamed_claimants(inputs: Inputs, bases: Sequence[Basis]) -> Iterator[Finding]:
    """Large claims are found by claimant, so payments that name none cannot be large."""
    if not (capped := [basis.actual for basis in bases if basis.large is not None]):
        return
    unnamed = inputs.data["claimants"].filter(pl.col("member_id").is_null())
    totals = dict(unnamed.group_by("segment").agg(pl.col("paid").sum().cast(pl.Float64)).rows())
    for block in capped:
        for segment, paid in zip(block.segments, block.paid_to_date.sum(axis=1), strict=True):
            if segment in totals and abs(paid - totals[segment]) < HALF_A_CENT:
                raise MissingInputError(f'Segment "{segment}": large_claim_threshold needs member_id in the claims.')
            if paid > 0 and (share := totals.get(segment, 0.0) / paid) > UNNAMED_SHARE:
                message = f"{share:.0%} of payments name no member, so large claims among them stay in the factors."
                yield checks.UNNAMED_CLAIMANTS.failed(segment, message)
