from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from benchmarks.simulated_blocks import simulate
from reserving.auto import auto_estimate
from reserving.auto.batches import Problem, fit_in_batches
from reserving.auto.pool import find_backlogs
from reserving.auto.stated import stated_in
from reserving.triangles import Triangles
from tests.blocks import block
from tests.support import Scratch, cells

pytestmark = pytest.mark.filterwarnings("error")

PATTERN = [0.2, 0.45, 0.2, 0.08, 0.04, 0.02, 0.01]


def payments(cost, pattern=PATTERN):
    """Incurred month × lag, the future included."""
    return np.outer(cost, np.pad(pattern, (0, max(len(cost) - len(pattern), 0))))


def triangles_of(paid, members=np.nan, premium=np.nan):
    paid = np.array(paid, dtype=float, ndmin=3)
    count, size = paid.shape[:2]
    exposure = (np.broadcast_to(np.array(given, dtype=float), (count, size)) for given in (premium, members))
    whole = Triangles(tuple(map(str, range(count))), date(2020, 1, 1), paid, *exposure)
    return whole.as_of(whole.valuation_month)


def miss(paid, triangles):
    """The estimate's error, as a share of what was really unpaid."""
    return (auto_estimate(triangles).incurred.sum() - paid.sum()) / (paid.sum() - triangles.paid.sum())


@pytest.mark.parametrize(
    "pattern", [PATTERN, [0, 0.5, 0.3, 0.2], [0.9, 0.1], [0.3, 0.6, 0.15, -0.05], [0, 0, 0, 1], [0.05] * 20]
)
@pytest.mark.parametrize("members", [1000, np.nan])
def test_a_steady_triangle_without_noise_is_exact(pattern, members):
    paid = payments(np.full(30, 1e6), pattern)
    assert miss(paid, triangles_of(paid, members)) == pytest.approx(0, abs=1e-6)


def test_growth_and_trend_without_noise_are_followed():
    members = 1000 * 1.04 ** np.arange(50)
    paid = payments(members * 400 * 1.007 ** np.arange(50))
    assert miss(paid, triangles_of(paid, members)) == pytest.approx(0, abs=1e-4)
    assert "per member, with a trend of +8.7% a year" in auto_estimate(triangles_of(paid, members)).summaries[0]


def test_a_cheap_january_is_foreseen_before_anything_is_paid_on_it():
    paid = payments(np.where(np.arange(37) % 12 == 0, 0.7e6, 1e6), [0, 0.6, 0.3, 0.1])
    assert auto_estimate(triangles_of(paid, 1000)).incurred[0, -1] == pytest.approx(0.7e6, rel=0.02)


@pytest.mark.parametrize("share", [0.5, 1.0])
def test_a_backlog_is_not_taken_for_a_fall_in_cost(share):
    paid = payments(np.full(36, 1e6))
    triangles = triangles_of(paid, 1000)
    triangles.paid[0, np.arange(36), np.arange(36)[::-1]] *= 1 - share
    assert miss(paid, triangles) == pytest.approx(0, abs=0.02)
    assert "2022-12 as a backlog" in auto_estimate(triangles).summaries[0]


def test_a_lasting_rise_in_cost_is_followed():
    paid = payments(np.where(np.arange(36) < 32, 1e6, 1.2e6))
    assert miss(paid, triangles_of(paid, 1000)) == pytest.approx(0, abs=0.03)


def test_a_shock_claim_is_not_multiplied_up():
    paid = payments(np.full(36, 1e6)) * np.random.default_rng(1).lognormal(0, 0.05, (36, 36))
    before = auto_estimate(triangles_of(paid, 1000)).incurred.sum()
    paid[-2, 1] += 1e6
    assert 1e6 <= auto_estimate(triangles_of(paid, 1000)).incurred.sum() - before < 1.1e6


def test_weight_goes_to_whichever_has_predicted_better():
    random = np.random.default_rng(2)
    erratic_cost = payments(1e6 * random.lognormal(0, 0.15, 36))
    erratic_timing = payments(np.full(36, 1e6))
    moved = random.normal(0, 5e4, 36)
    erratic_timing[:, :2] += np.column_stack([moved, -moved])
    triangles = triangles_of([erratic_cost, erratic_timing], 1000)
    more = replace(triangles, paid=triangles.paid.copy())
    more.paid[:, -1, 0] += 200
    weights = (auto_estimate(more).incurred - auto_estimate(triangles).incurred)[:, -1] / (200 / 0.2)
    assert weights[0] > 0.8
    # Bornhuetter-Ferguson's weight is the completion factor, whatever the history.
    assert weights[1] < PATTERN[0]


