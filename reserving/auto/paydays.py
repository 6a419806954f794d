"""How payments follow the calendar: a month's working days, or the day on which its last payment run falls."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np

from reserving.arrays import Amounts, Factors, Mask, divide
from reserving.auto.baseline import Baseline
from reserving.auto.batch_payers import between_batches, ready_but_unpaid
from reserving.auto.stated import Stated
from reserving.cost_index import AVERAGE_WORKING_DAYS
from reserving.triangles import Triangles, by_paid_month, take
from reserving.working_days import days_since_run, working_days
from schemas.months import add_months

MONTHS = 36
MONTH_DAYS = 365.25 / 12
SHARES = np.linspace(0, 1, 6)
"""The shares of a month's payments that may follow the calendar."""
PLAINLY = 6.0
"""The log likelihood ratio by which runs must fit better than working days, and a change of schedule than none."""
SHOWN_IN = np.repeat([0, 8, 12, 24, 12], [1, 5, 10, 20, 1])
"""For each calendar, the months that hold two of its heavy ones. In fewer, a large claim could pass for a run."""
LEAST_SHARE = 0.4
"""Runs that carry less of a segment's payments cannot be told from chance."""


class Evened(NamedTuple):
    triangles: Triangles
    waiting: Amounts
    """Segment × incurred month: how much more than usual waits for the next run at the valuation month's end."""
    at_month_ends: Amounts
    """Segment × month: the total of that at each month's end."""
    empty: Mask
    """Segment × payment month: those between batches."""


def even_out_runs(triangles: Triangles, baseline: Baseline, stated: Stated) -> Evened:
    """Restate the payments as if every month had a run, and its last had been the usual number of days before its end.

    If it was 3 days earlier than that, 3 days of payments on each incurred month are brought back from the next month.
    """
    empty = between_batches(triangles, baseline)
    early = _last_run_early(triangles, baseline) * ~empty.any(axis=1, keepdims=True)
    if not (empty.any() or early.any()):
        return Evened(triangles, np.zeros_like(early), np.zeros_like(early), empty)
    moved, index = np.zeros_like(triangles.paid), np.arange(triangles.size)
    if (rows := np.flatnonzero(early.any(axis=1))).size:
        moved[rows] = _brought_back(take(triangles, rows), baseline.take(rows), early[rows])
    if (rows := np.flatnonzero(empty.any(axis=1))).size:
        moved[rows] = ready_but_unpaid(take(triangles, rows), baseline.take(rows), stated.take(rows), empty[rows])
    paid = triangles.paid + np.diff(moved, axis=2, prepend=0) * triangles.observed
    return Evened(replace(triangles, paid=paid), moved[:, index, index[::-1]], by_paid_month(moved), empty)


def working_day_effect(triangles: Triangles, baseline: Baseline) -> Factors:
    """Segment × payment month: what its working days do to a month's payments, as a multiple."""
    excess = working_days(triangles.months) / AVERAGE_WORKING_DAYS - 1
    misfit, count = _misfit(triangles, baseline, SHARES[:, None] * excess)
    chosen = (count * np.log(misfit[:, :, -1] + 0.1) + SHARES).argmin(axis=1)
    return np.asarray(1 + SHARES[chosen, None] * excess)


def _brought_back(triangles: Triangles, baseline: Baseline, early: Factors) -> Amounts:
    """Segment × incurred month × lag: the payments that move to this lag from the next."""
    size, shares = triangles.size, np.maximum(baseline.shares, 0)
    # The monthly rate at which a month's claims are being paid at the end of each lag.
    rate = (shares[:, :-1] + shares[:, 1:]) / 2
    rate[:, 0] += shares[:, 0] / 2
    # The more is paid at lag 0, the earlier in its month the rest of lag 1 comes.
    rate[:, :2] += divide(shares[:, [0]] * shares[:, [1]], shares[:, :2].sum(axis=1, keepdims=True)) * [0.5, -0.5]
    paid_month = np.add.outer(np.arange(size), np.arange(size))
    moved = (early * baseline.recorded).take(np.minimum(paid_month, size - 1), axis=1) * triangles.observed
    moved *= baseline.incurred[:, :, None] * rate[:, None, :]
    # No cell gives more than half of itself either way, so that none turns negative.
    spare = np.maximum(triangles.paid, 0) / 2
    return np.asarray(moved.clip(-spare, np.where(paid_month < size - 1, np.roll(spare, -1, axis=2), np.inf)))


