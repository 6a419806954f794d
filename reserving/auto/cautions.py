"""Cases in which the triangle cannot settle what `auto` has to assume, so that an actuary should look."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from reserving.arrays import Mask, divide
from reserving.auto.backlogs import Backlog, Backlogs
from reserving.auto.batch_payers import overdue
from reserving.auto.exposure import carry, volume_known
from reserving.auto.fit import Fit
from reserving.auto.paydays import Evened
from reserving.auto.record import Blend
from reserving.auto.steps import stepped
from reserving.triangles import Triangles
from schemas.checks import claims as checks
from schemas.months import format_month, months_between

FEW_MONTHS = 6
FAR = 0.25
"""A gap is far at two standard errors, held between this share of the unpaid claims and twice it."""
LEAST = 0.15
"""And it must pass this share of a month's claims."""
JUMP = 1.5
WIDE = 0.2
LATELY = 3
"""A backlog is warned of until this many months after it is cleared."""
LAPSED = 24
"""One that the settings name and that is never cleared, for this many."""


class Caution(NamedTuple):
    check: str
    message: str


SHORT = Caution(
    checks.SHORT_HISTORY.name,
    "Under six months of claims cannot show how much is paid late, so auto's estimate and its range may be far out. "
    'Consider "bf" with a pricing loss ratio.',
)
UNSEASONED = Caution(
    checks.SHORT_HISTORY.name,
    "The newest months may be far cheaper than the rest, and the block is too young to show its season. "
    "If deductibles have reset, IBNR is overstated: state `seasonality`. If payment has slowed, it is understated.",
)
NO_COST = Caution(checks.NO_CLAIMS.name, "No claims have been paid, net of recoveries, so auto estimates none.")
HELD = Caution(
    checks.AUTO_FAR_FROM_PAYMENTS.name,
    "auto holds far more for the earlier months than their payments suggest, taking the shortfall as delayed. "
    "If cost or membership has fallen instead, IBNR is overstated.",
)
HASTENED = Caution(
    checks.AUTO_FAR_FROM_PAYMENTS.name,
    "auto holds far less for the earlier months than their payments suggest, taking the excess as early or "
    "exceptional. If cost or membership has risen instead, IBNR is understated.",
)
BROKEN = Caution(
    checks.COST_BREAK.name,
    "Cost is further from a year before than members or premium explain, so auto leans on the recent months' claims. "
    "If the pace of payment changed instead, or claims are missing, IBNR is wrong.",
)
UNCERTAIN = Caution(
    checks.UNCERTAIN_ESTIMATE.name,
    "auto's standard error is larger than its estimate. Look for a large claim or a keying error in the triangle.",
)
JUMPED = Caution(
    checks.EXPOSURE_JUMP.name,
    "Members or premium in the newest month are far from the month before's, and auto's estimate of it follows them.",
)
ENDED = Caution(
    checks.ASSUMED_RUN_OFF.name,
    "The newest months have no claims and no exposure is given for them, so auto takes the block to have ended. "
    "If it has not, IBNR is understated; if it has, give zero members.",
)
BOUNDED = Caution(
    checks.AUTO_BOUNDED.name,
    "auto's model gave over twice the most or under half the least of the textbook methods, and is held to that.",
)
UNGUIDED = Caution(
    checks.UNCERTAIN_ESTIMATE.name,
    "auto's standard error is over a fifth of its estimate, and no members or premium tell it how volume has moved.",
)
OVERDUE = Caution(
    checks.PAYMENT_BACKLOG.name,
    "The segment is paid in batches, and has never gone so long without one. auto holds what the batch would have "
    "paid. If it is missing from the extracts, IBNR is overstated.",
)
SHIFTED = Caution(
    checks.AUTO_FAR_FROM_PAYMENTS.name,
    "Payments have lately stepped away from those due, and auto cannot yet tell a change in cost or season from one "
    "of pace. IBNR may be far out either way.",
)


