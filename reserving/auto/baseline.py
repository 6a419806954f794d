"""A first fit with one lag pattern and one trend for the whole history. The monthly updates start from it."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from reserving.arrays import Amounts, Factors, Mask, divide
from reserving.auto.exposure import Exposure, carry, choose_exposure, first_recorded_payment
from reserving.auto.pattern import first_pattern, lag_pattern
from reserving.auto.stated import Stated, stated_in
from reserving.triangles import Triangles

USUAL_TREND, TREND_SPREAD = 0.005, 0.005
"""Monthly growth in cost in a typical block, and how far blocks differ in it."""
BREAK = 1.5


class Baseline(NamedTuple):
    exposure: Exposure
    recorded: Mask
    """Segment × payment month: false before the extracts begin."""
    shares: Factors
    """Segment × lag: the share of a month's claims paid at each lag. The last entry is all that comes later."""
    share_variance: Factors
    trend: Amounts
    """The logarithm of each segment's monthly growth in cost."""
    expected: Amounts
    """Segment × month: exposure × cost on the trend line."""
    developed: Amounts
    """Segment × month: payments to date over the share of claims that they stand for."""
    seen: Factors
    """Segment × month: that share."""
    broken: Mask
    """Segment × month: where cost left its level by far more than the exposure explains."""

    @property
    def incurred(self) -> Amounts:
        return _blend(self.developed, self.seen, self.expected)

    def take(self, rows: np.ndarray) -> "Baseline":
        exposure = Exposure._make(part[rows] for part in self.exposure)
        return Baseline._make([exposure, *(part[rows] for part in self[1:])])


def fit_baseline(triangles: Triangles, extended: Mask, stated: Stated | None = None) -> Baseline:
    stated = stated or stated_in(triangles)
    size = triangles.size
    paid = triangles.paid.sum(axis=2)
    first_payment = first_recorded_payment(triangles)
    recorded = np.arange(size) >= first_payment[:, None]

    def seen_by(shares: Factors) -> Factors:
        running = np.pad(shares.cumsum(axis=1), ((0, 0), (1, 0)))
        missed = np.take_along_axis(running, np.maximum(first_payment[:, None] - np.arange(size), 0), axis=1)
        seen: Factors = running[:, size:0:-1] - missed
        return np.where(seen > 1e-9, seen, 0.0)

    shares = first_pattern(triangles, recorded)
    seen = seen_by(shares)
    exposure = choose_exposure(triangles, divide(paid, seen), recorded & (seen > 0.5), recorded)
    amount, typical = exposure.amount * stated.season, recorded & ~stated.excluded_incurred
    _, expected = trend_line(paid, seen * typical, amount, stated.trend)
    # An excluded month's own cost, as far as it is known, counts as its exposure. So it tells nothing of the others.
    excluded = stated.excluded_incurred
    own = _own_cost(triangles, shares, seen * recorded, expected, excluded) if excluded.any() else 1.0
    exposure = exposure._replace(amount=amount * np.where(excluded, own, 1.0))
    expected *= divide(exposure.amount, amount)
    incurred = _blend(divide(paid, seen), seen * recorded, expected)
    shares, variance = lag_pattern(triangles, incurred, first_payment, extended)
    seen = seen_by(shares)
    trend, expected = trend_line(paid, seen * recorded, exposure.amount, stated.trend)
    developed, seen = divide(paid, seen), seen * recorded
    broken = _broken(developed, exposure.amount, (seen > 0.5) & (exposure.amount > 0))
    return Baseline(exposure, recorded, shares, variance, trend, expected, developed, seen, broken)


