"""Books that pay in weekly or fortnightly runs, built day by day."""

from datetime import date, timedelta

import numpy as np
import pytest

from reserving.auto import auto_estimate
from reserving.auto.baseline import fit_baseline
from reserving.auto.paydays import paydays
from tests.reserving.test_auto import MONTH, noisy, triangles_of

pytestmark = pytest.mark.filterwarnings("error")

MEMBERS = 1000.0 + MONTH
FIRST_DAY, FRIDAY = np.datetime64("2020-01-01"), 2


def paid_in_runs(every, delay, seed=0):
    """Each day's claims are ready after about `delay` days, and paid at the next run. The first run is on a Friday."""
    day, wait = np.ogrid[:1096, :300]
    run = day + wait + (FRIDAY - day - wait) % every
    incurred, paid = ((FIRST_DAY + one).astype("datetime64[M]").astype(int) - 600 for one in (day, run))
    cells = np.zeros((36, 36))
    np.add.at(cells, (incurred + 0 * wait, paid - incurred), np.exp(-wait / delay) + 0 * day)
    return cells * MEMBERS[:, None] * np.random.default_rng(seed).lognormal(0, 0.03, cells.shape)


@pytest.mark.parametrize("every", [7, 14])
def test_the_runs_are_found_from_the_payments(every):
    triangles = triangles_of(paid_in_runs(every, 30), MEMBERS)
    runs = [date(2020, 1, 3) + timedelta(days) for days in range(0, 1094, every)]
    counts = np.array([sum(run.replace(day=1) == month for run in runs) for month in triangles.months])
    found = paydays(triangles, fit_baseline(triangles, np.ones(1, dtype=bool)))
    assert found.effect[0] == pytest.approx(counts * every / 30.44, rel=0.01)


def test_payments_that_follow_no_calendar_are_given_no_runs():
    triangles = triangles_of([noisy(1000 * MEMBERS, seed) for seed in range(20)], MEMBERS)
    assert paydays(triangles, fit_baseline(triangles, np.ones(20, dtype=bool))).effect == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("size", [33, 34, 35, 36], ids=["three runs", "October", "November", "December"])
def test_pharmacy_paid_every_fortnight_draws_no_warning(size):
    triangles = triangles_of([paid_in_runs(14, 4, seed) for seed in range(4)], MEMBERS)
    assert auto_estimate(triangles.as_of(triangles.months[size - 1])).doubts == [[]] * 4


def test_five_runs_in_a_month_do_not_hide_a_backlog():
    """December 2022 has five Fridays, so paying 70% of what is due comes to 80% of an average month."""
    cost = paid_in_runs(7, 30)
    triangles = triangles_of(cost * np.where(np.add.outer(MONTH, MONTH) == 35, 0.7, 1), MEMBERS)
    assert auto_estimate(triangles).blend.held[0] == pytest.approx(0.3 * np.fliplr(cost).trace(), rel=0.15)
