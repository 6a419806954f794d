import statistics

import pytest

from reserving.completion import pooled, select_completion
from reserving.early_months import apparent_start
from reserving.methods import incurred_by
from schemas.settings.ibnr import Ibnr
from tests.blocks import block, paying

# The ratios at lag 0, oldest first, are 0.2, 0.5, 0.4, 0.8 and 0.25. Claims are complete at lag 1.
UNEVEN = block([[20, 80], [100, 100], [40, 60], [40, 10], [100, 300], [30]])
RATIOS = [0.2, 0.5, 0.4, 0.8, 0.25]
STEADY = block(paying([100] * 5, [0.4, 0.3, 0.2, 0.1]))


def pattern(triangles, pool=None, **settings):
    return select_completion(triangles, Ibnr.parse(settings, "ibnr"), pool)


def factors(triangles, pool=None, **settings):
    return pattern(triangles, pool, **settings).factors[0].tolist()


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, 300 / 850),
        ({"average": "simple"}, statistics.mean(RATIOS)),
        ({"average": "harmonic"}, statistics.harmonic_mean(RATIOS)),
        ({"average": "geometric"}, statistics.geometric_mean(RATIOS)),
        ({"average": "median"}, 0.4),
        ({"average": "median", "periods": 4}, 0.45),
        ({"average": "sum_of_digits"}, statistics.fmean(RATIOS, [1, 2, 3, 4, 5])),
        ({"average": "sum_of_digits", "periods": 3}, (0.4 + 2 * 0.8 + 3 * 0.25) / 6),
        ({"average": "squared_sum_of_digits"}, statistics.fmean(RATIOS, [1, 4, 9, 16, 25])),
        ({"average": "declining", "declining_weight": 0.5}, statistics.fmean(RATIOS, [1, 2, 4, 8, 16])),
        ({"periods": 2}, 140 / 450),
        ({"drop_high": 1}, 260 / 800),
        ({"drop_low": 1}, 280 / 750),
        # The window comes first, so 0.25 is the lowest and 0.2 is never seen.
        ({"average": "simple", "periods": 4, "drop_high": 1, "drop_low": 1}, 0.45),
        ({"drop_high": 3, "drop_low": 2}, 300 / 850),
        ({"exclude_cells": [{"incurred_month": "2025-05", "lag": 0}]}, 200 / 450),
        ({"exclude_incurred_months": ["2025-01"]}, 280 / 750),
        ({"exclude_paid_months": ["2025-03"]}, 200 / 650),
        ({"exclude_paid_months": ["2025-06"], "periods": 2}, 0.8),
    ],
)
def test_each_average_window_and_exclusion(settings, expected):
    assert factors(UNEVEN, **settings)[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("average", "expected"), [("simple", 0.25), ("median", 0.25), ("harmonic", 0), ("geometric", 0)]
)
def test_nothing_paid_at_a_lag_is_a_ratio_of_zero_and_no_claims_is_no_ratio(average, expected):
    assert factors(block([[0, 10], [], [5, 5], [5]]), average=average)[0] == pytest.approx(expected)


def test_development_stops_at_the_complete_lag_and_the_tail_follows():
    assert factors(STEADY, complete_lag=2) == pytest.approx([4 / 9, 7 / 9, 1, 1, 1])
    assert factors(STEADY, complete_lag=2, tail_factor=1 / 0.9) == pytest.approx([0.4, 0.7, 0.9, 0.9, 0.9])
    assert pattern(STEADY, tail_factor=1.25).ratios[0, -1] == pytest.approx(0.8)


def test_selected_factors_replace_only_the_lags_that_they_cover():
    assert factors(STEADY, completion_factors=[0.3, 0.6]) == pytest.approx([0.3, 0.6, 0.9, 1, 1])
    assert factors(block([[1, 1], [1]]), completion_factors=[0.3, 0.6, 0.8]) == pytest.approx([0.3, 0.6])


def test_an_overridden_ratio_moves_earlier_lags_and_an_overridden_factor_does_not():
    at_lag_1 = {"valuation_month": "2025-05", "reason": "Backlog", "lag": 1}
    assert factors(STEADY, overrides=[at_lag_1 | {"completion_factor": 0.5}]) == pytest.approx([0.4, 0.5, 0.9, 1, 1])
    assert factors(STEADY, overrides=[at_lag_1 | {"completion_ratio": 0.5}])[:3] == pytest.approx(
        [0.45 * 4 / 7, 0.45, 0.9]
    )


def test_a_pool_lends_a_new_segment_the_lags_that_it_has_not_reached():
    new = block([[80, 20], [60]], "2025-04")
    # Lag 0 is (160 + 80) / (280 + 100); the later ratios are the old segment's alone.
    assert factors(new, pooled([STEADY, new])) == pytest.approx([240 / 380 * 0.7, 0.7])
    assert factors(STEADY, pooled([new])) == pytest.approx([0.8, 1, 1, 1, 1])


def cut_at(month, rows):
    return block([[paid * (n + lag >= month) for lag, paid in enumerate(row)] for n, row in enumerate(rows)])


@pytest.mark.parametrize("method", ["chain_ladder", "paid_pmpm", "pmpm", "auto"])
@pytest.mark.parametrize("months", [7, 12])
def test_extracts_that_begin_at_a_paid_month_give_the_whole_history_s_reserve(method, months):
    rows = paying([1000] * months, [0.4, 0.3, 0.15, 0.1, 0.05])
    cut = cut_at(4, rows)
    cut.members[:] = 10
    unpaid = incurred_by(cut, method=method, first_paid_month="2025-05") - cut.paid_to_date
    # With 7 months, only those from before the extracts show what lags 3 and 4 pay.
    assert unpaid.sum() == pytest.approx(600 + 300 + 150 + 50, rel=0.05 if method == "auto" else 1e-9)


@pytest.mark.parametrize(("settings", "later"), [({"tail_factor": 1.25}, 0.25), ({"complete_lag": 11}, 0)])
def test_auto_adds_no_tail_of_its_own_to_a_stated_one(settings, later):
    shares = [0.2, 0.2, *[0.06] * 10]
    steady = block(paying([1000] * 12, shares))
    unpaid = incurred_by(steady, method="auto", **settings) - steady.paid_to_date
    within = sum(1000 * share * lag for lag, share in enumerate(shares))
    assert unpaid.sum() == pytest.approx(within + 12_000 * later, rel=0.02)


def test_a_cut_history_is_noticed_and_a_slow_start_is_not():
    rows = paying([1000] * 12, [0.4, 0.3, 0.15, 0.1, 0.05])
    assert apparent_start(cut_at(4, rows)).tolist() == [4]
    assert apparent_start(block(rows)).tolist() == [0]
    assert apparent_start(block(paying([1000] * 12, [0, 0, 0.7, 0.3]))).tolist() == [0]
