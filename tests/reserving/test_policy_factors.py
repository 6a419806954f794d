"""Bluhm's Table A-1 and Pharr's Tables 2 and 6, and what holds for any policy."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from reserving.contracts.cohorts import Holding, Weights
from reserving.contracts.duration_based import DurationBasis, cumulative_cast, persistency_by_year
from reserving.contracts.tabular import tabular_policy
from tests.contract_books import paper


def test_bluhm_table_a1():
    table = paper("bluhm_a1")
    rates = {
        name: table[name].to_numpy() for name in ("durational_factor", "lapse_rate", "claim_trend", "premium_trend")
    }
    basis = DurationBasis(table["claim_cost"].to_numpy()[None], np.ones((1, 40), bool), interest=0.08, **rates)
    sheet = {name: values.ravel() for name, values in basis.worksheet().items()}
    assert sheet["net_premium"] == approx([713.63], abs=0.005)
    printed = {
        "durational_claim_cost": "col8_durational_claim_cost",
        "pv_future_claims": "col13_pv_claims",
        "term_premium": "col18_art_premium",
        "reserve_per_index": "col20_dbpr",
        "aggregate_reserve": "col21_aggregate",
    }
    for ours, theirs in printed.items():
        assert sheet[ours] == approx(table[theirs].fill_null(0).to_numpy(), abs=0.01), ours
    assert sheet["fund"][0] == approx(403.93, abs=0.005)


def test_one_of_two_lapsing_where_a_tenth_was_expected_gives_a_cast_factor_of_1_8():
    by_year = persistency_by_year(np.array([[2.0, 1.0]]), np.array([0.1]))
    assert cumulative_cast(*by_year)[0].tolist() == approx([1, 1.8])


def test_a_missing_anniversary_is_taken_in_by_the_next_count():
    by_year = persistency_by_year(np.array([[100, np.nan, 36]]), np.array([0.1, 0.2]))
    assert cumulative_cast(*by_year)[0].tolist() == approx([1, 1, 0.9 * 0.8 / 0.36])


class TestPharr:
    assumed, printed = paper("pharr_assumptions"), paper("pharr_1_to_7")
    covered = np.ones((1, 25), bool)
    policies = np.append(printed["policies_at_start"].to_numpy()[1:], 1134.1)

    @pytest.mark.parametrize(
        ("term", "premium", "column"), [(0, 11.82, "reserve_net_level"), (2, 12.42, "reserve_2yr_pt")]
    )
    def test_table_2_statutory(self, term, premium, column):
        costs, deaths = (self.assumed[name].to_numpy()[None] for name in ("claim_cost", "mortality_statutory"))
        policy = replace(tabular_policy(costs, deaths, self.covered, 0.03), preliminary_term=term)
        assert policy.level_premium[0] == approx(premium, abs=0.005)
        assert policy.terminal_reserves[0, 1:] * self.policies == approx(self.printed[column].to_numpy(), rel=0.002)

    def test_table_6_realistic(self):
        costs = (self.assumed["claim_cost"] * self.assumed["selection_factor"]).to_numpy()[None]
        leaving = (self.assumed["withdrawal_rate"] + self.assumed["mortality_realistic"]).to_numpy()[None]
        policy = tabular_policy(costs, leaving, self.covered, 0.06)
        assert policy.level_premium[0] == approx(8.036, abs=0.002)
        reserves = policy.terminal_reserves[0, 1:] * self.policies
        assert reserves == approx(self.printed["reserve_realistic"].to_numpy(), abs=45)


years = st.lists(
    st.tuples(st.floats(1, 5000), st.floats(0, 0.3), st.floats(-0.05, 0.2), st.floats(0, 0.2)), min_size=3, max_size=15
)
interest = st.floats(0, 0.1)


@given(years, interest, st.booleans())
def test_the_duration_based_reserve_is_the_fund_that_net_premiums_build_and_ends_at_zero(rows, rate, attained):
    costs, lapses, claim_trend, premium_trend = np.array(rows).T
    ones = np.ones(len(rows))
    policy = DurationBasis(costs[None], ones[None] > 0, ones, lapses, claim_trend, premium_trend, rate, attained).policy
    fund, premium, price, funds = 0.0, policy.level_premium[0], 1.0, [0.0]
    for cost, lapse, claims_rise, premium_rise in rows:
        fund = (fund + premium * (cost / costs[0] if attained else 1) - cost * price) * (1 + rate) / (1 - lapse)
        premium, price = premium * (1 + premium_rise), price * (1 + claims_rise)
        funds.append(fund)
    assert policy.terminal_reserves[0] == approx(funds, abs=1e-5)
    assert fund == approx(0, abs=1e-5)


@given(years, interest, st.integers(0, 2))
def test_tabular_reserves_follow_pharrs_recursion_and_end_at_zero(rows, rate, term):
    costs, leaving, *_ = np.array(rows).T
    net_level = tabular_policy(costs[None], leaving[None], np.ones((1, len(rows)), bool), rate)
    policy, funds = replace(net_level, preliminary_term=term), [0.0]
    for year, (cost, q) in enumerate(zip(costs, leaving, strict=True)):
        left = (funds[-1] + policy.level_premium[0]) * (1 + rate) - cost * (1 - q / 2) * (1 + rate / 2)
        funds.append(left / (1 - q) if year >= term else 0.0)
    assert policy.terminal_reserves[0] == approx(funds, abs=1e-5)
    assert funds[-1] == approx(0, abs=1e-5)


@given(years, interest, st.integers(0, 2), st.integers(1, 36), st.floats(0, 100))
def test_lapses_move_the_reserve_by_what_was_expected_less_what_was_released(rows, rate, term, months, remaining):
    costs, leaving, *_ = np.array(rows).T
    net_level = tabular_policy(costs[None], leaving[None], np.ones((1, len(rows)), bool), rate)
    policy, now, before = replace(net_level, preliminary_term=term), np.array([remaining]), np.array([100.0])
    holding = Holding(
        policy, np.array([0]), np.array([months]), Weights(now, now), Weights(before, before), floor=False
    )

    year, terminal = (months - 1) // 12, policy.terminal_reserves[0]
    factor = np.interp(months / 12, np.arange(terminal.size), terminal)
    expected = 100 * leaving[year] * terminal[year + 1] / 12
    assert holding.reserve_and_movements["lapses"][0] == approx(expected - (100 - remaining) * factor, abs=1e-5)