def test_premium_stands_in_for_members():
    premium = 1e6 * np.random.default_rng(3).uniform(0.5, 1.5, 24)
    paid = payments(0.8 * premium)
    triangles = triangles_of(paid, premium=premium)
    assert miss(paid, triangles) == pytest.approx(0, abs=1e-6)
    assert "per dollar of premium" in auto_estimate(triangles).summaries[0]


@pytest.mark.parametrize("gap", [0, np.nan])
def test_a_gap_in_members_is_filled_and_reported(gap):
    paid, members = payments(np.full(24, 1e6)), np.full(24, 1000.0)
    members[[5, 23]] = gap
    assert miss(paid, triangles_of(paid, members)) == pytest.approx(0, abs=1e-6)
    assert "missing or zero in 2 months" in auto_estimate(triangles_of(paid, members)).summaries[0]


@pytest.mark.parametrize("members", [np.nan, [1000] * 21 + [0] * 3, [1000] * 21 + [np.nan] * 3])
def test_a_block_in_run_off_incurs_nothing_new(members):
    paid = payments([1e6] * 21 + [0] * 3)
    estimate = auto_estimate(triangles_of(paid, members))
    assert estimate.incurred[0, -3:].tolist() == [0, 0, 0]
    assert estimate.incurred.sum() == pytest.approx(21e6, rel=1e-6)
    assert "no claims incurred after 2021-09" in estimate.summaries[0]


def test_extracts_that_begin_in_mid_stream_do_not_distort_the_pattern():
    paid = payments(np.full(24, 1e6))
    triangles = triangles_of(paid * (np.add.outer(np.arange(24), np.arange(24)) >= 6), 1000)
    unpaid = auto_estimate(triangles).incurred.sum() - triangles.paid.sum()
    assert unpaid == pytest.approx(1e6 * np.dot(PATTERN, range(7)), rel=1e-3)


def test_a_history_shorter_than_the_tail_is_extended():
    paid = payments(np.full(6, 1e6), 0.5 ** np.arange(1, 30))
    assert miss(paid, triangles_of(paid, 1000)) == pytest.approx(0, abs=0.01)


def noisy(cost, seed=0):
    """Payments with 8% of noise in each cell."""
    paid = payments(cost)
    return paid * np.random.default_rng(seed).lognormal(-0.0032, 0.08, paid.shape)


def checks(triangles):
    return [doubt.check for doubt in auto_estimate(triangles).doubts[0]]


MONTH = np.arange(36)


@pytest.mark.parametrize("amount", [1e5, -1e5, 3e6, -5e6])
@pytest.mark.parametrize("lag", [29, 35])
def test_a_one_off_at_a_late_lag_is_not_expected_of_every_month(amount, lag):
    paid = noisy(np.full(36, 1e6))
    before = triangles_of(paid, 1000)
    paid[0, lag] += amount
    after = auto_estimate(triangles_of(paid, 1000))
    added = after.incurred.sum() - auto_estimate(before).incurred.sum() - amount
    # Once more at most, or a quarter of a month; the extension of the tail adds a little.
    assert abs(added) < 1.4 * min(abs(amount), 0.25e6)
    assert "at late lags is left out of the pattern" in after.summaries[0]


@pytest.mark.parametrize("lag", [1, 5])
def test_a_huge_payment_that_was_reversed_changes_nothing(lag):
    paid = noisy(np.full(36, 1e6))
    paid[20, lag : lag + 2] += [1e7, -1e7]
    assert miss(paid, triangles_of(paid, 1000)) == pytest.approx(0, abs=0.06)


@pytest.mark.parametrize("members", [np.nan, np.where(MONTH < 18, np.nan, 1000)])
@pytest.mark.parametrize("lag", [1, 20])
def test_a_stray_claim_from_before_the_block_began_is_not_developed(members, lag):
    paid = noisy(1e6 * (MONTH >= 18))
    paid[0, lag] = 100
    assert miss(paid, triangles_of(paid, members)) == pytest.approx(0, abs=0.06)


def test_members_from_before_the_claims_begin_are_not_taken_to_cost_nothing():
    paid = payments(1e6 * (MONTH >= 26))
    triangles = triangles_of(paid, 1000)
    assert miss(paid, triangles) == pytest.approx(0, abs=1e-3)
    assert "taken to begin in 2022-03" in auto_estimate(triangles).summaries[0]


