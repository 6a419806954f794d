"""How much a backlog holds at each month's end, and when it is over."""

from typing import NamedTuple

import numpy as np

from reserving.arrays import Amounts, Factors, Mask, divide
from reserving.triangles import by_paid_month

DRIFT = 0.03
"""How far the level of usual payments may be out."""
YOUNG_NOISE = 0.2
"""A month or two of history fit their own usual payments too well."""
LEAST_FALL = 0.12
SHOWN = (1, 2)
STALL = 0.05
"""A month that pays less than this share above the usual is not catching up."""


class Payments(NamedTuple):
    """Each is segment × payment month."""

    total: Amounts
    on_earlier: Amounts
    """On the months incurred before the backlog."""
    on_first: Amounts
    """On its first incurred month, and on its second after lag 0."""
    at_lag_0: Amounts


def payments_around(cells: Amounts, start: int) -> Payments:
    month, lag = np.indices(cells.shape[1:])
    first = (month == start) | ((month == start + 1) & (lag > 0))
    total, on_earlier, on_first = (by_paid_month(cells * some) for some in (True, month < start, first))
    return Payments(total, on_earlier, on_first, cells[:, :, 0])


def held_up(paid: Amounts, usual: Amounts, start: int, pooled: bool) -> tuple[Amounts, Amounts]:
    """Usual less actual payments from `start` to each month's end, in usual months, and the standard error of that.

    Each segment's own figure is credible as far as segments differ by more than chance.
    """
    own = divide((usual - paid)[:, start:].cumsum(axis=1), usual[:, [start]])
    before = np.s_[:, max(start - 12, 0) : start]
    strays = (divide(paid[before], usual[before], 1.0) - 1).clip(-1, 2)
    count = np.maximum((usual[before] > 0).sum(axis=1, keepdims=True) - 1, 1)
    noise = (strays**2).sum(axis=1, keepdims=True) / count + 1e-6
    noise += (YOUNG_NOISE / count**2) ** 2
    months = np.arange(1, own.shape[1] + 1)
    drift = (DRIFT * months) ** 2
    if not pooled or len(own) == 1:
        return own, np.sqrt(noise * months + drift)
    weight = 1 / (noise + 0.05**2)
    weight /= weight.sum()
    mean, common = (weight * own).sum(axis=0), (weight * strays).sum(axis=0)
    chance = (((strays - common) ** 2).sum(axis=1, keepdims=True) / count + (YOUNG_NOISE / count**2) ** 2) * months
    between = np.maximum((weight * ((own - mean) ** 2 - chance)).sum(axis=0), (0.1 * mean) ** 2 + drift)
    credibility = between / (between + chance)
    variance = (common**2).sum() / count.max() * months + drift + credibility * chance
    return mean + credibility * (own - mean), np.sqrt(variance)


def volume_fell(paid: Payments, usual: Payments, start: int, error: Amounts, stated: Mask) -> Mask:
    """Segment × month from `start`: whether the shortfall is by then shown to be claims that were never incurred.

    A backlog leaves the months before it about as short as its own first months. A fall in volume leaves them whole.
    So does an office that pays the oldest claims first, but that pays far less still on the newest month.
    The two are most alike in the second month, when it takes twice as much to overrule a `stated` backlog.
    """

    def short(field: int) -> Amounts:
        due = usual[field][:, start:].cumsum(axis=1)
        return 1 - divide(paid[field][:, start:].cumsum(axis=1), due, 1.0)

    month = np.arange(paid.total.shape[1] - start)
    beyond = short(2) - 1.5 * np.maximum(short(1), 0) > np.maximum(LEAST_FALL, 3 * error[:, :1]) * (
        1 + stated[:, None] * (month == 1)
    )
    paying_new = paid.at_lag_0[:, start:] >= usual.at_lag_0[:, start:] * np.maximum(0.55 * (1 - short(2)), 0.25)
    return np.asarray(beyond & paying_new & (month > 0))


def nowhere_held(paid: Payments, usual: Payments, start: int) -> Mask:
    """Segment × month from `start`: whether catching up has stopped, with no sign of the claims that are still missing.

    Claims that are held up leave the newest month short, or the oldest ones. If neither is, cost has been low.
    """
    missing, on_earlier = ((usual[field] - paid[field])[:, start:].cumsum(axis=1) for field in (0, 1))
    held = divide(missing, usual.total[:, [start]])
    earlier = divide(on_earlier, usual.on_earlier[:, start:].cumsum(axis=1))
    newest = 1 - divide(paid.at_lag_0, usual.at_lag_0, 1.0)[:, start:]
    change = np.diff(held, prepend=0)
    begun = np.minimum.accumulate(change, axis=1) < -STALL
    return np.asarray(begun & (change > -STALL) & (np.maximum(earlier, newest) < np.minimum(held / 2, LEAST_FALL)))


def believed(held: Amounts, error: Amounts, pooled: bool, stated: Mask) -> Amounts:
    """What is taken to be left at each month's end: all that is `held` until catching up begins.

    From then it counts in full from two standard errors and not at all under one. An office clears its segments
    together, so a pool is judged as a whole, and a segment needs one standard error more to differ from it.
    In the months that are `stated` all of a shortfall counts, and after them it needs one standard error less.
    """

    def belief(held: Amounts, error: Amounts, benefit: Mask | int) -> Factors:
        growing = np.logical_and.accumulate(np.diff(held, prepend=0) > 0, axis=1)
        return np.where(growing, 1.0, np.interp(np.abs(held) / error + benefit, SHOWN, (0, 1)))

    told = stated[:, :1] & (held > 0)
    if pooled and len(held) > 1:
        whole = np.average(held, axis=0, weights=error**-2)[None]
        own = np.interp(np.abs(held) / error - 1, SHOWN, (0, 1))
        found = np.maximum(belief(whole, error.min(axis=0, keepdims=True), told), own)
    else:
        found = belief(held, error, told)
    return np.asarray(held * np.where(told & np.logical_and.accumulate(stated, axis=1), 1.0, found))


def course(
    held: Amounts, left: Amounts, error: Amounts, refuted: Mask, stated_months: int, longest: int
) -> tuple[int, float]:
    """How many months a backlog lasted, and what was `left` at their end. No months, if it is no backlog after all."""
    change = np.diff(held, prepend=0)
    if stated_months and left[stated_months - 1] <= 0:
        # Claims that were paid early leave the next months short, until that is made good.
        months = stated_months
        while months < len(held) and left[months - 1] < 0 and change[months] > error[0]:
            months += 1
        return months, min(float(left[months - 1]), 0.0)
    # An office that has cleared half of a backlog goes on with the rest. If it does not, the rest was never due.
    stalled = (change > -error / 2) & (held < np.maximum.accumulate(held) / 2)
    over = (left <= 0) | stalled | refuted
    for month in range(max(stated_months, 1) - 1, min(len(held), longest + stated_months)):
        if over[month]:
            return month + 1, 0.0
    if len(held) <= longest + stated_months:
        return len(held), float(left[-1])
    return stated_months, float(left[stated_months - 1])
