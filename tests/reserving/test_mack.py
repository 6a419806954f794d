import warnings
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from reserving.mack import mack
from reserving.triangles import Triangles

CLASSIC = Path(__file__).parents[2].parent / "shared" / "data" / "classic"


def triangles_of(*paid):
    stack = np.array(paid, dtype=float)
    size = stack.shape[1]
    stack *= np.add.outer(np.arange(size), np.arange(size)) < size
    absent = np.full(stack.shape[:2], np.nan)
    return Triangles(tuple(map(str, range(len(stack)))), date(2020, 1, 1), stack, absent, absent)


@pytest.mark.parametrize(
    ("name", "unpaid", "error"), [("raa", 52_135.23, 26_909.01), ("genins", 18_680_855.61, 2_447_094.86)]
)
def test_the_published_figures_match_to_the_cent(name, unpaid, error):
    if not CLASSIC.exists():
        pytest.skip("the shared data is absent")
    cells = pl.read_csv(CLASSIC / f"{name}.csv")
    origin = cells["origin"].to_numpy()
    cumulative = np.zeros((10, 10))
    cumulative[origin - origin.min(), cells["development"].to_numpy() - origin] = cells["values"]
    result = mack(triangles_of(np.diff(cumulative, axis=1, prepend=0)))
    assert round(result.unpaid.sum(), 2) == unpaid
    assert round(result.total_standard_error[0], 2) == error


def test_generated_triangles_agree_with_the_chainladder_package():
    chainladder = pytest.importorskip("chainladder")
    import pandas as pd

    random = np.random.default_rng(7)
    triangles = triangles_of(*(random.gamma(4, 1000, (3, 14, 14)) * 0.7 ** np.arange(14)).round(2))
    months = pd.to_datetime(triangles.months)
    rows = [
        (segment, months[month], months[month + lag], triangles.cumulative[row, month, lag])
        for row, segment in enumerate(triangles.segments)
        for month, lag in np.argwhere(triangles.observed)
    ]
    frame = pd.DataFrame(rows, columns=["segment", "incurred", "valued", "paid"])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        peer = chainladder.Triangle(frame, "incurred", "valued", columns="paid", index="segment", cumulative=True)
        peer = chainladder.MackChainladder().fit(
            chainladder.Development(sigma_interpolation="mack").fit_transform(peer)
        )
        by_month = np.nan_to_num(peer.mack_std_err_.values[:, 0, :, -1])
        total = peer.total_mack_std_err_.to_numpy().ravel()
    result = mack(triangles)
    np.testing.assert_allclose(result.unpaid, np.nan_to_num(peer.ibnr_.values[:, 0, :, 0]), rtol=1e-9, atol=1e-6)
    np.testing.assert_allclose(result.standard_error, by_month, rtol=1e-8)
    np.testing.assert_allclose(result.total_standard_error, total, rtol=1e-8)


def test_a_triangle_without_noise_has_no_error():
    result = mack(triangles_of(np.tile([50, 30, 20, 0, 0, 0], (6, 1))))
    assert result.unpaid[0] == pytest.approx([0, 0, 0, 0, 20, 50])
    assert result.total_standard_error == pytest.approx([0], abs=1e-9)


@pytest.mark.parametrize("size", [1, 2, 3, 12])
def test_zeros_and_negative_cells_leave_finite_errors(size):
    paid = np.random.default_rng(size).choice([-100, 0, 0, 0, 100, 250], (50, size, size))
    paid[0] = 0
    result = mack(triangles_of(*paid))
    assert all(np.isfinite(part).all() for part in result)
    assert result.total_standard_error[0] == 0
