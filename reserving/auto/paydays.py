"""How a month's payments follow the calendar: its working days, or its weekly or fortnightly payment runs."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from reserving.arrays import Amounts, Factors, divide
from reserving.auto.baseline import Baseline
from reserving.triangles import Triangles
from reserving.working_days import payment_runs, working_days

MONTHS = 36
SLOPE_SPREAD = 0.5
"""How far offices differ in the share of payments that follows the calendar."""
PLAINLY = 6.0
"""The log likelihood ratio by which runs must fit better than working days, since fifteen kinds of run are tried."""
LARGEST_STEP = 0.5
"""A change from one month's payments to the next counts up to this, so that a backlog does not decide the fit."""


class Paydays(NamedTuple):
    """Each is segment × payment month."""

    days: Factors
    """The logarithm of the month's working days or runs over the average, whichever the segment's payments follow."""
    effect: Factors
    """What that does to the month's payments, as a multiple."""


def paydays(triangles: Triangles, baseline: Baseline) -> Paydays:
    """Changes in paid over due from month to month are set against those in each calendar, and the best is taken."""
    paid, due = np.zeros((2, *baseline.expected.shape))
    for lag in range(size := triangles.size):
        first = max(size - MONTHS, lag)
        paid[:, first:] += triangles.paid[:, first - lag : size - lag, lag]
        due[:, first:] += baseline.expected[:, first - lag : size - lag] * baseline.shares[:, [lag]]
    usable = baseline.recorded & (due > 0) & (paid > 0)
    pairs = usable[:, 1:] & usable[:, :-1]
    steps = np.diff(np.log(np.where(usable, divide(paid, due), 1.0))).clip(-LARGEST_STEP, LARGEST_STEP) * pairs
    calendars = _calendars(triangles.months)
    moves = np.diff(calendars) * pairs[:, None, :]
    pull, size_of = (moves * steps[:, None, :]).sum(axis=2), (moves**2).sum(axis=2)
    # Neighbouring changes share a month, so each counts as two thirds of an observation.
    count, scatter = pairs.sum(axis=1, keepdims=True) / 1.5, (steps**2).sum(axis=1, keepdims=True) + 0.01
    noise = np.maximum(scatter - divide(pull**2, size_of), 1e-9) / np.maximum(count - 1, 1)
    slopes = (pull / (size_of + noise / SLOPE_SPREAD**2)).clip(0, 1)
    left = scatter - 2 * slopes * pull + slopes**2 * size_of
    chosen = (count / 2 * np.log(left) + PLAINLY * (np.arange(len(calendars)) > 0)).argmin(axis=1)
    days = calendars[chosen]
    return Paydays(days, np.exp(slopes[np.arange(len(days)), chosen, None] * days))


def _calendars(months: Sequence[date]) -> Amounts:
    """Calendar × month. Working days come first."""
    weekly, fortnightly = (payment_runs(months, every) / (365.25 / 12 / every) for every in (7, 14))
    return np.log(np.vstack([working_days(months) / 21.25, weekly, fortnightly]))
