"""One plan, with claims by category, members and premium above them, capitation and accruals."""

import csv
from collections import Counter
from decimal import Decimal

import pytest

from flows.backtest import backtest_book
from flows.verify import verify_versions
from schemas.errors import BookError
from schemas.months import parse_month
from schemas.roll_ups import RULES
from schemas.settings.journal import Journal
from tasks.levels.provenance import settings_of
from tasks.reports.journal import journal_csv, postings
from tasks.reports.summary import tables_of
from tests.plans import DECEMBER, LAST_MONTH, MONTH, a_plan, column, findings, rolled
from warehouse.access import reading
from warehouse.reporting import StoredVersion

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("unpublished")]
approx = pytest.approx


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    book = a_plan(tmp_path_factory.mktemp("plan"))
    for month in (DECEMBER, LAST_MONTH, MONTH):
        book.closed = book.close(month)
    return book


def test_a_healthy_plan_raises_nothing_and_verifies(plan):
    assert findings(plan.table("checks")) == {}
    assert [verdict.faults for verdict in verify_versions(plan.book, parse_month(MONTH))] == [[]]


def test_the_methods_use_the_members_and_premium_above(plan):
    newest = plan.table("ibnr").filter(incurred_month=parse_month(MONTH))
    assert column(newest, "members")["A / KY / IP"] == 10
    # A quarter of Ohio's premium of 2,000, less the 300 paid.
    assert column(newest, "ibnr")["A / OH / Rx"] == approx(200)
    assert column(newest, "ibnr")["B / OH / Capitation"] == 0


def test_members_are_counted_once_and_premium_is_not_shared_out(plan):
    def newest(by, name):
        return column(rolled(plan, "ibnr", by), name, by, incurred_month=parse_month(MONTH))

    assert newest("book", "members") == {"Total": 20 + 10 + 40}
    assert newest("category", "members") == {"Capitation": 40, "IP": 70, "Rx": 20}
    assert newest("lob", "premium") == {"A": 2500, "B": 4000}
    assert set(newest("category", "premium").values()) == {None}
    assert column(rolled(plan, "exposure", "lob"), "members", "lob", month=parse_month(MONTH)) == {"A": 30, "B": 40}


def test_loss_ratios_take_all_the_claims_beneath_the_premium(plan):
    ratios = column(plan.table("loss_ratios"), "loss_ratio", basis="restated", period="rolling_12")
    assert ratios == approx({"A / KY / *": 400 / 500, "A / OH / *": 1500 / 2000, "B / * / *": 3300 / 4000})
    tables = tables_of(plan.closed.summary)
    assert {line.segment: line.year_loss_ratio for line in tables["lob"]} == approx({"A": 0.76, "B": 0.825})
    assert plan.closed.summary.total.year_loss_ratio == approx(5200 / 6500)
    assert {line.segment: line.claim_liability for line in tables["entity"]} == approx({"Mutual": 760, "HMO": 1450})


def test_a_roll_up_with_only_some_of_a_premiums_claims_has_no_ratio(plan):
    ohio = plan.table("roll_ups").filter(rolled_up_by="state", name="OH").row(0, named=True)
    assert (ohio["ibnr"], ohio["year_loss_ratio"]) == (approx(1800), None)
    assert "premium only at a level above" in ohio["note"]


def test_a_contract_reserve_is_worked_out_from_all_the_claims_beneath(plan):
    assert column(plan.table("reserves"), "reserve") == approx({"A / OH / *": 6 * (0.8 * 2000 - 1500)})


def test_capitation_is_an_asset_until_its_month_comes(plan):
    sheet = plan.table("balance_sheet").filter(item="prepaid_claims").row(0, named=True)
    assert (sheet["side"], sheet["opening"], sheet["amount"]) == ("asset", 300, 330)
    assert plan.table("triangle").filter(segment="B / OH / Capitation", lag=0)["paid"].to_list() == [300] * 6


def test_accruals_reach_the_liability_the_roll_forward_and_the_incurred_ratio(plan):
    assert plan.table("accruals").rows() == [("B / * / *", "Incentives", Decimal(250), "The quality pool")]
    (month,) = rolled(plan, "claim_roll_forward", "lob").filter(lob="B").rows(named=True)
    moved = [month[name] for name in ("opening_total", "other_change", "accruals_change", "closing_total")]
    assert moved == approx([1300, 150, 150, 1450])
    assert column(plan.table("loss_ratios"), "claims", basis="incurred", period="month")["B / * / *"] == approx(3450)


def test_the_journal_balances_within_each_entity(plan):
    with reading(plan.book) as db:
        stored = StoredVersion(db, parse_month(MONTH), 1)
        entry = postings(stored, plan.book.settings.section(Journal))
        files = [journal_csv(stored, entry, by).decode() for by in ((), ("state",))]
    for text in files:
        posted = Counter()
        for line in csv.DictReader(text.splitlines()):
            posted[line["entity"], line["account"]] += Decimal(line["debit"]) - Decimal(line["credit"])
        assert posted == {
            ("Mutual", "22"): -100,
            ("Mutual", "52"): 100,
            ("HMO", "21-B"): -150,
            ("HMO", "14"): 30,
            ("HMO", "51"): 120,
        }


def test_every_table_rolls_up_with_the_named_columns_in_the_place_of_segment(plan):
    for table in RULES:
        columns = rolled(plan, table, "entity,state").columns
        assert columns == ["valuation_month", "version", "entity", "state", *plan.table(table).columns[1:]]
    assert {"category", "balance_sheet_category"} <= set(rolled(plan, "balance_sheet", "category").columns)
    assert rolled(plan, "claim_liability", "book", "all")["total"].to_list() == approx([1960, 2060, 2210])
    with pytest.raises(BookError, match='Did you mean "state"'):
        rolled(plan, "ibnr", "states")
    with pytest.raises(BookError, match="do not add up"):
        rolled(plan, "completion_factors", "lob")


def test_the_backtest_rolls_up(plan):
    december = parse_month(DECEMBER)
    replays = backtest_book(plan.book, december, december, by=["lob"])
    assert column(replays, "recast", booked=True) == approx({"A": 760, "B": 1200})
    assert column(replays, "method", booked=True) == {"A": "as_booked", "B": "chain_ladder"}


def test_a_segments_settings_say_where_they_come_from(plan):
    found = {row.setting: row[2:] for row in settings_of(plan.book, "A / OH / Rx")}
    assert found["ibnr.method"] == ('"loss_ratio"', '[segments."* / * / Rx".ibnr]')
    assert found["ibnr.margin"] == ("0.0", "default")
    assert "brr.interest" not in found