@pytest.mark.parametrize("after", [0, np.nan])
def test_a_stray_claim_does_not_bring_a_block_back_from_run_off(after):
    paid = noisy(1e6 * (MONTH < 33))
    paid[35, 0] = 200
    triangles = triangles_of(paid, np.where(MONTH < 33, 1000, after))
    assert miss(paid, triangles) == pytest.approx(0, abs=0.1)
    assert checks(triangles) == ([] if after == 0 else ["assumed_run_off"])


@pytest.mark.parametrize(
    ("cost", "members"),
    [
        (np.where(MONTH < 30, 1, 0.3), np.nan),
        (np.where(MONTH < 21, 1, 0.3), 1000),
        (np.where(MONTH < 32, 1, 2), 1000),
        (np.where((MONTH < 12) | (MONTH >= 24), 1, 0), np.nan),
        (np.where((MONTH < 27) | (MONTH >= 30), 1, 0.3), 1000),
        (np.where((MONTH < 31) | (MONTH >= 34), 1, 0.3), 1000),
    ],
    ids=["a group leaves", "an old fall", "a doubling", "a year's gap", "a dip", "a dip just over"],
)
def test_a_break_in_cost_is_not_taken_for_a_change_of_pace(cost, members):
    paid = noisy(1e6 * cost)
    triangles = triangles_of(paid, members)
    assert miss(paid, triangles) == pytest.approx(0, abs=0.12)
    assert "cost is far from its earlier level" in auto_estimate(triangles).summaries[0]


@pytest.mark.parametrize("members", [1000, np.nan])
def test_a_long_backlog_is_not_taken_for_a_break_in_cost(members):
    paid = noisy(np.full(36, 1e6))
    triangles = triangles_of(paid * np.where(np.add.outer(MONTH, MONTH) < 32, 1, 0.5), members)
    assert miss(paid, triangles) == pytest.approx(0, abs=0.15)
    assert checks(triangles) == ["payment_backlog"]


def test_what_the_triangle_cannot_settle_is_warned_of():
    steady = noisy(np.full(36, 1e6))
    assert checks(triangles_of(steady, 1000)) == []
    assert checks(triangles_of(steady[:3, :3], 1000)) == ["short_history"]
    assert checks(triangles_of(steady, np.where(MONTH < 35, 1000, 10_000))) == ["exposure_jump"]
    keyed_wrongly = steady.copy()
    keyed_wrongly[0, 1] = 1e8
    assert checks(triangles_of(keyed_wrongly, 1000)) == ["uncertain_estimate"]
    for level in (0.3, 2):
        assert "auto_far_from_payments" in checks(triangles_of(noisy(np.where(MONTH < 33, 1e6, level * 1e6))))
    assert checks(triangles_of(noisy(np.where(MONTH < 30, 1e6, 3e5)))) == ["cost_break"]


def test_a_break_and_a_one_off_leave_other_segments_alone():
    paid = [noisy(np.where(MONTH < 30, 1e6, level), seed) for seed, level in enumerate([1e6, 3e5, 1e6])]
    paid[2][0, 35] = 1e6
    together = auto_estimate(triangles_of(paid))
    for row, one in enumerate(paid):
        np.testing.assert_array_equal(auto_estimate(triangles_of(one)).incurred[0], together.incurred[row])


def test_a_block_of_a_few_claims_a_month_is_not_understated():
    random = np.random.default_rng(0)
    # So few claims cannot show their trend, and the usual one is assumed.
    claims = payments(5 * 1.06 ** (MONTH / 12))
    triangles = triangles_of(random.gamma(random.poisson(claims, (400, 36, 36)) / 2, 2000), 100)
    unpaid = (auto_estimate(triangles).incurred - triangles.paid_to_date).sum(axis=1)
    assert unpaid.mean() == pytest.approx(1000 * claims[~triangles.observed].sum(), rel=0.04)


@pytest.mark.parametrize("paid_last_month", [True, False])
def test_a_block_paid_every_other_month_is_not_taken_for_a_sparse_one(paid_last_month):
    paid = noisy(np.full(36, 1e6))
    paying = np.add.outer(MONTH, MONTH) % 2 == paid_last_month
    batches = np.diff(np.maximum.accumulate(paid.cumsum(axis=1) * paying, axis=1), axis=1, prepend=0)
    assert miss(paid, triangles_of(batches, 1000)) == pytest.approx(0, abs=0.15)


def test_exposure_without_claims_has_nothing_unpaid():
    estimate = auto_estimate(triangles_of(np.zeros((12, 12)), 1000))
    assert not estimate.incurred.any()
    assert estimate.summaries[0].startswith("No claims have been paid")


