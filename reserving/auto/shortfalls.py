"""Payment months that fell short of what was due, and whether payment slowed or cost fell.

The two differ in how they begin. Slower payment shows at every lag in the same month. Lower cost shows at lag 0 first,
and reaches each later lag a month after the last.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from reserving.arrays import Amounts, Factors, Mask, divide
from reserving.auto.baseline import Baseline
from reserving.auto.exposure import volume_known
from reserving.auto.matrices import diagonal, invert
from reserving.auto.paydays import working_day_effect
from reserving.auto.stated import Stated
from reserving.triangles import Triangles

LAGS = np.array([0, 1, 2, 3, 5])
"""Lags 0 to 3 are taken one by one, and the later ones together as if at 5."""
SOONER = np.array([1, 0.4, 0, -0.3, -0.5])
"""How payments at those lags move when new claims begin to be paid sooner."""
LATER = np.array([2.5, 1, 1, 1, 1])
"""And how they fall when the office slips by some days, or misses a run: most of lag 0 is paid late in its month."""
MONTHS, LEVEL_MONTHS, FEWEST_MONTHS = 60, 9, 6
RUN, LEAD = 6, 3
"""A shortfall is judged on up to `RUN` months, against a fall in cost that began up to `LEAD` months before it."""
EVIDENCE, EVIDENCE_IN_TOTAL = 7.0, 4.5
"""The log likelihood ratios that show a shortfall: 3.7 standard deviations in a segment, and 3 in a pool's total."""
DEEP, DEEP_WITHOUT_EXPOSURE = 0.75, 0.6
"""Under this share of what is due, a shortfall is a backlog if slower payment fits it better than lower cost does."""
MILD, PLAINLY = 0.9, 2.0
"""With exposure it is one under this share too, if slower payment fits better by this log likelihood ratio."""
AT_ONCE = 200
"""Segments tested together, which bounds the memory."""


class Flows(NamedTuple):
    """Each is by segment and payment month, and adds up across segments."""

    paid: Amounts
    """The last axis is `LAGS`."""
    due: Amounts
    """Likewise, by the baseline."""
    exposed: Amounts
    """All that is due, where members or premium are given."""
    lump: Amounts
    """What the most surprising cell paid above its due, as a large claim would."""
    atypical: Amounts
    """All that is due, in the months that `exclude_incurred_months` names."""


class Shortfalls(NamedTuple):
    """Arrays are segment × payment month."""

    paid: Amounts
    due: Amounts
    """At the level of the nine months before. Zero where there is too little history to say."""
    claims: Factors
    """Segment × 1: one over the variance of paid over due, which is about the number of equal claims in a month."""
    backlog: Mask
    """The months in which one begins."""
    fall: Mask
    """The months in which a shortfall begins that is a fall in cost or volume."""
    risen: Mask
    """The segments whose cost has lately stepped up."""
    paid_down: Mask
    """The months that paid old claims ahead of time: far above what was due, after no backlog, and before a dip."""


def flows(triangles: Triangles, baseline: Baseline, season: Factors, stated: Stated) -> Flows:
    """For the latest `MONTHS` payment months at most."""
    size, shares = triangles.size, np.maximum(baseline.shares[:, :-1], 0)
    month = np.arange(size)[-MONTHS:, None] - np.arange(size)
    cells = triangles.paid[:, np.maximum(month, 0), np.arange(size)] * (month >= 0)
    usual = (baseline.expected * season)[:, np.maximum(month, 0)] * shares[:, None, :] * (month >= 0)
    usual *= working_day_effect(triangles, baseline)[:, -MONTHS:, None]
    groups = np.eye(len(LAGS))[np.minimum(np.arange(size), len(LAGS) - 1)]
    paid, due = (np.ascontiguousarray(part) @ groups for part in (cells, usual))
    due *= baseline.recorded[:, -MONTHS:, None]
    lump = (cells - usual).max(axis=2, initial=0)
    whole = due.sum(axis=2)
    return Flows(
        paid, due, whole * volume_known(triangles)[:, None], lump, whole * stated.excluded_incurred[:, -MONTHS:]
    )


