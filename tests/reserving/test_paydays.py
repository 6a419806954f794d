"""Books that pay in weekly or fortnightly runs, built day by day."""

from datetime import date, timedelta

import numpy as np
import pytest

from reserving.auto import auto_estimate
from reserving.auto.baseline import fit_baseline
from reserving.auto.cautions import OVERDUE
from reserving.auto.paydays import even_out_runs
from reserving.auto.stated import stated_in
from reserving.basis import Basis
from reserving.early_months import apparent_start
from schemas.months import add_months
from schemas.settings.ibnr import Ibnr
from tests.reserving.test_auto import MONTH, noisy, payments, triangles_of
from tests.reserving.test_auto_in_a_book import misses

pytestmark = pytest.mark.filterwarnings("error")

MEMBERS = 1000.0 + MONTH
FIRST_DAY, FRIDAY = np.datetime64("2020-01-01"), 2


def paid_in_runs(every, delay, seed=0, missed=None):
    """Each day's claims are ready after about `delay` days, and paid at the next run, which is on a Friday.

    The last run before the day `missed` is not made.
    """
    day, wait = np.ogrid[:1096, :300]
    run = day + wait + (FRIDAY - day - wait) % every
    if missed:
        run += every * (run == run[run < (missed - date(2020, 1, 1)).days].max())
    incurred, paid = ((FIRST_DAY + one).astype("datetime64[M]").astype(int) - 600 for one in (day, run))
    cells = np.zeros((36, 36))
    np.add.at(cells, (incurred + 0 * wait, paid - incurred), np.exp(-wait / delay) + 0 * day)
    return cells * MEMBERS[:, None] * np.random.default_rng(seed).lognormal(0, 0.03, cells.shape)


def evened(paid):
    triangles = triangles_of(paid, MEMBERS)
    every = np.ones(len(triangles.paid), dtype=bool)
    return triangles, even_out_runs(triangles, fit_baseline(triangles, every), stated_in(triangles))


@pytest.mark.parametrize("every", [7, 14])
def test_the_days_since_the_last_run_are_found_from_the_payments_and_nothing_is_lost(every):
    triangles, found = evened(paid_in_runs(every, 30))
    runs = [date(2020, 1, 3) + timedelta(days) for days in range(0, 1094, every)]
    ends = [add_months(month, 1) - timedelta(1) for month in triangles.months]
    since = np.array([min((end - run).days for run in runs if run <= end) for end in ends])
    a_day = np.exp(-np.arange(300) / 30).sum() * MEMBERS
    assert (found.at_month_ends[0] / a_day)[6:] == pytest.approx((since - (every - 1) / 2)[6:], rel=0.1)
    assert found.triangles.paid.sum(axis=2) == pytest.approx(triangles.paid.sum(axis=2) + found.waiting)


def test_payments_that_follow_no_calendar_are_left_as_they_are():
    triangles, found = evened([noisy(1000 * MEMBERS, seed) for seed in range(20)])
    assert found.triangles is triangles


@pytest.mark.parametrize("size", [33, 34, 35, 36], ids=["September", "October", "November", "December"])
def test_a_missed_run_is_held(size):
    cost = paid_in_runs(7, 30, missed=add_months(date(2020, 1, 1), size))
    triangles = triangles_of(cost, MEMBERS)
    triangles = triangles.as_of(triangles.months[size - 1])
    assert misses([cost[:size]], triangles) == pytest.approx([0], abs=0.05)


@pytest.mark.parametrize("size", [33, 34, 35, 36], ids=["September", "October", "November", "December"])
def test_pharmacy_paid_every_fortnight_draws_no_warning(size):
    triangles = triangles_of([paid_in_runs(14, 4, seed) for seed in range(4)], MEMBERS)
    assert auto_estimate(triangles.as_of(triangles.months[size - 1])).doubts == [[]] * 4


def test_five_runs_in_a_month_do_not_hide_a_backlog():
    """December 2022 has five Fridays, so paying 70% of what is due comes to 80% of an average month."""
    cost = paid_in_runs(7, 30)
    triangles = triangles_of(cost * np.where(np.add.outer(MONTH, MONTH) == 35, 0.7, 1), MEMBERS)
    assert auto_estimate(triangles).blend.held[0] == pytest.approx(0.3 * np.fliplr(cost).trace(), rel=0.15)


def test_a_schedule_that_was_given_up_is_no_longer_expected():
    cost = np.where(np.add.outer(MONTH, MONTH) < 24, paid_in_runs(14, 30), paid_in_runs(1, 30))
    _, found = evened(cost)
    assert found.at_month_ends[0, 6:22].all()
    assert not found.at_month_ends[0, -7:].any()


def in_batches(cost, paying):
    """Everything that is ready is paid in the `paying` months."""
    return np.diff(np.maximum.accumulate(cost.cumsum(axis=1) * paying[np.add.outer(MONTH, MONTH)], axis=1), prepend=0)


@pytest.mark.parametrize("size", [34, 35, 36])
@pytest.mark.parametrize("quarterly", [range(72), range(24), range(20, 72)], ids=["always", "at first", "later"])
def test_a_vendor_that_is_paid_each_quarter_is_valued_in_any_month_with_no_warning(size, quarterly):
    month, cost = np.arange(72), [noisy(1000 * MEMBERS, seed) for seed in range(4)]
    paid = [in_batches(one, (month % 3 == 2) | ~np.isin(month, quarterly)) for one in cost]
    triangles = triangles_of(paid, MEMBERS).as_of(add_months(date(2020, 1, 1), size - 1))
    assert misses([one[:size] for one in cost], triangles).mean() == pytest.approx(0, abs=0.04)
    assert not apparent_start(triangles).any()
    assert "payment_backlog" not in {one.check for found in auto_estimate(triangles).doubts for one in found}


def test_a_batch_that_is_overdue_is_held_with_a_warning():
    month, cost = np.arange(72), noisy(1000 * MEMBERS)
    triangles = triangles_of(in_batches(cost, (month % 3 == 2) & (month < 35)), MEMBERS)
    assert misses([cost], triangles) == pytest.approx([0], abs=0.05)
    assert OVERDUE in auto_estimate(triangles).doubts[0]


def test_a_mild_backlog_that_is_stated_is_held_though_payments_are_erratic():
    paid_month = np.add.outer(MONTH, MONTH)
    cost = noisy(1000 * MEMBERS) * np.resize([1.25, 0.75, 0.95, 1.3, 0.75], 71)[paid_month]
    triangles = triangles_of(cost * np.where(paid_month < 31, 1, 0.85), MEMBERS)
    auto = Basis(triangles, Ibnr(exclude_paid_months=[f"2022-{month:02}" for month in range(8, 13)])).auto
    assert auto.blend.held[0] == pytest.approx(0.15 * cost[(paid_month >= 31) & (paid_month < 36)].sum(), rel=0.3)


def test_an_excluded_month_with_nothing_paid_stays_as_low_as_the_excluded_one_before():
    cost = payments(np.where(MONTH < 34, 1000, 550) * MEMBERS, [0, 0.45, 0.35, 0.15, 0.05])
    found = misses([cost], triangles_of(cost, MEMBERS), exclude_incurred_months=["2022-11", "2022-12"])
    assert found == pytest.approx([0], abs=0.06)
