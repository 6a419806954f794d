"""The steps of `auto`, in order."""

from typing import NamedTuple

import numpy as np

from reserving.arrays import Amounts, Factors, divide, latest
from reserving.auto.exposure import MEASURES, choose_exposure
from reserving.completion import completion
from reserving.triangles import Triangles


class AutoEstimate(NamedTuple):
    incurred: Amounts
    """Segment × incurred month."""
    standard_error: Amounts
    """Of each month's unpaid claims, segment × incurred month."""
    total_standard_error: Amounts
    """Of each segment's total unpaid claims."""
    summaries: list[str]
    """For each segment, what was chosen and how it was weighted."""
    notes: list[list[str | None]]
    """Segment × incurred month: how the month's estimate came about, where there is something to say."""


def auto_estimate(triangles: Triangles) -> AutoEstimate:
    """Paid, plus the unpaid share of the recent cost per unit of exposure."""
    paid = triangles.paid_to_date
    factors: Factors = completion(triangles).by_month
    exposure = choose_exposure(triangles, divide(paid, factors), factors > 0.5)
    recent = latest(exposure.amount > 0, 12)
    cost = divide((paid * recent).sum(axis=1), (factors * exposure.amount * recent).sum(axis=1))
    unpaid = (1 - factors) * cost[:, None] * exposure.amount
    summaries = [f"Unpaid share of the latest year's cost per {MEASURES[index]}." for index in exposure.measure]
    notes: list[list[str | None]] = [[None] * triangles.size for _ in summaries]
    return AutoEstimate(paid + unpaid, 0.1 * np.abs(unpaid), 0.1 * np.abs(unpaid.sum(axis=1)), summaries, notes)
