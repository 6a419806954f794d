"""How a month's payments follow the calendar: its working days, or the payment runs that fall in it."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from reserving.arrays import Amounts, Factors, divide
from reserving.auto.baseline import Baseline
from reserving.cost_index import AVERAGE_WORKING_DAYS
from reserving.triangles import Triangles
from reserving.working_days import payment_runs, working_days

MONTHS = 36
SHARES = np.linspace(0, 1, 6)
"""The shares of a month's payments that may follow the calendar."""
PLAINLY = 6.0
"""The log likelihood ratio by which runs must fit better than working days, since twenty schedules are tried."""
FEWEST_DAYS = 0.05
"""A month without a run counts as this share of one, so as to have a logarithm."""


class Paydays(NamedTuple):
    """Each is segment × payment month."""

    days: Factors
    """The logarithm of the month's working days or runs over the average, whichever the segment's payments follow."""
    effect: Factors
    """What that does to the month's payments, as a multiple."""


def paydays(triangles: Triangles, baseline: Baseline) -> Paydays:
    """The calendar whose changes from month to month best match those in paid over due.

    The match is by absolute differences, so that a backlog or a large claim does not decide it.
    """
    size, first = triangles.size, max(triangles.size - MONTHS, 0)
    paid, due = np.zeros((2, *baseline.expected.shape))
    for lag in range(size):
        start = max(first, lag)
        paid[:, start:] += triangles.paid[:, start - lag : size - lag, lag]
        due[:, start:] += baseline.expected[:, start - lag : size - lag] * baseline.shares[:, [lag]]
    usable = (baseline.recorded & (due > 0))[:, first:]
    pairs = usable[:, 1:] & usable[:, :-1]
    steps, calendars = np.diff(divide(paid, due)[:, first:].clip(0, 4)), _calendars(triangles.months)
    moves = (SHARES[:, None, None] * np.diff(calendars[:, first:])).reshape(len(SHARES) * len(calendars), -1)
    misfit = np.einsum("scm,sm->sc", np.abs(steps[:, None, :] - moves), pairs.astype(float)) + 0.1
    # Neighbouring changes share a month, so each counts as two thirds of an observation.
    unlikely = pairs.sum(axis=1, keepdims=True) / 1.5 * np.log(misfit)
    unlikely += (SHARES[:, None] + PLAINLY * (np.arange(len(calendars)) > 0)).ravel()
    share, chosen = np.divmod(unlikely.argmin(axis=1), len(calendars))
    return Paydays(
        np.log(np.maximum(calendars[chosen], FEWEST_DAYS)), 1 + SHARES[share, None] * (calendars[chosen] - 1)
    )


def _calendars(months: Sequence[date]) -> Amounts:
    """Calendar × month, each averaging 1: working days, then runs every week, fortnight, two months and quarter."""
    by_day = [payment_runs(months, every) / (365.25 / 12 / every) for every in (7, 14)]
    number = np.array([month.month for month in months])
    by_month = [every * (number % every == turn) for every in (2, 3) for turn in range(every)]
    return np.vstack([working_days(months) / AVERAGE_WORKING_DAYS, *by_day, *by_month])
