from datetime import date

import numpy as np
import pytest

from reserving.bootstrap import bootstrap
from reserving.triangles import Triangles

PATTERN = np.array([0.3, 0.3, 0.2, 0.1, 0.06, 0.04] + [0] * 12)


def named(**paid):
    stack = np.array(list(paid.values()), dtype=float)
    absent = np.full(stack.shape[:2], np.nan)
    whole = Triangles(tuple(paid), date(2020, 1, 1), stack, absent, absent)
    return whole.as_of(whole.valuation_month)


def poisson(seed):
    return 50.0 * np.random.default_rng(seed).poisson(np.tile(2000 * PATTERN, (18, 1)))


def test_the_spread_is_the_chain_ladders_real_error_on_poisson_payments():
    errors = []
    for seed in range(1500):
        paid = poisson(seed).cumsum(axis=1)
        links = [paid[: 17 - lag, lag + 1].sum() / paid[: 17 - lag, lag].sum() for lag in range(5)]
        errors.append(sum(paid[17 - lag, lag] * np.prod(links[lag:]) - paid[17 - lag, -1] for lag in range(5)))
    draws = bootstrap(named(**{str(seed): poisson(seed) for seed in range(30)}), 500)
    assert draws.std(axis=1).mean() == pytest.approx(np.std(errors), rel=0.07)
    assert draws.mean() == pytest.approx(100_000 * PATTERN @ np.arange(18), rel=0.02)


def test_the_spread_agrees_with_the_poisson_models_prediction_error():
    """Fit the log-linear model by Newton's method: the variance is φ × (unpaid + g' (X' W X)⁻¹ g), g its gradient."""
    paid = poisson(3)[:8, :6]
    month, lag = np.indices(paid.shape).reshape(2, -1)
    design, known = np.column_stack([np.eye(8)[month], np.eye(6)[lag, 1:]]), month + lag < 8
    rows, actual = design[known], paid.ravel()[known]
    effects = np.linalg.lstsq(rows, np.log(actual))[0]
    for _ in range(10):
        fitted = np.exp(rows @ effects)
        information = rows.T * fitted @ rows
        effects += np.linalg.solve(information, rows.T @ (actual - fitted))
    dispersion = ((actual - fitted) ** 2 / fitted).sum() / (len(rows) - len(effects))
    future = np.exp(design[~known] @ effects)
    gradient = future @ design[~known]
    error = np.sqrt(dispersion * (future.sum() + gradient @ np.linalg.solve(information, gradient)))
    draws = bootstrap(named(all=np.pad(paid, ((0, 0), (0, 2)))), 20_000)
    assert draws.std() == pytest.approx(error, rel=0.02)
    assert draws.mean() == pytest.approx(future.sum(), rel=0.002)


def test_draws_follow_the_seed_and_not_the_other_segments():
    alone = bootstrap(named(dental=poisson(1)), 200, seed=5)[0]
    together = bootstrap(named(acute=poisson(1), dental=poisson(1)), 200, seed=5)
    assert alone.tolist() == together[1].tolist()
    assert alone.tolist() != together[0].tolist()
    assert alone.tolist() != bootstrap(named(dental=poisson(1)), 200, seed=6)[0].tolist()


def test_without_noise_every_draw_is_the_chain_ladder():
    draws = bootstrap(named(steady=np.tile(1000 * PATTERN, (18, 1))), 1000)
    assert draws == pytest.approx(np.full((1, 1000), 700 + 400 + 200 + 100 + 40))


@pytest.mark.parametrize("size", [1, 2, 3, 10])
def test_zeros_and_negative_cells_give_finite_draws(size):
    paid = np.random.default_rng(size).choice([-100, 0, 0, 0, 100, 250], (40, size, size))
    paid[0] = 0
    draws = bootstrap(named(**{str(row): cells for row, cells in enumerate(paid)}), 50)
    assert np.isfinite(draws).all()
    assert not draws[0].any()
