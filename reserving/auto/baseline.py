"""A first fit with one lag pattern and one trend for the whole history. The monthly updates start from it."""

from typing import NamedTuple

import numpy as np

from reserving.arrays import Amounts, Factors, Mask, divide
from reserving.auto.breaks import levels
from reserving.auto.exposure import Exposure, choose_exposure, first_recorded_payment
from reserving.auto.pattern import first_pattern, lag_pattern
from reserving.triangles import Triangles

USUAL_TREND, TREND_SPREAD = 0.005, 0.005
"""Monthly growth in cost in a typical block, and how far blocks differ in it."""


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


def fit_baseline(triangles: Triangles, extended: Mask) -> Baseline:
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
    _, expected = _trend_line(paid, seen * recorded, exposure.amount)
    level, broken = levels(triangles, exposure, shares, seen * recorded, expected, USUAL_TREND)
    exposure = exposure._replace(amount=exposure.amount * level)
    _, expected = _trend_line(paid, seen * recorded, exposure.amount)
    incurred = _blend(divide(paid, seen), seen * recorded, expected)
    shares, variance = lag_pattern(triangles, incurred, first_payment, extended)
    seen = seen_by(shares)
    trend, expected = _trend_line(paid, seen * recorded, exposure.amount)
    return Baseline(exposure, recorded, shares, variance, trend, expected, divide(paid, seen), seen * recorded, broken)


def _blend(developed: Amounts, seen: Factors, expected: Amounts) -> Amounts:
    """Bornhuetter-Ferguson, kept above zero so that it can serve as a weight."""
    weight = np.minimum(seen, 1.0)
    return np.maximum(weight * developed + (1 - weight) * expected, 0.1 * expected)


def _trend_line(paid: Amounts, seen: Factors, exposure: Amounts) -> tuple[Amounts, Amounts]:
    """Fit paid = share seen × exposure × cost × exp(trend × month), matching the total and its mean month.

    A noisy or short history draws the trend towards the usual.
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
    line = np.exp(trend * month)
    return trend[:, 0], exposure * line * divide(total, (weight * line).sum(axis=1, keepdims=True))