def _own_cost(triangles: Triangles, shares: Factors, seen: Factors, expected: Amounts, excluded: Mask) -> Factors:
    """Each month's cost over that expected. What is high may be one claim, so it is believed less than what is low.

    A month that is over half paid is judged without its most surprising cell. A younger one is developed in full only
    if it is a fifth short. One with next to nothing paid stays as low as an `excluded` month before it.
    """
    paid, due = triangles.paid, expected[:, :, None] * shares[:, None, :] * triangles.observed
    rest = np.arange(triangles.size) != (paid - due).argmax(axis=2)[:, :, None]
    whole, others = divide(paid.sum(axis=2), seen * expected, 1.0), (due * rest).sum(axis=2)
    ordinary = divide((paid * rest).sum(axis=2), others * (others > 0.1 * expected), 1.0)
    young = np.where((seen > 0.1) & (whole < 0.8), whole, 1 + seen * (np.minimum(whole, BREAK) - 1))
    own = np.where(seen > 0.5, np.minimum(whole, np.maximum(ordinary, 1)), young).clip(0.01)
    return np.where(seen > 0.1, own, own * carry(np.where(excluded, np.minimum(own, 1), 1), (seen > 0.1) | ~excluded))


def _broken(developed: Amounts, exposure: Amounts, credible: Mask) -> Mask:
    """The last of three credible months that are all far to one side of a year before, and of the months between."""
    if developed.shape[1] < 15:
        return np.zeros_like(credible)
    cost = divide(developed, exposure) * np.exp(-USUAL_TREND * np.arange(developed.shape[1]))
    years, usable = sliding_window_view(cost, 15, axis=1), sliding_window_view(credible, 15, axis=1).all(axis=2)
    latest, year_before, between = years[..., 12:], years[..., :3], np.median(years[..., :12], axis=2, keepdims=True)
    risen = (latest > BREAK * np.maximum(year_before, between)).all(axis=2)
    fallen = (latest < np.minimum(year_before, between) / BREAK).all(axis=2)
    noise = np.median(np.abs(years[..., :12] - between), axis=2) / np.maximum(between[..., 0], 1e-9)
    return np.pad((risen | fallen) & usable & (noise < 0.15), ((0, 0), (14, 0)))


def _blend(developed: Amounts, seen: Factors, expected: Amounts) -> Amounts:
    """Bornhuetter-Ferguson, kept above zero so that it can serve as a weight."""
    weight = np.minimum(seen, 1.0)
    return np.maximum(weight * developed + (1 - weight) * expected, 0.1 * expected)


def trend_line(paid: Amounts, seen: Factors, exposure: Amounts, given: Factors) -> tuple[Amounts, Amounts]:
    """Fit paid = share seen × exposure × cost × exp(trend × month), matching the total and its mean month.

    A noisy or short history draws the trend towards the usual. One that is `given`, and not NaN, is kept.
    """
    month = np.arange(paid.shape[1]) - (paid.shape[1] - 1.0)
    weight = seen * exposure
    actual = np.maximum(paid, 0) * (weight > 0)
    total = actual.sum(axis=1, keepdims=True)
    actual = divide(actual, total)
    months = np.count_nonzero(weight, axis=1)[:, None]
    trend = np.zeros_like(total)
    for _ in range(6):
        fitted = weight * np.exp(trend * month)
        fitted = divide(fitted, fitted.sum(axis=1, keepdims=True))
        centred = month - (fitted * month).sum(axis=1, keepdims=True)
        noise = divide((actual - fitted) ** 2, np.maximum(fitted, 0.1 / len(month))).sum(axis=1, keepdims=True)
        restraint = noise / np.maximum(months - 2, 1) / TREND_SPREAD**2 + 1e-9
        slope = ((actual - fitted) * centred).sum(axis=1, keepdims=True) - restraint * (trend - USUAL_TREND)
        trend += slope / ((fitted * centred**2).sum(axis=1, keepdims=True) + restraint)
        trend = np.clip(trend, -0.05, 0.05)
    trend = np.where(np.isnan(given[:, None]), trend, given[:, None])
    line = np.exp(trend * month)
    return trend[:, 0], exposure * line * divide(total, (weight * line).sum(axis=1, keepdims=True))
