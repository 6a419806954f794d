"""How payments follow the calendar: a month's working days, or the day on which its last payment run falls."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np

from reserving.arrays import Amounts, Factors, divide
from reserving.auto.baseline import Baseline
from reserving.cost_index import AVERAGE_WORKING_DAYS
from reserving.triangles import Triangles, by_paid_month
from reserving.working_days import days_since_run, working_days
from schemas.months import add_months

MONTHS = 36
MONTH_DAYS = 365.25 / 12
SHARES = np.linspace(0, 1, 6)
"""The shares of a month's payments that may follow the calendar."""
PLAINLY = 6.0
"""The log likelihood ratio by which runs must fit better than working days, since twenty schedules are tried."""


class Evened(NamedTuple):
    triangles: Triangles
    waiting: Amounts
    """Segment × incurred month: how much more than usual waits for the next run at the valuation month's end."""
    at_month_ends: Amounts
    """Segment × month: the total of that at each month's end."""


def even_out_runs(triangles: Triangles, baseline: Baseline) -> Evened:
    """Restate the payments as if every month's last run had been the same number of days before its end.

    If it was 3 days earlier than that, 3 days of payments on each incurred month are brought back from the next month.
    """
    size, early = triangles.size, _last_run_early(triangles, baseline)
    waiting, at_month_ends = np.zeros((2, *early.shape))
    if not (rows := np.flatnonzero(early.any(axis=1))).size:
        return Evened(triangles, waiting, at_month_ends)
    index, shares = np.arange(size), np.maximum(baseline.shares[rows], 0)
    # The monthly rate at which a month's claims are being paid at the end of each lag.
    rate = (shares[:, :-1] + shares[:, 1:]) / 2
    rate[:, 0] += shares[:, 0] / 2
    # The more is paid at lag 0, the earlier in its month the rest of lag 1 comes.
    rate[:, :2] += (
        divide(shares[:, [0]] * shares[:, [1]], shares[:, :2].sum(axis=1, keepdims=True)) * [0.5, -0.5][:size]
    )
    paid_month = np.add.outer(index, index)
    moved = (early * baseline.recorded)[rows].take(np.minimum(paid_month, size - 1), axis=1) * triangles.observed
    moved *= baseline.incurred[rows, :, None] * rate[:, None, :]
    # No cell gives more than half of itself either way, so that none turns negative.
    spare = np.maximum(triangles.paid[rows], 0) / 2
    moved = moved.clip(-spare, np.where(paid_month < size - 1, np.roll(spare, -1, axis=2), np.inf))
    paid = triangles.paid.copy()
    paid[rows] += np.diff(moved, axis=2, prepend=0) * triangles.observed
    waiting[rows], at_month_ends[rows] = moved[:, index, index[::-1]], by_paid_month(moved)
    return Evened(replace(triangles, paid=paid), waiting, at_month_ends)


def working_day_effect(triangles: Triangles, baseline: Baseline) -> Factors:
    """Segment × payment month: what its working days do to a month's payments, as a multiple."""
    excess = working_days(triangles.months) / AVERAGE_WORKING_DAYS - 1
    return np.asarray(1 + _best_calendar(triangles, baseline, excess[None])[1] * excess)


def _last_run_early(triangles: Triangles, baseline: Baseline) -> Factors:
    """Segment × month: how much earlier than usual the last run was, in months, times the share paid in runs."""
    months = [add_months(triangles.first_month, -1), *triangles.months]
    early, length = _schedules(months), np.diff([add_months(month, 1).toordinal() for month in months])
    excess = np.vstack([working_days(months[1:]) / AVERAGE_WORKING_DAYS, length / MONTH_DAYS - np.diff(early)]) - 1
    chosen, share = _best_calendar(triangles, baseline, excess)
    return np.asarray(share * np.pad(early[:, 1:], ((1, 0), (0, 0)))[chosen])


def _schedules(months: Sequence[date]) -> Factors:
    """Schedule × month, for runs every week, fortnight, two months and quarter."""
    by_day = [(days_since_run(months, every) - (every - 1) / 2) / MONTH_DAYS for every in (7, 14)]
    number = np.array([month.month for month in months])
    return np.vstack(
        [*by_day, *((number + turn) % every - (every - 1) / 2 for every in (2, 3) for turn in range(every))]
    )


def _best_calendar(triangles: Triangles, baseline: Baseline, excess: Factors) -> tuple[np.ndarray, Factors]:
    """For each segment, the row of `excess` whose changes best match those in paid over due, and its share (× 1).

    The match is by absolute differences, so that a backlog or a large claim does not decide it. The first is preferred.
    """
    size, first = triangles.size, max(triangles.size - MONTHS, 0)
    paid, due = np.zeros((2, *baseline.expected.shape))
    for lag in range(size):
        start = max(first, lag)
        paid[:, start:] += triangles.paid[:, start - lag : size - lag, lag]
        due[:, start:] += baseline.expected[:, start - lag : size - lag] * baseline.shares[:, [lag]]
    usable = (baseline.recorded & (due > 0))[:, first:]
    pairs, steps = usable[:, 1:] & usable[:, :-1], np.diff(divide(paid, due)[:, first:].clip(0, 4))
    moves = (SHARES[:, None, None] * np.diff(excess[:, first:])).reshape(len(SHARES) * len(excess), -1)
    misfit = np.einsum("scm,sm->sc", np.abs(steps[:, None, :] - moves), pairs.astype(float)) + 0.1
    # Neighbouring changes share a month, so each counts as two thirds of an observation.
    unlikely = pairs.sum(axis=1, keepdims=True) / 1.5 * np.log(misfit)
    unlikely += (SHARES[:, None] + PLAINLY * (np.arange(len(excess)) > 0)).ravel()
    share, chosen = np.divmod(unlikely.argmin(axis=1), len(excess))
    return chosen, SHARES[share, None]