def _last_run_early(triangles: Triangles, baseline: Baseline) -> Factors:
    """Segment × month: how much earlier than usual the last run was, in months, times the share paid in runs.

    The schedule is the one that best matches the payments, and may have changed once.
    """
    months = [add_months(triangles.first_month, -1), *triangles.months]
    early, length = _schedules(months), np.diff([add_months(month, 1).toordinal() for month in months])
    excess = np.vstack([working_days(months[1:]) / AVERAGE_WORKING_DAYS, length / MONTH_DAYS - np.diff(early)]) - 1
    calendar, step = np.nonzero((np.arange(len(excess)) == 0)[:, None] | (SHARES >= LEAST_SHARE))
    share = SHARES[step]
    early = share[:, None] * np.pad(early[:, 1:], ((1, 0), (0, 0)))[calendar]
    until, count = _misfit(triangles, baseline, share[:, None] * excess[calendar])
    since, age = until[:, :, -1:] - until, np.arange(until.shape[2])[::-1]
    needed = SHOWN_IN[calendar, None]
    # A young block may show its first schedule in half the time.
    since[:, age < needed] = until[:, age[::-1] < needed / np.where(age > 0, 1, 2)] = np.inf

    # Segment × month of the change: the best calendars before and after it. A change in the last month is none.
    prior = share + PLAINLY * (calendar > 0)
    worth = divide(until[:, :, -1].min(axis=1, keepdims=True) + 0.1, count, 1.0)[:, :, None] * prior[:, None]
    before, after = ((part + worth).argmin(axis=1) for part in (until, since))
    misfit = sum(
        np.take_along_axis(part, best[:, None], axis=1)[:, 0] for part, best in ((until, before), (since, after))
    )
    unlikely = count * np.log(misfit + 0.1) + prior[before] + prior[after] + PLAINLY * (age > 0)
    row, change = np.arange(len(count)), unlikely.argmin(axis=1)
    changed = np.arange(triangles.size)[::-1] < age[change, None]
    return np.asarray(np.where(changed, early[after[row, change]], early[before[row, change]]))


def _schedules(months: Sequence[date]) -> Factors:
    """Schedule × month: runs every one, two and four weeks, and twice a month with a weekend's last day moved on."""
    by_day = [(days_since_run(months, every) - (every - 1) / 2) / MONTH_DAYS for every in (7, 14, 28)]
    moved_on = np.array([add_months(month, 1).weekday() in (6, 0) for month in months])
    return np.vstack([*by_day, (moved_on - 2 / 7) / 2])


def _misfit(triangles: Triangles, baseline: Baseline, excess: Factors) -> tuple[Amounts, Amounts]:
    """Segment × row of `excess` × month: how far its changes have so far been from those in paid over due.

    The differences are absolute, so that a backlog or a large claim does not decide. Also how many of them count.
    """
    size, first = triangles.size, max(triangles.size - MONTHS, 0)
    paid, due = np.zeros((2, *baseline.expected.shape))
    for lag in range(size):
        start = max(first, lag)
        paid[:, start:] += triangles.paid[:, start - lag : size - lag, lag]
        due[:, start:] += baseline.expected[:, start - lag : size - lag] * baseline.shares[:, [lag]]
    usable = (baseline.recorded & (due > 0))[:, first:]
    pairs, steps = usable[:, 1:] & usable[:, :-1], np.diff(divide(paid, due)[:, first:].clip(0, 4))
    apart = np.zeros((len(paid), len(excess), size - first))
    np.cumsum(np.abs(steps[:, None, :] - np.diff(excess[:, first:])) * pairs[:, None, :], axis=2, out=apart[:, :, 1:])
    # Neighbouring changes share a month, so each counts as two thirds of an observation.
    return apart, pairs.sum(axis=1, keepdims=True) / 1.5
