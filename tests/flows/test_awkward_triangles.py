"""Shapes that other reserving tools get wrong. Each expected value is worked out beside it."""

from decimal import Decimal

import polars as pl
import pytest

from schemas.results import result_tables
from tests.support import CHAIN_LADDER, cells, monthly

pytestmark = pytest.mark.usefixtures("unpublished")


@pytest.fixture
def book(scratch):
    scratch.configure(CHAIN_LADDER)
    return scratch


def ibnr(book, segment="all"):
    return book.table("ibnr").filter(segment=segment)["ibnr"].to_list()


def test_a_zero_at_lag_0_counts_in_the_ratio(book):
    book.claims(cells("2025-01", [[0, 100, 0], [40, 60], [30]]))
    book.close()
    # (0 + 40) / (100 + 100) = 0.2. Treating the zero as missing would give 0.4.
    assert book.table("completion_factors")["completion_factor"].to_list() == pytest.approx([0.2, 1, 1])
    assert ibnr(book) == pytest.approx([0, 0, 120])


def test_a_newest_month_with_nothing_paid_is_kept_and_flagged(book):
    book.claims(cells("2025-01", [[50, 30, 20], [60, 20], [None]]))
    book.close("2025-03")
    # February is 80 / 100 complete. March has nothing to develop.
    assert ibnr(book) == pytest.approx([0, 20, 0])
    assert "nothing_paid" in book.warnings()


def test_an_incurred_month_with_no_claims_keeps_its_place(book):
    book.claims(cells("2025-01", [[50, 30, 20, 0], [], [40, 40], [45]]))
    book.close()
    # Ratios (50 + 40) / (80 + 80) and 80 / 100, so the factors are 0.45 and 0.8.
    assert ibnr(book) == pytest.approx([0, 0, 20, 55])
    assert book.table("triangle").height == 10


def test_a_month_with_no_payments_is_a_diagonal_of_zeros(book):
    book.claims(cells("2025-01", [[50, 30, None, 20], [60, None, 40], [None, 70], [30]]))
    book.close()
    # Ratios 110 / 210, 140 / 180 and 80 / 100.
    factors = [110 / 210 * 140 / 180 * 0.8, 140 / 180 * 0.8, 0.8]
    assert ibnr(book) == pytest.approx([0, 25, 70 / factors[1] - 70, 30 / factors[0] - 30])
    assert book.table("triangle").filter(pl.col("paid_month").dt.month() == 3)["paid"].to_list() == [0, 0, 0]


def test_negative_cells_give_a_factor_above_one_and_a_negative_reserve(book):
    book.claims(cells("2025-01", [[60, 50, -10], [50, 60], [55]]))
    book.close()
    # Ratios 110 / 220 and 110 / 100.
    assert ibnr(book) == pytest.approx([0, -10, 45])


def test_segments_start_in_their_own_months(book):
    book.claims(cells("2025-01", [[10, 10, 20], [10, 10], [10]], "old") + cells("2025-02", [[30, 10], [60]], "new"))
    book.close()
    assert ibnr(book, "old") == pytest.approx([0, 20, 30])
    assert ibnr(book, "new") == pytest.approx([0, 20])


def test_a_single_incurred_month_is_taken_as_complete_with_a_warning(book):
    book.claims(cells("2025-01", [[70]]))
    book.close()
    assert ibnr(book) == [0]
    assert "short_history" in book.warnings()


def test_a_segment_with_exposure_and_no_claims_holds_nothing(book):
    book.claims(cells("2025-01", [[10, 10], [10]], "busy"))
    book.premiums(monthly("2025-01", "quiet", earned_premium=[100, 100], members=[5, 5]))
    book.close()
    assert ibnr(book, "quiet") == [0, 0]
    ratio = book.table("loss_ratios").filter(segment="quiet", basis="restated", period="inception")
    assert ratio.select("premium", "loss_ratio").row(0) == (200, 0)
    assert "no_claims" in book.warnings()


@pytest.mark.parametrize(("members", "expected"), [(None, 150), ([10, 20, 40], 400)])
def test_a_zero_completion_factor_falls_back_to_recent_cost(book, members, expected):
    book.claims(cells("2025-01", [[0, 100, 0], [0, 200], [0]]))
    if members:
        book.premiums(monthly("2025-01", members=members))
    book.close()
    # 300 over two months, or over 30 member months.
    assert ibnr(book) == pytest.approx([0, 0, expected])
    assert "zero_completion" in book.warnings()


def test_a_full_reversal_leaves_an_undefined_ratio_of_one(book):
    book.claims(cells("2025-01", [[0.1, 0.2, -0.3], [10, 20], [10]]))
    book.close()
    assert book.table("completion_factors")["completion_ratio"].to_list() == pytest.approx([1 / 3, 1, 1])
    assert "undefined_completion" in book.warnings()


def test_the_triangle_is_exact_to_the_cent(book):
    book.claims(cells("2025-01", [["0.10", "1.005"], ["-2.675"]]) + cells("2025-01", [["0.20"]]))
    book.close()
    assert book.table("triangle")["cumulative_paid"].to_list() == [Decimal("0.30"), Decimal("1.31"), Decimal("-2.68")]


@pytest.mark.parametrize("settings", ["", CHAIN_LADDER])
def test_no_result_is_nan_or_infinite(scratch, settings):
    shapes = {
        "zeros": [[0, 0, 0], [0, 0], [0]],
        "late": [[0, 0, 9], [0, 0], [5]],
        "reversed": [[5, -5, 0], [7, -7], [3]],
        "recoveries": [[-5, -1, -1], [-2, 4], [-3]],
    }
    scratch.configure(settings)
    scratch.claims([row for name, rows in shapes.items() for row in cells("2025-01", rows, name)])
    scratch.premiums(
        [r for name in shapes for r in monthly("2025-01", name, earned_premium=[0, 9, 0], members=[0, 1, 0])]
    )
    scratch.close()
    assert scratch.table("claim_liability").height == len(shapes)
    for name in result_tables():
        for values in scratch.table(name).select(pl.col(pl.Float64)):
            assert values.drop_nulls().is_finite().all(), (name, values.name)
