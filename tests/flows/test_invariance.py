"""What must never change a result."""

import random
import tempfile
from pathlib import Path

import pytest
from polars.testing import assert_frame_equal

from tests.contract_books import Close
from tests.support import CHAIN_LADDER, Scratch, monthly

pytestmark = pytest.mark.usefixtures("unpublished")

VALUATION = "2025-08"


def lines(rng, segments, last_incurred, paid_months):
    def line(cents):
        paid = rng.choice(paid_months)
        return {
            "segment": rng.choice(segments),
            "incurred_date": f"2025-{min(rng.randint(1, last_incurred), paid):02d}-03",
            "paid_date": f"2025-{paid:02d}-27",
            "paid_amount": f"{cents / 100:.2f}",
        }

    return [line(cents) for cents in rng.sample(range(-200_000, 900_000), 40)]


def results(toml, files, premium_months=8):
    with tempfile.TemporaryDirectory() as folder:
        # Files of a few random lines can agree on a month's total by chance, and be taken for one sent twice.
        book = Scratch(Path(folder), toml + "[sources.claims]\nallow_duplicates = true\n")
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


@pytest.mark.parametrize(("toml", "count"), [("", 2), (CHAIN_LADDER, 4)], ids=["auto", "chain_ladder"])
def test_no_result_depends_on_order_split_later_data_or_other_segments(toml, count):
    rng = random.Random(count)
    rows = lines(rng, ["Dental", "DENTAL", "Medical"], 8, range(1, 9))
    after = lines(rng, ["dental", "Medical", "Vision"], 12, range(9, 13))
    others = lines(rng, ["Other"], 8, range(1, 9))
    plain = results(toml, [rows])

    shuffled = rng.sample(rows + after[::2], len(rows + after[::2]))
    files = [shuffled[start::count] for start in range(count)]
    assert_same(plain, results(toml, [*files, after[1::2]], premium_months=12))

    together = results(toml, [rows, others])[0]
    for name, table in plain[0].items():
        kept = together[name].filter(together[name]["segment"] != "Other")
        # A row with no segment is about the whole book, which has grown.
        assert_frame_equal(table.drop_nulls("segment"), kept, rel_tol=1e-9, abs_tol=1e-6)
