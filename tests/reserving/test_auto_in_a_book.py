"""Backlogs, pools, the record against the textbook methods, and what the actuary states."""

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest

from benchmarks import public_books, simulated_blocks
from benchmarks.simulated_changes import simulate
from benchmarks.simulated_plans import CLEARING, _convert
from reserving.auto import auto_estimate
from reserving.auto.projection import project
from reserving.auto.stated import stated_in
from reserving.basis import Basis
from reserving.booking import booked_claims
from reserving.methods import incurred_by
from reserving.open_claims import inventory
from reserving.triangles import take
from schemas.months import add_months, format_month
from schemas.settings.ibnr import Ibnr
from tests.reserving.test_auto import MONTH, checks, noisy, payments, triangles_of
from tests.support import SHARED, Scratch, cells, monthly, needs_shared

pytestmark = pytest.mark.filterwarnings("error")

MEMBERS = 1000.0 + MONTH


def converted(paid, start, rates, clearing=CLEARING[0]):
    paid = np.pad(paid, ((0, 4), (0, 4)))
    _convert(paid, start, rates, clearing)
    return paid[:36, :36]


def misses(cost, triangles, **settings):
    """Each segment's error, as a share of what it really had unpaid."""
    truth = np.sum(cost, axis=(1, 2))
    return (incurred_by(triangles, **settings).sum(axis=1) - truth) / (truth - triangles.paid.sum(axis=(1, 2)))


@pytest.mark.parametrize("start", [35, 33, 32, 30], ids=["begun", "catching up", "just cleared", "cleared before"])
def test_a_conversion_is_followed_however_it_is_worked_off(start):
    cost = [noisy(1000 * MEMBERS, seed) for seed in range(6)]
    paid = [converted(one, start, [0.45, 0.6, 0.85], CLEARING[seed % 3]) for seed, one in enumerate(cost)]
    assert misses(cost, triangles_of(paid, MEMBERS)).mean() == pytest.approx(0, abs=0.04)


def small_among_large():
    """Three large segments and a small one that pay half for two months, and a large one that is not touched."""
    cost = [noisy(1000 * MEMBERS, seed) for seed in range(4)]
    cost.append(payments(10 * MEMBERS) * np.random.default_rng(5).gamma(1, 1, (36, 36)))
    paid = [one if row == 3 else converted(one, 34, [0.5, 0.5]) for row, one in enumerate(cost)]
    return cost, triangles_of(paid, MEMBERS)


def test_a_small_segment_follows_its_pool_and_a_steady_one_answers_for_itself():
    _, triangles = small_among_large()
    pooled, alone = (Basis(triangles, Ibnr(pool=name)).auto for name in ("book", "none"))
    assert (pooled.blend.held > 0).tolist() == [True, True, True, False, True]
    assert (alone.blend.held > 0).tolist() == [True, True, True, False, False]
    assert pooled.incurred[3].tolist() == alone.incurred[3].tolist()


def test_small_segments_gain_from_their_pool():
    random = np.random.default_rng(0)
    cost = [noisy(1000 * MEMBERS), *(payments(10 * MEMBERS) * random.gamma(1, 1, (30, 36, 36)))]
    triangles = triangles_of([converted(one, 34, [0.5, 0.5]) for one in cost], MEMBERS)
    truth, paid = np.sum(cost[1:]), triangles.paid[1:].sum()
    pooled, alone = ((incurred_by(triangles, pool=name)[1:].sum() - paid) / (truth - paid) for name in ("book", "none"))
    assert alone < 0.85
    assert pooled == pytest.approx(1, abs=0.08)


def test_given_its_pool_s_backlogs_a_segment_is_valued_by_itself():
    _, triangles = small_among_large()
    whole = Basis(triangles, Ibnr()).auto
    one = Basis(take(triangles, slice(4, 5)), Ibnr(), backlogs=whole.backlogs[4:]).auto
    assert one.incurred[0] == pytest.approx(whole.incurred[4], rel=1e-12)


def test_a_stoppage_is_seen_in_a_segment_of_forty_claims_a_month():
    random = np.random.default_rng(0)
    cost = random.gamma(random.poisson(payments(MEMBERS / 25), (40, 36, 36)) / 2, 2000)
    triangles = triangles_of(cost * (np.add.outer(MONTH, MONTH) < 33), MEMBERS)
    estimate = auto_estimate(triangles)
    assert estimate.incurred.sum() - triangles.paid.sum() == pytest.approx(cost.sum() - triangles.paid.sum(), rel=0.1)
    assert np.mean([any(one.check == "payment_backlog" for one in own) for own in estimate.doubts]) > 0.9


