"""A balance is declared once, and everything follows from that."""

import dataclasses
import html
import re
from typing import get_args

import pytest

import schemas.balances.premium
from schemas.balances import declared_balances, items_of
from schemas.balances.balance import Balance, Category
from schemas.balances.claims import CLAIM_LIABILITY
from schemas.settings.contract_reserve import Basis, ComparisonBasis
from schemas.settings.journal import Journal
from tasks.reports.journal import postings
from tasks.reports.page import render_page
from tasks.versions.differences import key_figures
from tests.support import CHAIN_LADDER, Scratch, cells, monthly
from warehouse.access import reading
from warehouse.reporting import StoredVersion

pytestmark = pytest.mark.usefixtures("unpublished")

# Any column will do for a source: this one is 7 for each month so far.
DEPOSIT = Balance(
    item="deposit",
    category=Category("provider", "Provider"),
    side="asset",
    label="Deposit",
    meaning="Money lodged with a provider.",
    source=("exposure", "members"),
)


@pytest.fixture
def deposit(monkeypatch):
    monkeypatch.setattr(schemas.balances.premium, "DEPOSIT", DEPOSIT, raising=False)
    declared_balances.cache_clear()
    yield
    declared_balances.cache_clear()


def test_a_new_asset_is_shown_and_posted_but_never_added_to_the_reserves(tmp_path, deposit):
    book = Scratch(tmp_path, CHAIN_LADDER)
    book.claims(cells("2025-01", [[60, 40], [60, 40], [120]]))
    book.premiums(monthly("2025-01", members=[7, 7, 7]))
    book.close("2025-02")
    closed = book.close("2025-03")

    assert closed.summary.total[1:4] == pytest.approx((80, 0, 40))
    assert key_figures(closed.tables)["all", "net_liability"] == pytest.approx(80 - 21)
    with reading(book.book) as db:
        stored = StoredVersion(db, closed.month, 1)
        entry, page = postings(stored, Journal()), render_page(stored, "Plan")
    assert [one.amount for one in entry if one.description == "Deposit: balance"] == [7]
    text = " ".join(html.unescape(re.sub("<[^>]+>", " ", page[page.index("<main>") : page.index("</main>")])).split())
    assert "What we book 80 " in text
    assert "Provider assets Deposit 14.00 +7.00 21.00" in text


def test_an_asset_cannot_be_declared_among_the_reserves():
    with pytest.raises(ValueError, match="is an asset"):
        dataclasses.replace(DEPOSIT, category=CLAIM_LIABILITY)


def test_every_basis_is_declared():
    assert {*get_args(Basis), *get_args(ComparisonBasis)} <= set(items_of("contract_reserve"))
