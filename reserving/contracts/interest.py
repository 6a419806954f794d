"""Carrying amounts at interest. Periods run along the last axis, and `growth` is what 1 grows to in each."""

import numpy as np
from numpy.typing import ArrayLike

from reserving.arrays import Amounts, Factors

START, MIDDLE, END = 0.0, 0.5, 1.0
"""When in its period an amount falls."""


def monthly_growth(annual_rate: ArrayLike) -> Factors:
    """(1 + i)^(1/12)."""
    return np.power(np.add(1.0, annual_rate), 1 / 12, dtype=np.float64)


def accumulation_factors(growth: Factors, timing: float = MIDDLE) -> Factors:
    """What 1 in each period grows to by the end of the last.

    >>> accumulation_factors(np.array([1.21, 1.21])).round(3).tolist()
    [1.331, 1.1]
    """
    return np.cumprod(growth[..., ::-1], axis=-1)[..., ::-1] / growth**timing


def discount_factors(growth: Factors, timing: float = MIDDLE) -> Factors:
    """What 1 in each period is worth at the start of the first."""
    return growth ** (1 - timing) / np.cumprod(growth, axis=-1)


def index_from(factors: Factors) -> Factors:
    """1 in the first period, then the product of the earlier periods' factors.

    >>> index_from(np.array([0.5, 0.8, 0.9])).tolist()
    [1.0, 0.5, 0.4]
    """
    return np.cumprod(np.concatenate([np.ones_like(factors[..., :1]), factors[..., :-1]], axis=-1), axis=-1)


def sum_onward(amounts: Amounts) -> Amounts:
    """The sum of each period's amount and all later ones."""
    return np.cumsum(amounts[..., ::-1], axis=-1)[..., ::-1]
