"""The chainladder package treats a zero as missing, so these triangles have none."""

import numpy as np
import pandas as pd
import pytest

from reserving.methods import incurred_by
from tests.blocks import block

SIZE = 14
ALL_MONTHS = {"recent_months": SIZE}
PRICED = ALL_MONTHS | {"pricing_loss_ratio": 0.8}

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture(scope="module")
def cl():
    """Imported only here, since it takes seconds and every worker collects this file."""
    return pytest.importorskip("chainladder")


@pytest.fixture(scope="module", params=[1, 2])
def both(request, cl):
    random = np.random.default_rng(request.param)
    premium = random.uniform(8000, 12000, SIZE).round(2)
    rows = (premium[:, None] * 0.3 * 0.65 ** np.arange(SIZE) * random.gamma(6, 1 / 6, (SIZE, SIZE))).round(2)
    ours = block(rows, premium=premium)
    frame = pd.DataFrame(
        [
            (str(ours.months[n]), str(ours.months[n + lag]), rows[n, : lag + 1].sum(), premium[n])
            for n in range(SIZE)
            for lag in range(SIZE - n)
        ],
        columns=["incurred", "valued", "paid", "premium"],
    )
    return ours, cl.Triangle(frame, "incurred", "valued", ["paid", "premium"], cumulative=True)


@pytest.mark.parametrize(
    ("settings", "development"),
    [
        ({}, {}),
        ({"periods": 6}, {"n_periods": 6}),
        # Their averages are of link ratios, the reciprocals of completion ratios.
        ({"average": "harmonic"}, {"average": "simple"}),
        ({"periods": 8, "drop_high": 1, "drop_low": 1}, {"n_periods": 8, "drop_high": 1, "drop_low": 1}),
        ({"drop_high": 2}, {"drop_low": 2}),
        ({"exclude_cells": [{"incurred_month": "2025-04", "lag": 1}]}, {"drop": ("2025-04", 2)}),
        # They name a ratio by the month at its start.
        ({"exclude_paid_months": ["2025-10"]}, {"drop_valuation": "2025-09"}),
    ],
)
def test_the_chain_ladder_agrees(cl, both, settings, development):
    ours, theirs = both
    expected = cl.Chainladder().fit(cl.Development(**development).fit_transform(theirs["paid"])).ultimate_
    assert incurred_by(ours, method="chain_ladder", **settings)[0] == pytest.approx(expected.values.ravel(), rel=1e-9)


@pytest.mark.parametrize(
    ("settings", "model", "options"),
    [
        (PRICED | {"method": "bf"}, "BornhuetterFerguson", {"apriori": 0.8}),
        (PRICED | {"method": "benktander"}, "Benktander", {"apriori": 0.8, "n_iters": 2}),
        (ALL_MONTHS | {"method": "cape_cod"}, "CapeCod", {}),
        (ALL_MONTHS | {"method": "cape_cod", "cape_cod_decay": 0.8}, "CapeCod", {"decay": 0.8}),
    ],
)
def test_the_exposure_methods_agree_with_a_tail(cl, both, settings, model, options):
    ours, theirs = both
    paid = cl.TailConstant(1.02).fit_transform(cl.Development().fit_transform(theirs["paid"]))
    expected = getattr(cl, model)(**options).fit(paid, sample_weight=theirs["premium"].latest_diagonal).ultimate_
    assert incurred_by(ours, tail_factor=1.02, **settings)[0] == pytest.approx(expected.values.ravel(), rel=1e-9)