@pytest.mark.parametrize("since", [35, 33, 31])
def test_a_fall_in_volume_is_no_backlog_and_is_warned_of(since):
    paid = payments(np.where(since > MONTH, 1000, 600) * MEMBERS, [0.75, 0.18, 0.05, 0.02])
    paid *= np.random.default_rng(0).lognormal(0, 0.03, paid.shape)
    triangles = triangles_of(paid, MEMBERS)
    assert auto_estimate(triangles).backlogs == [()]
    assert checks(triangles)


def test_where_volume_swings_auto_keeps_up_with_the_chain_ladder():
    random = np.random.default_rng(0)
    cost = [payments(1e4 * np.exp(random.normal(0, 0.6, 36).cumsum()), [0.6, 0.3, 0.1]) for _ in range(20)]
    cost *= random.lognormal(0, 0.1, (20, 36, 36))
    found, plain = (abs(misses(cost, triangles_of(cost), method=name)) for name in ("auto", "chain_ladder"))
    assert found.mean() < 1.25 * plain.mean()
    assert found.max() < 0.5


def test_the_model_is_held_to_what_the_textbook_methods_support_with_a_warning(monkeypatch):
    def run_away(*arguments):
        found = project(*arguments)
        return found._replace(unpaid=1000 * found.unpaid)

    triangles = triangles_of(payments(np.full(5, 1e6), [0.5, 0.5]), 1000)
    monkeypatch.setattr("reserving.auto.fit.project", run_away)
    assert auto_estimate(triangles).incurred.sum() - triangles.paid.sum() == pytest.approx(2 * 0.5e6, rel=0.01)
    assert "auto_bounded" in checks(triangles)


def test_an_excluded_month_of_payment_tells_nothing_of_cost():
    cost = [noisy(1000 * MEMBERS)]
    triangles = triangles_of(cost, MEMBERS)
    doubled = replace(triangles, paid=triangles.paid * np.where(np.add.outer(MONTH, MONTH) == 35, 2, 1))
    unpaid = incurred_by(doubled, exclude_paid_months=["2022-12"]).sum() - doubled.paid.sum()
    assert unpaid == pytest.approx(cost[0].sum() - triangles.paid.sum(), rel=0.04)


def test_an_excluded_month_shows_a_backlog_too_mild_to_be_found():
    cost = [payments(1000 * MEMBERS)]
    triangles = triangles_of(converted(cost[0], 34, [0.93, 0.9]), MEMBERS)
    assert Basis(triangles, Ibnr()).auto.backlogs == [()]
    assert misses(cost, triangles, exclude_paid_months=["2022-11"]) == pytest.approx([0], abs=0.005)


def test_an_excluded_incurred_month_does_not_lift_the_next():
    cost = [payments(np.where(MONTH == 33, 1600, 1000) * MEMBERS)]
    found = incurred_by(triangles_of(cost, MEMBERS), exclude_incurred_months=["2022-10"])
    assert found[0, -3:] == pytest.approx(cost[0].sum(axis=1)[-3:], rel=0.01)


def test_a_stated_season_and_trend_give_a_month_on_which_nothing_is_paid():
    season = [1.0] * 7 + [1.3] + [1.0] * 4
    cost = 1e6 * np.array(season[:8]) * 1.3 ** (np.arange(8) / 12)
    triangles = triangles_of(payments(cost, [0, 0.7, 0.3]), 1000)
    assert incurred_by(triangles, seasonality=season, trend=0.3)[0, -1] == pytest.approx(cost[-1], rel=0.002)


def test_an_inventory_that_has_told_what_was_unpaid_takes_the_weight():
    random = np.random.default_rng(4)
    paid = payments(1000 * MEMBERS) * random.lognormal(0, 0.3, (36, 36))
    unpaid = np.array([paid[: end + 1][np.add.outer(MONTH[: end + 1], MONTH) > end].sum() for end in MONTH])
    triangles = triangles_of(paid, MEMBERS)
    estimate = auto_estimate(triangles, stated=stated_in(triangles, inventory=(unpaid - 400 * MEMBERS)[None]))
    assert estimate.blend.weights[0, -1] > 0.8
    assert estimate.incurred.sum() - triangles.paid.sum() == pytest.approx(unpaid[-1], rel=0.03)


