"""Averages of completion ratios (Humphreys, section 6.2). Arrays are segment × incurred month × lag."""

import numpy as np

from reserving.arrays import Amounts, Factors, Mask, divide
from schemas.settings.ibnr import Average


def completion_ratios(this: Amounts, following: Amounts) -> Factors:
    """Cumulative paid at a lag over cumulative paid at the next.

    A ratio below zero counts as zero: payments of the wrong sign say nothing of how complete a month is.
    """
    return np.maximum(divide(this, following, 1.0), 0.0)


def without_extremes(this: Amounts, following: Amounts, used: Mask, high: int, low: int) -> Mask:
    """Drop the highest and lowest ratios at each lag. A lag that would have none left keeps them all."""
    ranked = used & (following != 0)
    count = ranked.sum(axis=1, keepdims=True)
    order = np.argsort(np.where(ranked, completion_ratios(this, following), np.inf), axis=1, kind="stable")
    rank = np.argsort(order, axis=1)
    dropped: Mask = ranked & ((rank < low) | (rank >= count - high)) & (count > high + low)
    return used & ~dropped


def average_ratio(
    this: Amounts, following: Amounts, used: Mask, average: Average, declining_weight: float
) -> tuple[Factors, Amounts]:
    """Each lag's average ratio, and how many ratios are in it. Where there are none, the average is 1."""
    defined = used & (following != 0)
    count = defined.sum(axis=1)
    if average == "volume":
        top, bottom = (np.round((amounts * used).sum(axis=1), 2) for amounts in (this, following))
        return completion_ratios(top, bottom), count * (bottom != 0)

    ratios = completion_ratios(this, following)
    if average == "median":
        averaged = _median(ratios, defined)
    elif average in ("harmonic", "geometric"):
        positive = np.where(ratios > 0, ratios, 1.0)
        if average == "harmonic":
            averaged = divide(1.0, _mean(1 / positive, defined))
        else:
            averaged = np.exp(_mean(np.log(positive), defined))
        averaged = np.where((defined & (ratios == 0)).any(axis=1), 0.0, averaged)
    else:
        averaged = _mean(ratios, defined * ratio_weights(defined, average, declining_weight))
    return np.where(count > 0, averaged, 1.0), count


def ratio_weights(used: Mask, average: Average, declining_weight: float) -> Amounts:
    """Number the n ratios 1 to n, oldest first. Ratio k weighs 1, k, k² or the declining weight to the power n − k."""
    digit = np.cumsum(used, axis=1, dtype=np.float64)
    if average == "declining":
        return declining_weight ** (digit[:, -1:] - digit)
    return digit ** {"simple": 0, "sum_of_digits": 1, "squared_sum_of_digits": 2}[average]


def _mean(values: Factors, weights: Amounts | Mask) -> Factors:
    return divide((values * weights).sum(axis=1), weights.sum(axis=1))


def _median(values: Factors, used: Mask) -> Factors:
    ordered = np.sort(np.where(used, values, np.inf), axis=1)
    count = used.sum(axis=1, keepdims=True)
    middle = np.concatenate([np.maximum(count - 1, 0) // 2, count // 2], axis=1)
    median: Factors = np.take_along_axis(ordered, middle, axis=1).mean(axis=1)
    return median
