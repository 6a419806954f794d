"""What must never change a result."""

import tempfile
from pathlib import Path

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from tests.contract_books import Close
from tests.support import CHAIN_LADDER, Scratch, monthly

pytestmark = pytest.mark.usefixtures("unpublished")

VALUATION = "2025-08"


def lines(segments, incurred, paid):
    def line(segment, incurred_month, paid_month, cents):
        return {
            "segment": segment,
            "incurred_date": f"2025-{min(incurred_month, paid_month):02d}-03",
            "paid_date": f"2025-{paid_month:02d}-27",
            "paid_amount": f"{cents / 100:.2f}",
        }

    one = st.builds(line, st.sampled_from(segments), incurred, paid, st.integers(-20_000, 900_000))
    return st.lists(one, min_size=8, max_size=40, unique_by=lambda row: row["paid_amount"])


known = lines(["Dental", "DENTAL", "Medical"], st.integers(1, 8), st.integers(1, 8))
later = lines(["dental", "Medical", "Vision"], st.integers(1, 12), st.integers(9, 12))
others = lines(["Other"], st.integers(1, 8), st.integers(1, 8))


def results(toml, files, premium_months=8):
    with tempfile.TemporaryDirectory() as folder:
        book = Scratch(Path(folder), toml)
        for number, rows in enumerate(filter(None, files)):
            book.claims(rows, f"{number}.csv")
        amounts = range(9000, 9000 + premium_months)
        book.premiums(monthly("2025-01", "Medical", earned_premium=amounts, members=range(20, 20 + premium_months)))
        figures = Close(book, VALUATION).tables
        del figures["checks"]
        return figures, book.sql("SELECT data_hash FROM versions")


def assert_same(one, other):
    assert one[1] == other[1]
    assert one[0]["triangle"].height > 0
    for name, table in one[0].items():
        assert_frame_equal(table, other[0][name], rel_tol=1e-12, abs_tol=1e-9)


@pytest.mark.parametrize("toml", ["", CHAIN_LADDER], ids=["auto", "chain_ladder"])
# Shrinking a failure would take minutes of closes.
@settings(max_examples=2, phases=[Phase.generate])
@given(known, later, others, st.randoms(), st.integers(2, 4))
def test_no_result_depends_on_order_split_later_data_or_other_segments(toml, rows, after, others, random, count):
    plain = results(toml, [rows])

    shuffled = random.sample(rows + after[::2], len(rows + after[::2]))
    files = [shuffled[start::count] for start in range(count)]
    assert_same(plain, results(toml, [*files, after[1::2]], premium_months=12))

    together = results(toml, [rows, others])[0]
    for name, table in plain[0].items():
        kept = together[name].filter(together[name]["segment"] != "Other")
        # A row with no segment is about the whole book, which has grown.
        assert_frame_equal(table.drop_nulls("segment"), kept, rel_tol=1e-9, abs_tol=1e-6)
