"""Which months count, and the measure of exposure that each segment's claims follow."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reserving.arrays import Amounts, Mask, divide
from reserving.triangles import Triangles, months_to_next_payment

MEASURES = ("member", "dollar of premium", "month")
PREFERENCE = (1.0, 1.3, 2.0)
"""A later measure is chosen only if cost per unit of it is steadier by these ratios."""


class Exposure(NamedTuple):
    amount: Amounts
    """Segment × month, on no set scale. Zero for a month in which the block was not in force."""
    measure: NDArray[np.intp]
    """For each segment, an index into `MEASURES`."""
    filled: Mask
    """Months whose exposure was taken from a neighbour."""


def choose_exposure(triangles: Triangles, developed: Amounts, credible: Mask, recorded: Mask) -> Exposure:
    """Members, unless they are absent or the credible months' claims plainly follow premium or nothing at all."""
    claimed = np.count_nonzero(triangles.paid, axis=2) > 0
    ended, early = _ended(triangles, claimed), _not_begun(claimed) & recorded[:, :1]
    amounts, gaps, scores = [], [], []
    for given, preference in zip((triangles.members, triangles.premium, None), PREFERENCE, strict=True):
        values = np.where(ended, 0.0, 1.0) if given is None else given
        present = values > 0
        closed = early | (~claimed & ((values == 0) | (ended & ~present)))
        amount = np.where(closed, 0.0, carry(values, present))
        amounts.append(divide(amount, amount.max(axis=1, keepdims=True)))
        gaps.append(~present & ~closed)
        score = preference * _roughness(divide(developed, amount), credible)
        scores.append(np.where(present.any(axis=1), score, np.inf))
    measure = np.argmin(scores, axis=0)
    chosen = measure, np.arange(len(measure))
    return Exposure(np.array(amounts)[chosen], measure, np.array(gaps)[chosen])


def volume_known(triangles: Triangles) -> Mask:
    """The segments whose members or premium tell of changes in volume. A figure that never changes does not."""
    given = np.nan_to_num([triangles.members, triangles.premium])
    return np.asarray(((given > 0) & (given < given.max(axis=2, keepdims=True))).any(axis=(0, 2)))


def first_recorded_payment(triangles: Triangles) -> np.ndarray:
    """An extract cut by payment date opens with payments on many earlier months, whose beginnings it lacks."""
    paying = triangles.paid != 0
    size = triangles.size
    first_paid = np.where(paying.any(axis=2), np.arange(size) + paying.argmax(axis=2), size)
    first = first_paid.min(axis=1)
    opening = (first_paid == first[:, None]) & (first_paid < size)
    cut = opening.sum(axis=1) >= 3
    if cut.any():
        cut &= opening.sum(axis=1) > 1 + months_to_next_payment(triangles, first)
    return np.where(cut, first, 0)


def carry(values: Amounts, present: Mask) -> Amounts:
    """Fill each gap with the last value before it, or else the first after it, or else zero."""
    index = np.maximum.accumulate(np.where(present, np.arange(values.shape[1]), -1), axis=1)
    index = np.where(index < 0, present.argmax(axis=1)[:, None], index)
    return np.take_along_axis(np.where(present, values, 0.0), index, axis=1)


def _not_begun(claimed: Mask) -> Mask:
    """The oldest months with nothing paid, if so long a silence would be a one in twenty chance for a live block."""
    silent = ~np.logical_or.accumulate(claimed, axis=1)
    later = ~silent & np.logical_or.accumulate(claimed[:, ::-1], axis=1)[:, ::-1]
    chance = (((later & ~claimed).sum(axis=1) + 0.5) / (later.sum(axis=1) + 1)) ** silent.sum(axis=1)
    return np.where(((chance < 0.05) & (claimed.sum(axis=1) >= 3))[:, None], silent, False)


def _ended(triangles: Triangles, claimed: Mask) -> Mask:
    """The newest months with nothing paid, if so long a silence would be a one in a hundred chance for a live block.

    Older months must have been paid meanwhile, or the silence is a stoppage of payments.
    """
    size = triangles.size
    silent = ~np.logical_or.accumulate(claimed[:, ::-1], axis=1)[:, ::-1]
    earlier = ~silent & np.logical_or.accumulate(claimed, axis=1)
    count = earlier.sum(axis=1, keepdims=True)
    first_lag = np.where(claimed, (triangles.paid != 0).argmax(axis=2), size)
    lags = np.arange(min(size, 24))
    waited = ((first_lag[:, :, None] > lags) & earlier[:, :, None]).sum(axis=1)
    chance = np.where(silent[:, ::-1][:, lags], (waited + 0.5) / (count + 1), 1.0).prod(axis=1)
    paying = triangles.paid[:, np.arange(size), np.arange(size)[::-1]].any(axis=1)
    return np.where(((chance < 0.01) & (paying | (silent.sum(axis=1) > 3)))[:, None], silent, False)


def _roughness(cost: Amounts, credible: Mask) -> Amounts:
    """How much the logarithm of cost moves from month to month, about its average move."""
    usable = credible & (cost > 0)
    pairs = usable[:, 1:] & usable[:, :-1]
    steps = np.diff(np.log(np.where(usable, cost, 1.0)), axis=1) * pairs
    count = pairs.sum(axis=1)
    centred = (steps - divide(steps.sum(axis=1), count)[:, None]) * pairs
    return np.where(count >= 6, np.sqrt(divide((centred**2).sum(axis=1), count)), 0.0) + 0.01