@pytest.mark.slow
def test_a_close_records_each_pool_and_settings_narrow_it(tmp_path):
    _, triangles = small_among_large()
    book = Scratch(tmp_path, '[segments.Apart.ibnr]\npool = "Dental office"\n[segments.Small.ibnr]\ntrend = 0.0')
    rows = {"A": 0, "B": 1, "Small": 4, "Apart": 4}
    lines, members = [], []
    for name, row in rows.items():
        # The second segment is younger than the others.
        first = 6 if name == "B" else 0
        month, paid = format_month(add_months(date(2020, 1, 1), first)), triangles.paid[row].round(2).tolist()
        lines += cells(month, [paid[index][: min(36 - index, 9)] for index in range(first, 36)], name)
        members += monthly(month, name, members=MEMBERS[first:].astype(int).tolist())
    book.claims(lines)
    book.premiums(members)
    book.close()
    assert book.table("auto_pools").select("segment", "pool", "backlog_from", "backlog_segments").rows() == [
        ("A", "book", date(2022, 11, 1), 3),
        ("Apart", "dental office", None, None),
        ("B", "book", date(2022, 11, 1), 3),
        ("Small", "book", date(2022, 11, 1), 3),
    ]
    blended = book.table("auto_weights").group_by("segment").agg((pl.col("weight") * pl.col("unpaid")).sum())
    assert blended.sort("segment")["weight"].to_list() == pytest.approx(book.table("claim_liability")["ibnr"].to_list())
    assert set(book.table("checks").filter(check="payment_backlog")["segment"]) == {"A", "B", "Small"}


@needs_shared
def test_the_closes_that_once_ran_away_are_sane_or_warned_of():
    dengue = {one.valuation_month: (one, unpaid) for one, unpaid in public_books.real_closes("Dengue reports")}
    for month in (date(1997, 7, 1), date(2004, 8, 1)):
        triangles, unpaid = dengue[month]
        assert 1 / 3 < (incurred_by(triangles).sum() - triangles.paid.sum()) / unpaid[0] < 3
    triangles, _ = public_books.real_closes("Brazilian hospital bills")[3]
    assert (triangles.valuation_month, checks(triangles)) == (date(2020, 4, 1), ["auto_far_from_payments"])


@needs_shared
@pytest.mark.slow
def test_a_cleared_backlog_is_not_held_again(tmp_path):
    book = Scratch.copy_of(SHARED / "cases" / "close" / "backlog-cleared" / "book", tmp_path / "book")
    book.close("2025-12")
    assert book.table("claim_liability")["ibnr"].sum() == pytest.approx(54_170_999, rel=0.06)
    assert set(book.table("auto_pools")["held"]) == {0}


def test_the_inventory_is_from_the_lists_or_else_from_received_dates():
    block = triangles_of([[[10, 60, 30], [20, 50, 0], [15, 0, 0]]] * 2)
    # Everything is received in its own month, and only the latest month-end has a list.
    reported = np.broadcast_to(np.array([100.0, 90, 80])[:, None], (2, 3, 3))
    listed = np.where(np.add.outer(range(3), range(3)) == 2, reported, np.nan)
    found = inventory(block, listed, reported, dated=np.array([True, False]))
    np.testing.assert_array_equal(found, [[90, 30 + 70, 20 + 65], [np.nan, np.nan, 20 + 65]])


@pytest.mark.parametrize("month", [34, 32, 28])
def test_the_dip_after_a_pay_down_is_no_backlog(month):
    paid = noisy(1000 * MEMBERS)
    for incurred in range(month + 1):
        ahead = paid[incurred, month - incurred + 1 :] / 2
        paid[incurred, month - incurred] += ahead.sum()
        paid[incurred, month - incurred + 1 :] -= ahead
    assert misses([paid], triangles_of(paid, MEMBERS)) == pytest.approx([0], abs=0.1)


@pytest.mark.parametrize("month", [35, 32, 25])
def test_a_sweep_of_recoveries_is_neither_held_nor_expected_again(month):
    paid = noisy(1000 * MEMBERS)
    swept = np.arange(month - 24, month - 6)
    paid[swept, month - swept] -= 60 * MEMBERS[swept]
    assert misses([paid], triangles_of(paid, MEMBERS)) == pytest.approx([0], abs=0.06)


