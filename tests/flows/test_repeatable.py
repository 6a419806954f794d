"""The same facts give the same figures to the last bit, since auditors compare hashes."""

import random
from datetime import date

import polars as pl
import pytest
from polars.dataframe.group_by import GroupBy

from flows.preview import preview_month
from schemas.months import add_months, month_range
from schemas.sums import sum_if_given, whole_sum
from tests.support import CHAIN_LADDER
from warehouse.seals import seal

pytestmark = pytest.mark.usefixtures("unpublished")

MONTHS = month_range(date(2024, 1, 1), date(2025, 3, 1))
SETTINGS = f"""{CHAIN_LADDER}margin = 0.07
lae = 0.03
[book]
dimensions = ["lob", "state", "category"]
[exhibits]
[treaties.stop_loss]
kind = "specific"
start = "2024-01"
deductible = 9000
coinsurance = 0.9
premium_pmpm = 1.37
[treaties.quota]
kind = "quota_share"
start = "2024-01"
share = 0.23
commission = 0.11
[deficiency.all]
renewal_month = 7
expense_ratio = 0.1
"""


def fill(book, rng):
    blocks = [{"lob": lob, "state": state} for lob in "AB" for state in ("OH", "KY", "IN")]
    lines = [
        block
        | {"category": rng.choice(["IP", "OP", "Rx"]), "member_id": f"M{rng.randrange(40)}", "incurred_date": month}
        | {"paid_date": add_months(month, rng.choice([0, 0, 1, 1, 2, 3])), "paid_amount": rng.randrange(10**5) / 100}
        for block in blocks
        for month in MONTHS
        for _ in range(15)
    ]
    book.claims(lines)
    book.premiums(
        [
            block | {"month": month, "members": rng.randrange(90, 110), "earned_premium": rng.randrange(10**6) / 100}
            for block in blocks
            for month in MONTHS
        ]
    )


def shuffling(method, keeps_order):
    def shuffled(self, *args, **kwargs):
        rows = method(self, *args, **kwargs)
        return rows if keeps_order(self, kwargs) else rows.sample(fraction=1, shuffle=True, seed=rows.height)

    return shuffled


def test_no_figure_depends_on_the_order_in_which_polars_returns_rows(scratch):
    scratch.configure(SETTINGS)
    fill(scratch, random.Random(1))
    scratch.close("2024-12")

    def seals():
        return {name: seal(rows) for name, rows in preview_month(scratch.book, MONTHS[-1])[1].items() if rows.height}

    def asked(frame, options):
        return options.get("maintain_order") or options.get("how") in ("left", "semi", "anti")

    plain = seals()
    assert {"roll_ups", "net_loss_ratios", "year_roll_forward", "claim_development", "treaty_years"} <= set(plain)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(GroupBy, "agg", shuffling(GroupBy.agg, lambda groups, _: groups.maintain_order))
        for name in ("join", "unique"):
            patch.setattr(pl.DataFrame, name, shuffling(getattr(pl.DataFrame, name), asked))
        shuffled = seals()
    assert [name for name in plain if shuffled[name] != plain[name]] == []


@pytest.mark.parametrize("add", [whole_sum, sum_if_given])
def test_a_large_tables_sums_are_those_of_each_group_alone(add):
    rng = random.Random(1)
    rows = pl.DataFrame({"group": [n % 50 for n in range(5000)], "amount": [rng.random() for _ in range(5000)]})

    def summed(rows):
        return rows.group_by("group").agg(add("amount")).sort("group")

    assert summed(rows).equals(pl.concat(map(summed, rows.partition_by("group"))))
