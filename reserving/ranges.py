"""Percentiles of unpaid claims, around whichever estimate is booked."""

from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from reserving.arrays import Amounts, divide
from reserving.auto import AutoEstimate, auto_estimate
from reserving.triangles import Triangles


class Ranges(NamedTuple):
    total: Amounts
    """Segment × level."""
    by_month: Amounts
    """Segment × incurred month × level."""


def unpaid_ranges(
    triangles: Triangles, incurred: Amounts, levels: Sequence[float], auto: AutoEstimate | None = None
) -> Ranges:
    """Percentiles at levels strictly between 0 and 1. Pass `auto` if it is already made for these triangles."""
    auto = auto or auto_estimate(triangles)
    unpaid, gap = incurred - triangles.paid_to_date, incurred - auto.incurred
    return Ranges(
        _percentiles(unpaid.sum(axis=1), np.hypot(auto.total_standard_error, gap.sum(axis=1)), levels),
        _percentiles(unpaid, np.hypot(auto.standard_error, gap), levels),
    )


def _percentiles(mean: Amounts, error: Amounts, levels: Sequence[float]) -> Amounts:
    mean, error = mean[..., None], error[..., None]
    normal = np.array([NormalDist().inv_cdf(level) for level in levels])
    shape = np.sqrt(np.log1p(divide(error, np.maximum(np.abs(mean), error)) ** 2))
    return mean + error * divide(np.expm1(shape * normal - shape**2 / 2), np.sqrt(np.expm1(shape**2)))