def test_excluding_the_months_of_a_dip_in_volume_holds_nothing_for_it():
    paid = noisy(np.interp(MONTH, [27, 28, 29, 30, 31], [1000, 750, 450, 700, 1000]) * MEMBERS)
    excluded = ["2022-05", "2022-06", "2022-07"]
    assert misses([paid], triangles_of(paid, MEMBERS), exclude_paid_months=excluded) == pytest.approx([0], abs=0.1)


@pytest.mark.parametrize("months", [2, 5])
def test_a_mild_slowdown_is_held_and_a_fall_in_cost_of_the_same_size_is_not(months):
    cost = [payments(1000 * MEMBERS) * np.random.default_rng(0).lognormal(0, 0.04, (36, 36))] * 2
    cost[1] = cost[1] * np.where(36 - months > MONTH, 1, 0.82)[:, None]
    slowed = cost[0] * np.where(np.add.outer(MONTH, MONTH) < 36 - months, 1, 0.82)
    triangles = triangles_of([slowed, cost[1]], MEMBERS)
    assert misses(cost, triangles, pool="none") == pytest.approx([0, 0], abs=0.07)
    assert [len(found) for found in auto_estimate(triangles).backlogs] == [1, 0]


def test_a_mild_slowdown_that_no_segment_shows_is_plain_in_their_pool():
    cost = payments(1000 * MEMBERS) * np.random.default_rng(0).gamma(4, 1 / 4, (60, 36, 36))
    triangles = triangles_of(cost * np.where(np.add.outer(MONTH, MONTH) < 33, 1, 0.85), MEMBERS)
    unpaid = cost.sum() - triangles.paid.sum()
    pooled, alone = (incurred_by(triangles, pool=name).sum() - triangles.paid.sum() for name in ("book", "none"))
    assert alone < 0.85 * unpaid
    assert pooled == pytest.approx(unpaid, rel=0.06)


def test_nothing_paid_on_the_newest_month_is_a_backlog_worked_oldest_first():
    cost = [payments(1000 * MEMBERS, [0.4, 0.45, 0.1, 0.05]) * np.random.default_rng(0).lognormal(0, 0.04, (36, 36))]
    triangles = triangles_of(cost, MEMBERS)
    triangles.paid[0, -1, 0] = 0
    assert misses(cost, triangles) == pytest.approx([0], abs=0.05)
    assert checks(triangles) == ["payment_backlog"]


def test_a_first_january_on_which_little_is_paid_is_warned_of_unless_the_season_is_stated():
    members = MEMBERS[:13] * (MONTH[:13] > 2)
    triangles = triangles_of(payments(1000 * members, [0.02, 0.6, 0.3, 0.08]), members)
    assert checks(triangles) == ["short_history"]
    assert checks(triangles.as_of(date(2020, 12, 1))) == []
    assert Basis(triangles, Ibnr(seasonality=(1.0,) * 12)).auto.doubts[0] == []


def test_a_young_block_whose_newest_month_is_always_erratic_is_not_taken_for_a_reset():
    paid = payments(1000 * MEMBERS[:10])
    paid[:, :2] += np.outer(np.resize([6e4, -7e4], 10), [1, -1])
    triangles = triangles_of(paid, MEMBERS[:10])
    assert misses([paid], triangles) == pytest.approx([0], abs=0.07)
    assert "short_history" not in checks(triangles)


@pytest.mark.parametrize(("members", "level"), [(MEMBERS, 600), (np.nan, 600), (MEMBERS, 1400)])
def test_after_a_step_in_cost_the_chain_ladder_leads_with_a_warning(members, level):
    paid = payments(np.where(MONTH < 34, 1000, level) * MEMBERS) * np.random.default_rng(0).lognormal(0, 0.04, (36, 36))
    triangles = triangles_of(paid, members)
    assert misses([paid], triangles) == pytest.approx([0], abs=0.1)
    assert "the chain ladder judges" in auto_estimate(triangles).summaries[0]
    assert checks(triangles)


@pytest.mark.parametrize(("listed", "held"), [(800_000, 800_000), (50_000, 0)])
def test_a_listed_claim_far_beyond_its_month_s_estimate_is_held_though_the_total_covers_it(listed, held):
    basis = Basis(triangles_of(noisy(1000 * MEMBERS), MEMBERS), Ibnr())
    nothing = np.zeros((1, 36))
    plain, with_list = (booked_claims(basis, amount * (MONTH[None] == 25), nothing) for amount in (0.0, listed))
    assert with_list.unpaid.sum() - plain.unpaid.sum() == pytest.approx(held, abs=1)