def cautions(
    triangles: Triangles,
    fit: Fit,
    blend: Blend | None = None,
    backlogs: Backlogs = (),
    unseasoned: Mask | bool = False,
    evened: Evened | None = None,
) -> list[list[Caution]]:
    """For each segment. Without the `blend`, they are about the model alone."""
    held, bounded, waiting = (0.0, 0.0, 0.0) if blend is None else (blend.held, blend.bounded, blend.waiting)
    error = (blend or fit.projection).total_standard_error
    baseline, unpaid, amount = fit.baseline, (blend or fit.projection).unpaid, fit.baseline.exposure.amount
    credible = (baseline.seen > 0.5) & (amount > 0)
    gap = ((unpaid - waiting - baseline.developed * (1 - baseline.seen)) * credible).sum(axis=1) * (held == 0)
    total = np.abs(unpaid.sum(axis=1))
    far = np.clip(2 * error, FAR * total, 2 * FAR * total)
    least = LEAST * baseline.expected[:, -12:].mean(axis=1) + 0.5
    far = np.maximum(far, least)
    # The baseline's exposure also carries what the settings state, such as a season.
    given = np.choose(baseline.exposure.measure[:, None], [triangles.members, triangles.premium, 1.0])
    given = carry(given, given > 0) * (amount > 0)
    step = divide(given[:, -1], given[:, -2:][:, 0], 1.0)
    told = (triangles.members[:, -1] == 0) | (triangles.premium[:, -1] == 0)
    season = np.pad(fit.season, ((0, 0), (triangles.size - fit.season.shape[1], 0)), constant_values=1.0)
    exposed, backlogs = volume_known(triangles), backlogs or [()] * len(total)
    restated = np.zeros(amount.shape, dtype=bool)
    for row, own in enumerate(backlogs):
        for one in own:
            restated[row] |= [one.first <= month <= one.last for month in triangles.months]
    short = triangles.size - (amount > 0).argmax(axis=1) < FEW_MONTHS
    jumped = (step > JUMP) | ((step > 0) & (step < 1 / JUMP))
    shifted = stepped(evened.triangles if evened else triangles, baseline, baseline.expected * season, restated)
    shifted |= blend is not None and blend.moved & ~np.asarray(unseasoned)
    broken = baseline.broken[:, -FEW_MONTHS:].any(axis=1)
    wide = (error > np.maximum(WIDE * total, least / 3)) & (amount[:, -1] > 0) & ~(exposed | short)
    found = {
        SHORT: short,
        UNSEASONED: unseasoned & ~short,
        HELD: gap > far,
        HASTENED: gap < -far,
        BROKEN: broken,
        UNCERTAIN: (error > np.maximum(total, least)) & (amount[:, -1] > 0),
        UNGUIDED: wide & (error <= total),
        SHIFTED: shifted & (np.abs(gap) <= far) & ~(restated[:, -1] | jumped | broken | wide),
        BOUNDED: np.abs(bounded) > np.maximum(0.05 * total, 0.5),
        JUMPED: jumped,
        OVERDUE: overdue(evened.empty) if evened else np.zeros_like(jumped),
        ENDED: (amount[:, -1] == 0) & amount[:, -12:].any(axis=1) & ~told,
    }
    paying = triangles.paid.any(axis=2).sum(axis=1) > 0
    return [
        [caution for caution in found if found[caution][row]] + _about(backlogs[row], triangles.valuation_month)
        if unit
        else [NO_COST] * int(paying[row])
        for row, unit in enumerate(fit.layout.unit)
    ]


def _about(backlogs: Sequence[Backlog], month: date) -> list[Caution]:
    """The message is the same for all the segments that share a backlog. Their amounts are in the results."""
    found = []
    for one in backlogs:
        since = months_between(one.last, month)
        if since == 0 and one.held > 0:
            message = (
                f"Payments have fallen behind since {format_month(one.first)}, and auto holds the shortfall as a "
                "backlog. If claims are missing from the extracts or volume has fallen, IBNR is overstated."
            )
            found.append(Caution(checks.PAYMENT_BACKLOG.name, message))
        elif one.held > 0 and since < LAPSED:
            message = (
                f"What was held up from {format_month(one.first)} has not been paid since, and auto no longer holds "
                "it. If it is still owed, IBNR is understated: add it by an override."
            )
            found.append(Caution(checks.PAYMENT_BACKLOG.name, message))
        elif since < LATELY and one.refuted:
            message = (
                f"auto takes the shortfall in payments from {format_month(one.first)} as a fall in cost or volume, and "
                "holds nothing for it. If claims are held up instead, IBNR is understated."
            )
            found.append(Caution(checks.PAYMENT_BACKLOG.name, message))
        elif since < LATELY and not (one.stated or one.ahead):
            message = (
                f"auto takes the backlog that began in {format_month(one.first)} as cleared. If claims are still held "
                "up, IBNR is understated."
            )
            found.append(Caution(checks.PAYMENT_BACKLOG.name, message))
    return found
