"""Barnhart's exhibits and scenarios, and Stoiber's tables."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from reserving.contracts.benefit_ratio import (
    Corrected,
    NewLevel,
    benefit_ratios,
    benefit_value,
    lifetime_ratio,
    net_of_stop_loss,
    prospective_value,
    rate_factor,
)
from reserving.contracts.interest import MIDDLE, START, accumulation_factors, discount_factors
from tests.contract_books import paper


def exhibit(name):
    table = paper(f"barnhart_exhibit_{name}")
    premium = (table["policies"] * table["gross_premium"]).to_numpy()
    return table, premium, premium * table["claim_ratio"].to_numpy()


def ratio_at_issue(premium, claims, interest=0.075):
    discount = discount_factors(np.full(premium.size, 1 + interest), START)
    return lifetime_ratio(0, claims @ discount, 0, premium @ discount)


def year_ends(premium, claims, ratio, changes=(), interest=0.075):
    return np.array(
        [
            benefit_value(
                benefit_ratios(ratio, changes, years - 1, years),
                premium[:years],
                claims[:years],
                accumulation_factors(np.full(years, 1 + interest), START),
            )
            for years in range(1, premium.size + 1)
        ]
    )


@pytest.mark.parametrize(("name", "ratio"), [(1, 0.5648), (2, 0.5850), (3, 0.5783)])
def test_exhibits_1_to_3(name, ratio):
    table, premium, claims = exhibit(name)
    found = ratio_at_issue(premium, claims)
    assert found == approx(ratio, abs=0.00005)
    assert year_ends(premium, claims, found) == approx(table["reserve"].to_numpy(), abs=25)


def test_exhibit_4_is_the_sum_of_the_three_streams():
    total = np.zeros(20)
    for _, premium, claims in map(exhibit, (1, 2, 3)):
        total[-premium.size :] += year_ends(premium, claims, ratio_at_issue(premium, claims))
    assert total == approx(paper("barnhart_exhibit_4")["reserve"].to_numpy(), abs=3 * 25)


def test_exhibit_5_grades_to_a_corrected_ratio_and_then_runs_off():
    table, premium, claims = exhibit(5)
    lifetime = ratio_at_issue(premium, claims)
    assert lifetime == approx(0.5724, abs=0.00005)
    found = year_ends(premium, claims, 0.5648, [Corrected(4, lifetime, periods=8)])
    assert found[:11] == approx(table["reserve"].to_numpy()[:11], abs=250)
    # The paper stops restating past premium in year 12, and so ends at −6,894.
    assert found[11] == approx(143_800, abs=100)
    assert found[19] == approx(0, abs=50)


def test_exhibits_6_and_7_apply_a_new_level_only_from_its_date():
    table, premium, claims = exhibit("6_7")
    assert year_ends(premium, claims, 0.614) == approx(table["reserve_6"].to_numpy(), abs=15)
    assert year_ends(premium, claims, 0.6, [NewLevel(5, 0.638)]) == approx(table["reserve_7"].to_numpy(), abs=15)


def test_section_vi_accumulates_from_mid_year_and_pools_shock_claims():
    premium, claims = np.array([500_000.0, 1_000_000.0]), np.array([100_000.0, 700_000.0])
    factors = accumulation_factors(np.full(2, 1.06), MIDDLE)
    assert premium @ factors == approx(1_575_231, abs=1)
    assert claims @ factors == approx(829_828, abs=1)
    assert net_of_stop_loss(claims, np.array([0, 350_000.0]), premium, 0.05) @ factors == approx(548_242, abs=1)


def test_scenarios_i_and_ii():
    def value(ratio, claims):
        return benefit_value(np.array([ratio]), np.array([20e6]), np.array([claims]), np.ones(1))

    assert lifetime_ratio(8e6, 13.6e6, 20e6, 16e6) == approx(0.6)
    assert value(0.6, 8e6) == approx(4_000_000)
    assert value(0.6, 12e6) == approx(0, abs=1e-6)
    assert lifetime_ratio(12e6, 13.6e6, 20e6, 20.8e6) == approx(0.6275, abs=0.00005)
    assert value(0.6275, 12e6) == approx(550_000)


class TestStoiber:
    table = paper("stoiber_3_to_6")
    premium, claims = table["premium"].to_numpy(), table["claims"].to_numpy()
    original = year_ends(premium, claims, 0.538, interest=0)

    def rerated(self, reserve):
        factor = rate_factor(self.claims[4:].sum(), self.premium[4:].sum(), 0.55, reserve)
        return factor, self.premium * np.where(np.arange(7) >= 4, factor, 1)

    def test_table_3(self):
        assert self.original[:6] == approx(self.table["table3_reserve"].to_numpy()[:6], abs=0.01)

    def test_table_4_uses_up_the_reserve(self):
        factor, premium = self.rerated(self.original[3])
        assert factor == approx(1.0449, abs=0.00005)
        assert ratio_at_issue(premium, self.claims, interest=0) == approx(0.544, abs=0.0005)
        found = year_ends(premium, self.claims, 0.538, [Corrected(4, 0.544)], interest=0)
        # The paper misprints year 6 as 233.95.
        assert found[:6] == approx([*self.original[:4], 260.91, 223.95], abs=0.01)

    def test_table_5_reserves_the_increase_as_a_stream_of_its_own(self):
        _, premium = self.rerated(self.original[3])
        stream, claims = (premium - np.append(self.premium[:6], 0))[4:], np.array([0, 0, self.claims[6]])
        ratio = ratio_at_issue(stream, claims, interest=0)
        assert ratio == approx(0.579, abs=0.0005)
        found = year_ends(stream, claims, ratio, interest=0) + np.array([self.original[4], 0, 0])
        assert found == approx(self.table["table5_reserve"].to_numpy()[4:], abs=0.05)

    def test_table_6_starts_afresh(self):
        factor, premium = self.rerated(0)
        assert factor == approx(1.0955, abs=0.00005)
        found = year_ends(premium[4:], self.claims[4:], 0.55, interest=0)
        assert found == approx(self.table["table6_reserve"].to_numpy()[4:], abs=0.15)


periods = st.tuples(st.floats(1, 1e6), st.floats(0, 1e6), st.floats(1, 1.02))


@given(st.lists(periods, min_size=2, max_size=60), st.floats(0, 1), st.sampled_from([START, MIDDLE]))
def test_at_the_lifetime_ratio_retrospective_equals_prospective_and_ends_at_zero(rows, share, timing):
    premium, claims, growth = np.array(rows).T
    now = 1 + int(share * (len(rows) - 2))
    past, future = accumulation_factors(growth[:now], timing), discount_factors(growth[now:], timing)
    ratio = lifetime_ratio(claims[:now] @ past, claims[now:] @ future, premium[:now] @ past, premium[now:] @ future)
    ratios = np.full(len(rows), ratio)
    ahead = prospective_value(ratios[now:], premium[now:], claims[now:], future)
    assert benefit_value(ratios[:now], premium[:now], claims[:now], past) == approx(ahead, abs=1e-4)
    assert benefit_value(ratios, premium, claims, accumulation_factors(growth, timing)) == approx(0, abs=1e-4)