def shortfalls(found: Flows, needed: float = EVIDENCE) -> Shortfalls:
    paid, usual = found.paid.sum(axis=2), found.due.sum(axis=2)
    # The last few payments of a block in run-off say nothing of the claims office.
    known = ((usual > 0).cumsum(axis=1) > FEWEST_MONTHS) & (usual > 0.05 * np.maximum.accumulate(usual, axis=1))
    ratio = divide(paid, usual, 1.0)
    level = np.maximum(np.median(_around(ratio, LEVEL_MONTHS, 0, 1.0), axis=2), 0) * known
    due, months = usual * level, np.arange(1, RUN + 1)
    share = divide(paid, due, 1.0).clip(0, 3)
    claims = 1 / _spread(share - 1, due > 0) ** 2

    # Segment × first month × length of the run. The level's own error does not shrink as the run lengthens.
    run = divide(_around(ratio, 0, RUN, np.nan), (level * (due > 0))[:, :, None], 1.0).clip(0, 3)
    mean = np.nan_to_num(run.cumsum(axis=2) / months, nan=1.0)
    shown = evidence(mean, mean, claims[:, :, None]) * months / (1 + (months - 1) / LEVEL_MONTHS) * (mean < 1)
    sure = (shown > needed) & (shown >= _best_later_start(shown))
    short = sure & (mean < MILD) & (share[:, :, None] < (1 + mean) / 2) & (np.maximum.accumulate(run, axis=2) < 1)
    some = (np.s_[first : first + AT_ONCE] for first in range(0, len(paid), AT_ONCE))
    fits = [_steps(found.paid[rows], found.due[rows], known[rows]) for rows in some]
    slower, later, risen = map(np.concatenate, zip(*fits, strict=True))
    # Slipping looks much like a dip in cost, so the actuary's word that a month's cost is unusual settles it.
    slower = np.where((found.atypical > usual / 2)[:, :, None], slower, np.maximum(slower, later))
    exposed = (found.exposed > usual / 2)[:, :, None]
    # An office that pays the oldest claims first pays next to nothing on the newest month. Cost seldom falls so far.
    newest = found.paid[:, :, 0]
    usual_at_0 = np.minimum(found.due[:, :, 0] * level, _around(newest, 1, 0, 0.0)[:, :, 0])
    oldest_first = (newest < usual_at_0 / 4 - 0.01 * due)[:, :, None]
    slower = np.where(oldest_first, np.maximum(slower, np.where(exposed, np.inf, 0)), slower)
    deep = mean < np.where(exposed, DEEP, DEEP_WITHOUT_EXPOSURE)
    backlog = short & ((deep & (slower > 0)) | (exposed & (slower > PLAINLY)))

    odds = evidence(share, share, claims)
    excess = _around((odds > EVIDENCE / 2) * (share - 1), RUN, 0, 0.0).sum(axis=2)
    ahead = (odds > EVIDENCE) & (paid - found.lump > 1.15 * due) & (excess > (1 - share) / 2)
    ahead &= _around(share, 0, 2, 1.0)[:, :, 1] < MILD
    begun = np.asarray(np.any([backlog, short & (slower < 0)], axis=3))
    return Shortfalls(paid * known, due, claims, begun[0], begun[1], risen, ahead)


def evidence(share: Factors, supposed: Factors, claims: Factors) -> Factors:
    """How much likelier it is to pay this share if a share `supposed` is expected than if all is, as a logarithm."""
    return claims * (share * np.log(np.maximum(supposed, 0.02)) - supposed + 1)


def _best_later_start(shown: Factors) -> Factors:
    """For each run, the most that is shown by a shorter one with the same last month.

    A deep shortfall lends its evidence to any run that takes it in, and would so be dated from a chance dip before it.
    """
    best = np.zeros_like(shown)
    for later in range(1, RUN):
        best[:, :-later, later:] = np.maximum(best[:, :-later, later:], shown[:, later:, :-later])
    return best


