"""Shapes that other reserving tools get wrong. Each expected value is worked out beside its test."""

from decimal import Decimal

import polars as pl
import pytest

from schemas.results import result_tables
from tests.contract_books import Close
from tests.support import CHAIN_LADDER, Scratch, cells, monthly

pytestmark = pytest.mark.usefixtures("unpublished")

# Each is a segment whose newest month is April.
SHAPES = {
    "zero at lag 0": [[0, 100, 0], [40, 60], [30]],
    "nothing paid": [[50, 30, 20], [60, 20], [None]],
    "empty month": [[50, 30, 20, 0], [], [40, 40], [45]],
    "negative": [[60, 50, -10], [50, 60], [55]],
    "old": [[10, 10, 20], [10, 10], [10]],
    "new": [[30, 10], [60]],
    "single": [[70]],
    "zero factor": [[0, 100, 0], [0, 200], [0]],
    "zero factor with members": [[0, 100, 0], [0, 200], [0]],
    "reversed": [[0.1, 0.2, -0.3], [10, 20], [10]],
    "cents": [["0.10", "1.005"], ["-2.675"]],
}


@pytest.fixture(scope="module")
def closed(tmp_path_factory):
    book = Scratch(tmp_path_factory.mktemp("awkward"), CHAIN_LADDER)
    rows = [row for name, shape in SHAPES.items() for row in cells(f"2025-0{5 - len(shape)}", shape, name)]
    book.claims(rows + cells("2025-03", [["0.20"]], "cents"))
    quiet = monthly("2025-03", "quiet", earned_premium=[100, 100], members=[5, 5])
    book.premiums(quiet + monthly("2025-02", "zero factor with members", members=[10, 20, 40]))
    return Close(book, "2025-04")


def ibnr(closed, segment="all"):
    return closed.rows("ibnr", segment)["ibnr"].to_list()


def test_a_zero_at_lag_0_counts_in_the_ratio(closed):
    # (0 + 40) / (100 + 100) = 0.2. Treating the zero as missing would give 0.4.
    factors = closed.rows("completion_factors", "zero at lag 0")["completion_factor"]
    assert factors.to_list() == pytest.approx([0.2, 1, 1])
    assert ibnr(closed, "zero at lag 0") == pytest.approx([0, 0, 120])


def test_a_newest_month_with_nothing_paid_is_kept_and_flagged(closed):
    # March is 80 / 100 complete. April has nothing to develop.
    assert ibnr(closed, "nothing paid") == pytest.approx([0, 20, 0])
    assert "nothing_paid" in closed.warnings("nothing paid")


def test_an_incurred_month_with_no_claims_keeps_its_place(closed):
    # Ratios (50 + 40) / (80 + 80) and 80 / 100, so the factors are 0.45 and 0.8.
    assert ibnr(closed, "empty month") == pytest.approx([0, 0, 20, 55])
    assert closed.rows("triangle", "empty month").height == 10


def test_a_month_with_no_payments_in_the_whole_book_is_a_diagonal_of_zeros(scratch):
    scratch.configure(CHAIN_LADDER)
    scratch.claims(cells("2025-01", [[50, 30, None, 20], [60, None, 40], [None, 70], [30]]))
    closed = Close(scratch, "2025-04")
    # Ratios 110 / 210, 140 / 180 and 80 / 100.
    factors = [110 / 210 * 140 / 180 * 0.8, 140 / 180 * 0.8, 0.8]
    assert ibnr(closed) == pytest.approx([0, 25, 70 / factors[1] - 70, 30 / factors[0] - 30])
    assert closed.rows("triangle").filter(pl.col("paid_month").dt.month() == 3)["paid"].to_list() == [0, 0, 0]


def test_negative_cells_give_a_factor_above_one_and_a_negative_reserve(closed):
    # Ratios 110 / 220 and 110 / 100.
    assert ibnr(closed, "negative") == pytest.approx([0, -10, 45])


def test_segments_start_in_their_own_months(closed):
    assert ibnr(closed, "old") == pytest.approx([0, 20, 30])
    assert ibnr(closed, "new") == pytest.approx([0, 20])


def test_a_single_incurred_month_is_taken_as_complete_with_a_warning(closed):
    assert ibnr(closed, "single") == [0]
    assert "short_history" in closed.warnings("single")


def test_a_segment_with_exposure_and_no_claims_holds_nothing(closed):
    assert ibnr(closed, "quiet") == [0, 0]
    ratio = closed.row("loss_ratios", "quiet", basis="restated", period="inception")
    assert (ratio["premium"], ratio["loss_ratio"]) == (200, 0)
    assert "no_claims" in closed.warnings("quiet")


@pytest.mark.parametrize(("segment", "expected"), [("zero factor", 150), ("zero factor with members", 400)])
def test_a_zero_completion_factor_falls_back_to_recent_cost(closed, segment, expected):
    # 300 over two months, or over 30 member months.
    assert ibnr(closed, segment) == pytest.approx([0, 0, expected])
    assert "zero_completion" in closed.warnings(segment)


def test_a_full_reversal_leaves_an_undefined_ratio_of_one(closed):
    assert closed.rows("completion_factors", "reversed")["completion_ratio"].to_list() == pytest.approx([1 / 3, 1, 1])
    assert "undefined_completion" in closed.warnings("reversed")


def test_the_triangle_is_exact_to_the_cent(closed):
    cumulative = closed.rows("triangle", "cents")["cumulative_paid"].to_list()
    assert cumulative == [Decimal("0.30"), Decimal("1.31"), Decimal("-2.68")]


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