@pytest.mark.parametrize("size", [7, 13], ids=["July", "January"])
def test_a_stall_in_a_young_block_is_not_taken_for_a_reset(size):
    members = MEMBERS[:size] * (MONTH[:size] >= size - 7)
    cost = noisy(1000 * members)
    paid = cost * np.where(np.add.outer(MONTH[:size], MONTH[:size]) < size - 1, 1, 0.4)
    assert misses([cost], triangles_of(paid, members)) == pytest.approx([0], abs=0.15)


def test_an_excluded_month_is_followed_down_by_its_payments_but_not_up_by_one_claim():
    dip, shock = payments(np.where(MONTH < 34, 1000, 550) * MEMBERS), payments(1000 * MEMBERS)
    shock[34, 0] += 6e5
    found = misses([dip, shock], triangles_of([dip, shock], MEMBERS), exclude_incurred_months=["2022-11", "2022-12"])
    assert found == pytest.approx([0, 0], abs=0.06)


def test_a_list_of_open_claims_that_has_lost_rows_is_not_used():
    triangles = triangles_of([noisy(1000 * MEMBERS)] * 2, MEMBERS)
    listed = 900 * MEMBERS * np.where(MONTH < 35, 1, [[1], [0.5]])
    weights = auto_estimate(triangles, stated=stated_in(triangles, inventory=listed)).blend.weights[:, -1]
    assert (weights > 0).tolist() == [True, False]


def test_nothing_is_held_past_a_filing_limit():
    paid = payments(np.full(24, 1e6), [0.3, 0.4, 0.1] + [0.02] * 10)
    paid[:, 3:] *= np.random.default_rng(0).gamma(0.5, 2, (24, 21))
    triangles = triangles_of(paid, MEMBERS[:24])
    assert incurred_by(triangles)[0, :12] == pytest.approx(paid[:12].sum(axis=1), abs=0.01)


def test_a_backlog_that_has_lapsed_is_warned_of():
    paid, paid_month = noisy(1000 * MEMBERS), np.add.outer(MONTH, MONTH)
    stuck = triangles_of(paid * np.where(paid_month == 22, 0.3, 1), MEMBERS)
    cautions = Basis(stuck, Ibnr.parse({"exclude_paid_months": ["2021-11"]}, "ibnr")).auto.doubts[0]
    assert any("no longer holds" in one.message for one in cautions)


@pytest.mark.parametrize(
    ("change", "months", "within", "check"),
    [
        ("faster", 1, 0.1, "auto_far_from_payments"),
        ("faster", 6, 0.2, "auto_far_from_payments"),
        ("reset", 2, 0.2, "short_history"),
        ("85%", 9, None, None),
    ],
)
def test_an_abrupt_change_is_warned_of_and_followed_once_the_payments_can_tell(change, months, within, check):
    triangles, unpaid = simulate(change, months, count=8, seed=1)
    auto = auto_estimate(triangles)
    assert all(check in [one.check for one in found] if check else found for found in auto.doubts)
    if within:
        assert auto.incurred.sum() - triangles.paid.sum() == pytest.approx(unpaid.sum(), rel=within)


@pytest.mark.parametrize("change", ["none", "young"])
def test_calm_blocks_are_seldom_warned_of(change):
    assert sum(map(bool, auto_estimate(simulate(change, 1, count=20, seed=1)[0]).doubts)) <= 1


def test_a_stated_season_is_no_jump_in_exposure():
    season = [1.0] * 11 + [1.6]
    triangles = triangles_of(noisy(1000 * MEMBERS * np.tile(season, 3)), MEMBERS)
    assert Basis(triangles, Ibnr(seasonality=tuple(season))).auto.doubts == [[]]


def test_a_young_segment_goes_with_its_pool_s_stoppage():
    cost = [noisy(1000 * MEMBERS), noisy(1000 * MEMBERS * (MONTH >= 30), 1)]
    triangles = triangles_of(
        cost * np.where(np.add.outer(MONTH, MONTH) < 33, 1, 0.2), [MEMBERS, MEMBERS * (MONTH >= 30)]
    )
    # Three months of payments cannot show the whole pattern, so it still runs low.
    assert misses(cost, triangles, pool="none")[1] < -0.6 < -0.25 < misses(cost, triangles)[1] < 0