def _steps(paid: Amounts, due: Amounts, known: Mask) -> tuple[Factors, Factors, Mask]:
    """Steps in paid over due, fitted by generalised least squares with the lags' own covariance.

    First, by segment × first month × length of the run, the log likelihood ratio of slower payment to the best fall in
    cost, and that of slipping. Then the segments in which a rise in cost, from one of the latest `RUN` months on,
    beats any faster payment.
    """
    ratio = divide(paid, due, 1.0).clip(0, 3).swapaxes(1, 2)
    level = _around(ratio, LEVEL_MONTHS, 0, 1.0).mean(axis=3)
    usable = known[:, None] & (due > 0).swapaxes(1, 2)
    spread = _spread(ratio - level, usable)
    strays = (ratio - level).clip(-2 * spread, 2 * spread) * usable
    covariance = 0.8 * strays @ strays.mT / np.maximum(known.sum(axis=1), 1)[:, None, None]
    # A lag at which next to nothing is due tells nothing.
    slight = divide(due.sum(axis=(1, 2))[:, None], due.sum(axis=1), 1e12)
    diagonal(covariance)[:] = spread[:, :, 0] ** 2 + 1e-5 * slight
    precision = invert(covariance)[0]

    short = level[..., None] - _around(ratio, LEAD, RUN, 1.0)
    short *= _around(due.swapaxes(1, 2) > 0, LEAD, RUN, False) * known[:, None, :, None]
    month = np.arange(-LEAD, RUN)[:, None]
    since = month + 0 * LAGS >= 0

    def fitted(steps: list[np.ndarray], most: float, first: int) -> tuple[Amounts, Amounts]:
        """Segment × run × first month × step: its size, and its log likelihood ratio. `most` bounds a large claim."""
        shapes, values = np.array(steps, dtype=float), np.maximum(short[:, :, first:], -most * spread[..., None])
        weighed = shapes @ precision[:, None]
        pull = (values.transpose(0, 3, 2, 1) @ weighed.transpose(0, 2, 3, 1)).cumsum(axis=1)[:, LEAD:]
        size = divide(pull, (weighed * shapes).sum(axis=3).cumsum(axis=2).mT[:, LEAD:, None])
        return size, size * pull / 2

    # The last of the falls had reached every lag before these months.
    size, fit = fitted([since, since * LATER, *(month - LAGS >= -lead for lead in range(LEAD + LAGS[-1] + 1))], 2, 0)
    fit *= size > 0
    slower, later = ((fit[..., way] - fit[..., 2:].max(axis=3)).mT for way in (0, 1))

    faster = [since * (LAGS == 0), (month >= LAGS) * SOONER, *(since * (month >= wait) for wait in range(RUN))]
    size, fit = fitted([month >= LAGS, *faster], 4, -RUN)
    first = np.arange(fit.shape[2])
    size, fit = size[:, first[::-1], first], fit[:, first[::-1], first]
    risen = (fit[..., 0] > np.maximum(EVIDENCE, fit[..., 1:].max(axis=2) + PLAINLY)) & (size[..., 0] < MILD - 1)
    return slower, later, np.asarray(risen.any(axis=1))


def _around(values: np.ndarray, before: int, onward: int, outside: float) -> Amounts:
    """For each month on the last axis, a further axis: the months before it, then itself and those after."""
    padded = np.pad(values, [(0, 0)] * (values.ndim - 1) + [(before, onward)], constant_values=outside)
    return sliding_window_view(padded, before + onward, axis=-1)[..., :-1, :]


def _spread(strays: Amounts, usable: Mask) -> Amounts:
    """The standard deviation along the last axis, from the absolute values, each held to three times their median."""
    sizes, count = np.abs(strays) * usable, usable.sum(axis=-1, keepdims=True)
    middle = np.take_along_axis(np.sort(np.where(usable, sizes, 9.0)), np.maximum(count - 1, 0) // 2, axis=-1)
    return np.asarray(1.25 * (np.minimum(sizes, 3 * middle).sum(axis=-1, keepdims=True) + 0.2) / (count + 1))