def test_a_segment_of_net_recoveries_has_no_estimate():
    paid = np.zeros((8, 8))
    paid[0, 3], paid[7, 0] = -270, 160
    triangles = triangles_of(paid, [1, 1, 1, 1, 1, 50, 50, 50])
    assert auto_estimate(triangles).incurred.sum() == -110
    assert checks(triangles) == ["no_claims"]


def test_the_units_of_money_and_exposure_do_not_matter():
    triangles = simulate("small with shocks", 4, seed=0).triangles
    scaled = replace(triangles, paid=triangles.paid * 1000, members=triangles.members * 7)
    np.testing.assert_allclose(auto_estimate(scaled).incurred, 1000 * auto_estimate(triangles).incurred, rtol=1e-7)


def test_fitting_in_parts_changes_no_estimate(monkeypatch):
    triangles = simulate("backlog", 5, seed=3).triangles
    whole = auto_estimate(triangles, backlogs=find_backlogs([(triangles, stated_in(triangles))]))
    monkeypatch.setattr("reserving.auto.parts.FEW_CELLS", 0)
    monkeypatch.setattr("reserving.auto.parts.SEGMENTS_AT_ONCE", 2)
    parted = auto_estimate(triangles, backlogs=find_backlogs([(triangles, stated_in(triangles))]))
    assert any(whole.backlogs)
    np.testing.assert_equal([*parted, *parted.blend, parted.backlogs], [*whole, *whole.blend, whole.backlogs])


def test_a_segment_is_valued_the_same_alone():
    triangles = simulate("backlog", 5, seed=0).triangles
    together = auto_estimate(triangles)
    for row in (0, 3):
        alone = auto_estimate(
            Triangles(
                ("a",),
                triangles.first_month,
                *(part[[row]] for part in (triangles.paid, triangles.premium, triangles.members)),
            )
        )
        for one, all_ in zip(alone, together, strict=True):
            np.testing.assert_array_equal(one[0], all_[row])


@pytest.mark.parametrize("size", [1, 2, 3, 5, 8, 14, 40])
def test_degenerate_triangles_give_finite_figures_of_a_sane_size(size):
    random = np.random.default_rng(size)
    shape = (120, size, size)
    paid = random.lognormal(5, random.choice([0, 1, 4], (120, 1, 1)), shape).round(2)
    paid *= random.random(shape) < random.choice([0, 0.01, 0.1, 0.5, 1], (120, 1, 1))
    paid *= np.where(random.random(shape) < random.choice([0, 0.1, 0.5, 1], (120, 1, 1)), -1, 1)
    members = random.choice([np.nan, 0, 1, 50, 50, 50], (120, size))
    members[::3], members[1::3] = np.nan, 50
    triangles = triangles_of(paid, members, -members)
    estimate = auto_estimate(triangles)
    assert all(np.isfinite(part).all() for part in estimate[:3])
    assert not any(word in text for text in estimate.summaries for word in ("nan", "inf"))
    unpaid = (estimate.incurred - triangles.paid_to_date).sum(axis=1)
    assert (np.abs(unpaid) <= 100 * np.abs(triangles.paid).sum(axis=(1, 2)) + 1e-6).all()


def test_a_close_ignores_later_data_and_reports_autos_warnings(tmp_path):
    paid = noisy(np.where(MONTH < 24, 1e6, 3e5)).round(2)
    closes = []
    for size in (30, 36):
        book = Scratch(tmp_path / str(size))
        book.claims(cells("2020-01", [row[: min(size - month, 7)] for month, row in enumerate(paid[:size].tolist())]))
        book.close("2022-06")
        assert "cost_break" in book.warnings("2022-06")
        closes.append([book.table(name, "2022-06").rows() for name in ("ibnr", "claim_ranges", "method_notes")])
    assert closes[0] == closes[1]


def test_fitting_sets_of_segments_together_changes_no_estimate():
    random = np.random.default_rng(1)
    sets = [block(random.gamma(9, 100, (14, 14)) * 0.6 ** np.arange(14)) for _ in range(3)]
    problems = [Problem(one, np.array([extended])) for one, extended in zip(sets, (True, False, True), strict=True)]
    together = fit_in_batches(problems)
    for problem in problems:
        alone = auto_estimate(problem.triangles, problem.extended)
        assert together[problem.key].incurred.tolist() == alone.incurred.tolist()
        assert together[problem.key].summaries == alone.summaries