def test_a_backlog_is_not_dated_from_a_chance_dip_before_it():
    cost = payments(1000 * MEMBERS) * np.random.default_rng(0).lognormal(0, 0.05, 71)[np.add.outer(MONTH, MONTH)]
    dips = np.interp(np.add.outer(MONTH, MONTH), [31, 32, 33, 34, 35], [1, 0.86, 0.93, 0.93, 1])
    dips *= np.where(np.add.outer(MONTH, MONTH) > 31, payments(1000 * MEMBERS) / np.maximum(cost, 1), 1)
    triangles = triangles_of(converted(cost * dips, 35, [0.4]), MEMBERS)
    assert [one.first for one in auto_estimate(triangles).backlogs[0]] == [triangles.valuation_month]


def test_a_pool_that_has_cleared_its_backlog_holds_nothing_in_its_noisy_segments():
    cost = [payments(1000 * MEMBERS) * np.random.default_rng(seed).gamma(20, 0.05, (36, 36)) for seed in range(30)]
    triangles = triangles_of([converted(one, 33, [0.4, 0.5]) for one in cost], MEMBERS)
    blend = Basis(triangles, Ibnr()).auto.blend
    assert blend.held.sum() < 0.003 * blend.unpaid.sum()


def test_a_speed_up_in_new_claims_is_not_taken_for_a_rise_in_cost():
    """In these blocks the first two lags pay half as much again, and the chain ladder is 60% to 80% too high."""
    blocks, rows = simulated_blocks.simulate("faster payment", 46, seed=7), np.array([38, 43, 45])
    assert misses(blocks.incurred[rows, :, None], take(blocks.triangles, rows)) == pytest.approx(0, abs=0.2)


@pytest.mark.parametrize("excluded", [["2022-11"], ["2022-10", "2022-11", "2022-12"]])
def test_excluding_a_backlog_s_incurred_months_does_not_drop_it(excluded):
    cost = noisy(1000 * MEMBERS)
    triangles = triangles_of(converted(cost, 34, [0.5, 0.35], "oldest first"), MEMBERS)
    assert misses([cost], triangles, exclude_incurred_months=excluded) == pytest.approx([0], abs=0.06)


def test_a_stated_backlog_that_proves_to_be_a_fall_in_volume_is_warned_of():
    triangles = triangles_of(noisy(np.where(MONTH < 33, 1000, 500) * MEMBERS), MEMBERS)
    auto = Basis(triangles, Ibnr(exclude_paid_months=["2022-10", "2022-11", "2022-12"])).auto
    assert auto.blend.held[0] == 0
    assert any("as a fall in cost or volume" in one.message for one in auto.doubts[0])


def test_cost_that_dips_during_a_backlog_is_not_held_once_catching_up_stops():
    cost = [noisy(np.where(MONTH < 29, 1000, 930) * MEMBERS, seed) for seed in range(6)]
    triangles = triangles_of([converted(one, 31, [0.55, 0.7]) for one in cost], MEMBERS)
    assert not Basis(triangles, Ibnr()).auto.blend.held.any()


@pytest.mark.parametrize("clearing", CLEARING)
def test_a_backlog_that_stalls_half_cleared_is_still_held(clearing):
    cost = [noisy(1000 * MEMBERS, seed) for seed in range(6)]
    paid = [converted(one, 31, [0.4, 0.45, 0.6, 0.58, 0.58], clearing) for one in cost]
    assert misses(cost, triangles_of(paid, MEMBERS)).mean() == pytest.approx(0, abs=0.05)


def test_a_young_segment_that_pays_as_usual_does_not_clear_its_pool_s_backlog():
    cost = [noisy(1000 * MEMBERS), payments(900 * MEMBERS * (MONTH >= 29), [0.8, 0.2])]
    paid = [converted(cost[0], 34, [0.5, 0.35], "oldest first"), cost[1]]
    assert misses(cost, triangles_of(paid, [MEMBERS, MEMBERS * (MONTH >= 29)]))[0] == pytest.approx(0, abs=0.06)


def test_a_deductible_season_that_the_book_has_shown_before_is_no_backlog():
    season = np.tile([0.72, 0.8, 0.9, 0.97, 1, 1.03, 1.05, 1.07, 1.09, 1.1, 1.12, 1.15], 4)
    cost = payments(1000 * season[:38] * (1000 + np.arange(38)))
    paid = [cost * np.random.default_rng(seed).lognormal(0, 0.1, cost.shape) for seed in range(12)]
    assert not any(Basis(triangles_of(paid, 1000 + np.arange(38)), Ibnr()).auto.backlogs)
