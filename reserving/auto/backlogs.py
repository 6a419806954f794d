"""Restating the months of a backlog, so that it distorts neither the model nor the textbook methods."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np

from reserving.arrays import Amounts, Mask, divide
from reserving.auto.baseline import Baseline, fit_baseline, trend_line
from reserving.auto.paydays import Evened, even_out_runs, working_day_effect
from reserving.auto.season import season_of
from reserving.auto.stated import Stated
from reserving.triangles import Triangles, by_paid_month, take
from schemas.months import months_between

USUAL_MONTHS = 12
LONGEST, LONGEST_WITHOUT_EXPOSURE = 9, 4
"""A shortfall that lasts longer is a change of pace or of volume, which is left to the model."""
MOST_SPREAD = 1.25
"""A month's payments beyond this multiple of the usual stay in one cell, as a large claim would."""


class Backlog(NamedTuple):
    """Payment months whose timing is no guide. Amounts are in months of the segment's usual payments."""

    first: date
    last: date
    held: float
    """Still held up at the end of the last month."""
    error: float
    """The standard error of that."""
    segments: int
    """How many segments of the pool share it."""
    stated: bool = False
    """Whether `exclude_paid_months` names its first month."""
    ahead: bool = False
    """Whether it is the reverse: claims paid ahead of time, so that `held` is negative."""
    refuted: bool = False
    """Whether it ended because its months proved to have cost less, and not by being paid."""


Backlogs = Sequence[Sequence[Backlog]]
"""For each segment, oldest first."""


class Restated(NamedTuple):
    triangles: Triangles
    disturbed: Mask
    """Segment × payment month."""
    held: Amounts
    """Segment × incurred month: what a backlog holds up at the end of the valuation month."""
    error: Amounts
    """The standard error of each segment's total held."""


def before_backlogs(triangles: Triangles, extended: Mask, stated: Stated) -> tuple[Evened, Baseline]:
    """The payments with their runs evened out, and the baseline that a backlog is measured against.

    An excluded incurred month's cost is read from its payments, so it cannot count while a backlog may hold them up.
    """
    stated = stated._replace(excluded_incurred=stated.excluded_incurred & (np.arange(triangles.size)[::-1] > LONGEST))
    baseline = fit_baseline(triangles, extended, stated)
    evened = even_out_runs(triangles, baseline, stated)
    return evened, baseline if evened.triangles is triangles else fit_baseline(evened.triangles, extended, stated)


def usual_payments(triangles: Triangles, baseline: Baseline, stated: Stated, start: int) -> Amounts:
    """Segment × month × lag: the payments to expect, from those made before the month at index `start`.

    Each is exposure, with trend, season and working days, times the last year's rate of payment at that lag.
    """
    index = np.arange(triangles.size)
    before = np.add.outer(index, index) < start
    paid = (triangles.paid * before).sum(axis=2)
    seen = (
        baseline.shares.cumsum(axis=1).take(np.maximum(start - 1 - index, 0), axis=1)
        * (index < start)
        * baseline.recorded
    )
    _, line = trend_line(paid, np.maximum(seen, 0), baseline.exposure.amount, stated.trend)
    cost = line * season_of(triangles.months, divide(paid, seen), line, seen, stated.fit_season)
    paid_month = np.minimum(np.add.outer(index, index), triangles.size - 1)
    lately = before & (paid_month >= start - USUAL_MONTHS) & baseline.recorded.take(paid_month, axis=1)
    volume = cost[:, :, None] * working_day_effect(triangles, baseline).take(paid_month, axis=1)
    base = (volume * lately).sum(axis=1)
    rates = divide((triangles.paid * lately).sum(axis=1), base, baseline.shares[:, :-1])
    return np.asarray(volume * rates[:, None, :] * triangles.observed)


def restate(triangles: Triangles, baseline: Baseline, stated: Stated, backlogs: Backlogs) -> Restated:
    """Spread what each incurred month was paid during a backlog, and what is still held, in the usual pattern.

    So once a backlog is cleared, every month's total is as it was and only the timing has changed.
    """
    size, index = triangles.size, np.arange(triangles.size)
    paid, disturbed = triangles.paid.copy(), np.zeros(triangles.members.shape, dtype=bool)
    held, error = np.zeros(disturbed.shape), np.zeros(len(paid))
    for first in sorted({one.first for found in backlogs for one in found}):
        theirs = {row: one for row, found in enumerate(backlogs) for one in found if one.first == first}
        rows, start = np.array(list(theirs)), months_between(triangles.first_month, first)
        some = take(replace(triangles, paid=paid), rows)
        usual = usual_payments(some, baseline.take(rows), stated.take(rows), start)
        month = by_paid_month(usual)[:, start]
        for (row, backlog), cells, unit in zip(theirs.items(), usual, month, strict=True):
            end = months_between(triangles.first_month, backlog.last)
            disturbed[row, start : end + 1] = True
            window = (np.add.outer(index, index) >= start) & (np.add.outer(index, index) <= end)
            added = _spread(paid[row], np.maximum(cells, 0) * window, window, backlog.held * unit)
            if end == size - 1:
                # One month of excess may be a duplicate. It is taken as paid ahead once the next bears that out.
                held[row] = added * (backlog.held > 0 or not stated.excluded_paid[row, end])
            # The doubt halves once a backlog is taken as cleared, and again with each month after.
            error[row] = backlog.error * unit * 0.5 ** (size - 1 - end + (backlog.held == 0))
    return Restated(replace(triangles, paid=paid), disturbed, held, error)


def _spread(paid: Amounts, usual: Amounts, window: Mask, held: float) -> Amounts:
    """Restate one triangle's cells in the window, in place. What is held goes to the months furthest short."""
    actual, expected = (paid * window).sum(axis=1), usual.sum(axis=1)
    added = np.sign(held) * _level_up(np.sign(held) * (actual - expected), expected, abs(held))
    largest = (np.abs(paid) * window + window).argmax(axis=1)
    cells = (
        usual
        * np.interp(divide(actual + added, expected), (0, MOST_SPREAD, 2 * MOST_SPREAD - 1), (0, MOST_SPREAD, 1))[
            :, None
        ]
    )
    cells[np.arange(len(cells)), largest] += actual + added - cells.sum(axis=1)
    paid[window] = cells[window]
    return np.asarray(added)


def _level_up(excess: Amounts, expected: Amounts, amount: float) -> Amounts:
    """Share out `amount` so that the months with the lowest excess, as a share of that expected, end level.

    >>> _level_up(np.array([-10.0, -80.0, 20.0]), np.full(3, 100.0), 80).tolist()
    [5.0, 75.0, 0.0]
    """
    order = np.argsort(divide(excess, expected, np.inf), kind="stable")[: np.count_nonzero(expected)]
    level = ((amount + excess[order].cumsum()) / expected[order].cumsum()).min(initial=1e9)
    return np.asarray(np.maximum(level * expected - excess, 0) * (expected > 0))
