"""Segments that are paid in batches, with months between in which nothing is paid."""

import numpy as np

from reserving.arrays import Amounts, Factors, Mask, divide
from reserving.auto.baseline import Baseline, trend_line
from reserving.auto.season import season_of
from reserving.auto.stated import Stated
from reserving.triangles import Triangles, by_paid_month

NOTHING = 0.03
"""A month that pays under this share of a month's claims has had no batch."""
FEWEST_GAPS, FEWEST_CELLS = 2, 4
"""The gaps that make a habit, and the incurred months in a usual batch. With fewer, a month can be empty by chance."""
ROUNDS = 3


def between_batches(triangles: Triangles, baseline: Baseline) -> Mask:
    """Segment × payment month: the empty months of the segments that have a habit of them."""
    paying = by_paid_month(np.abs(triangles.paid)) > NOTHING * baseline.expected
    empty = ~paying & (baseline.expected > 0) & baseline.recorded
    habit = (paying[:, :-1] & empty[:, 1:]).sum(axis=1) - empty[:, -1] >= FEWEST_GAPS
    cells = divide(np.count_nonzero(triangles.paid[habit], axis=(1, 2)), paying[habit].sum(axis=1))
    habit[habit] = (cells >= FEWEST_CELLS) & (empty[habit].mean(axis=1) > 5 * np.exp(-cells))
    return np.asarray(empty & habit[:, None])


def ready_but_unpaid(triangles: Triangles, baseline: Baseline, stated: Stated, empty: Mask) -> Amounts:
    """Segment × incurred month × lag: what a batch at the end of each `empty` month would have paid.

    The pattern is read at the month-ends that had a batch, and a later batch is shared out in it. Since the last one,
    each month is taken to have had its expected cost.
    """
    size, lag = triangles.size, np.arange(triangles.size)
    known = ~empty.take(np.minimum(np.add.outer(lag, lag), size - 1), axis=1) & triangles.observed
    # Each cell's nearest known lags, counted from 1 so that 0 stands for the start and for none.
    before = np.maximum.accumulate(known * (lag + 1), axis=2)
    after = np.minimum.accumulate(np.where(known, lag + 1, size + 1)[:, :, ::-1], axis=2)[:, :, ::-1] % (size + 1)

    def at(values: Amounts, place: np.ndarray) -> Amounts:
        return np.take_along_axis(np.pad(values, ((0, 0), (0, 0), (1, 0))), place, axis=2)

    cumulative, counted, cost = triangles.paid.cumsum(axis=2), known & baseline.recorded[:, :, None], baseline.incurred
    # The baseline takes an empty month for low cost. The pattern and the cost are each put right by the other.
    for _ in range(ROUNDS):
        shares = divide((cumulative * counted).sum(axis=1), (cost[:, :, None] * counted).sum(axis=1))
        shares = np.maximum.accumulate(shares, axis=1)
        shares = divide(shares, shares[:, -1:]) * (1 - baseline.shares[:, -1:])
        pattern = np.broadcast_to(shares[:, None, :], known.shape)
        paid, seen = cumulative[:, :, -1], at(pattern, before)[:, :, -1] * baseline.recorded
        cost = paid * baseline.recorded + (1 - seen) * _expected(triangles, paid, seen, baseline, stated)
    batch = divide(at(cumulative, after) - at(cumulative, before), at(pattern, after) - at(pattern, before))
    return np.asarray(
        np.where(after > 0, batch, cost[:, :, None]) * (pattern - at(pattern, before)) * triangles.observed
    )


def _expected(triangles: Triangles, paid: Amounts, seen: Factors, baseline: Baseline, stated: Stated) -> Amounts:
    """Each month's cost by trend and season, at the level of the latest year."""
    _, line = trend_line(paid, seen, baseline.exposure.amount, stated.trend)
    cost = line * season_of(triangles.months, divide(paid, seen), line, seen, stated.fit_season)
    level = divide((paid * (seen > 0))[:, -15:].sum(axis=1), (cost * seen)[:, -15:].sum(axis=1), 1.0)
    return np.asarray(cost * level[:, None])


def overdue(empty: Mask) -> Mask:
    """The segments that have gone without a batch for longer than ever before."""
    months = np.arange(1, empty.shape[1] + 1)
    waited = months - np.maximum.accumulate(months * ~empty, axis=1)
    return np.asarray(waited[:, -1] > (waited * (months <= months[-1] - waited[:, -1:])).max(axis=1))
