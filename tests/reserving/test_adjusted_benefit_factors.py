"""Hogeman's Table 3, and his formulas written out as sums."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from reserving.contracts.adjusted_benefit import Course
from tests.contract_books import paper


def test_table_3():
    table = paper("hogeman_3")
    course = Course(table["premium_persistency"].fill_null(0).to_numpy(), table["claim_rate"].to_numpy(), 0.04)
    assert course.benefit_ratio == approx(0.506, abs=0.0005)
    printed = table["reserve_per_premium_dollar"].to_numpy()
    legible = ~np.isnan(printed)
    assert course.reserve_factors(course.benefit_ratio)[legible] == approx(printed[legible], abs=0.03)


durations = st.lists(st.tuples(st.floats(0.5, 1.5), st.floats(0, 2)), min_size=3, max_size=15)
interest = st.floats(0, 0.1)


def course_of(rows, rate):
    persistency, claim_rates = np.array(rows).T
    return Course(persistency, claim_rates, rate), np.cumprod([1, *persistency[:-1]])


def accumulate(fund, ratio, premium, claim_rates, rate):
    funds = []
    for paid, claim_rate in zip(premium, claim_rates, strict=True):
        fund = fund * (1 + rate) + (ratio - claim_rate) * paid * (1 + rate) ** 0.5
        funds.append(fund)
    return funds


@given(durations, interest)
def test_the_reserve_is_the_fund_that_k0_builds_and_ends_at_zero(rows, rate):
    course, premium = course_of(rows, rate)
    funds = accumulate(0, course.benefit_ratio, premium, course.claim_rates, rate)
    assert course.reserve_factors(course.benefit_ratio) * premium == approx(funds, abs=1e-9)
    assert funds[-1] == approx(0, abs=1e-9)


@given(durations, interest, st.floats(-1, 3))
def test_a_revised_ratio_carries_the_opening_reserve_to_zero(rows, rate, opening):
    course, premium = course_of(rows, rate)
    ratio = course.revised_benefit_ratio(2, opening, otherwise=np.nan)
    funds = accumulate(opening * premium[1], ratio, premium[2:], course.claim_rates[2:], rate)
    assert (course.reserve_factors(ratio) * premium)[1:] == approx([opening * premium[1], *funds], abs=1e-9)
    assert funds[-1] == approx(0, abs=1e-9)
