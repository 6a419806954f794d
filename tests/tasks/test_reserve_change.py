"""Half of a month's claims is paid at once and half a month later, so chain ladder holds the newest month's payment."""

from datetime import date

import polars as pl
import pytest

import flows.valuation
from flows.diff_months import diff_months
from flows.preview import preview_month
from flows.sign_off import approve_month, retract_load
from reserving.restatement import restated
from schemas.corrections import declared_corrections
from schemas.corrections.correction import Correction
from schemas.months import parse_month
from schemas.segments import Dimensions
from tasks.reports.package import write_package
from tests.audited import command
from tests.support import CHAIN_LADDER, Scratch, cells, csv_rows, monthly

pytestmark = pytest.mark.usefixtures("unpublished")

SETTINGS = CHAIN_LADDER + "compare = []\nmargin = 0.1\n"
DECEMBER, JANUARY, FEBRUARY = date(2024, 12, 1), date(2025, 1, 1), date(2025, 2, 1)
PAYMENTS = [[100, 100], [100, 100], [200, 200], [300, 300], [400]]
OVERRIDE = '[[ibnr.overrides]]\nvaluation_month = "{0}"\nincurred_month = "{0}"\nincurred = {1}\nreason = "Known."\n'


@pytest.fixture(scope="module")
def to_january(tmp_path_factory):
    book = Scratch(tmp_path_factory.mktemp("change") / "book", SETTINGS)
    book.claims(cells("2024-10", PAYMENTS, "A"))
    book.premiums(monthly("2024-10", "A", earned_premium=[1000] * 5))
    book.close("2024-12")
    book.close("2025-01")
    return book.root


@pytest.fixture
def book(to_january, tmp_path):
    return Scratch.copy_of(to_january, tmp_path / "book")


def causes(change, period="month"):
    rows = change.filter(period=period) if "period" in change.columns else change
    return {
        cause: round(amount, 6) for cause, amount in rows.group_by("cause").agg(pl.col("amount").sum()).rows() if amount
    }


def february(book, settings=SETTINGS):
    book.configure(settings)
    return preview_month(book.book, FEBRUARY)[1]


def raised(tables):
    return dict(tables["checks"].filter(status="failed").select("check", "message").rows())


def test_a_steady_month_is_new_claims_payments_and_margin_and_the_year_is_its_months(book):
    change = february(book)["reserve_change"]
    assert causes(change) == {"new_claims": 800, "payments": -700, "margin_and_expense": 10}
    assert causes(change, "year_to_date") == {"new_claims": 1400, "payments": -1200, "margin_and_expense": 20}
    assert causes(change, "quarter") == causes(change, "year_to_date")


def test_a_change_of_assumptions_is_not_run_off_and_is_named(book):
    change = february(book, SETTINGS + '[from."2025-02".ibnr]\ntail_factor = 1.01\n')["reserve_change"]
    # 1% of the 2,200 incurred since October, with its margin.
    assert causes(change) == {"new_claims": 800, "payments": -700, "margin_and_expense": 10, "assumptions": 24.2}
    assert "ibnr.tail_factor from" in change.filter(cause="assumptions", period="month")["note"].item()


def test_an_override_and_its_lapse_are_overrides(book):
    settings = SETTINGS + OVERRIDE.format("2025-01", 700) + OVERRIDE.format("2025-02", 830)
    book.configure(settings)
    book.close("2025-01")
    change = february(book, settings)["reserve_change"]
    assert causes(change) == {"new_claims": 800, "payments": -700, "margin_and_expense": 10, "overrides": 33 - 110}
    assert causes(change, "year_to_date")["overrides"] == 33


def test_a_rename_moves_nothing(book):
    tables = february(book, SETTINGS + '[rename]\nA = "B"\n')
    assert causes(tables["reserve_change"], "year_to_date") == {
        "new_claims": 1400,
        "payments": -1200,
        "margin_and_expense": 20,
    }
    assert set(tables["reserve_change"]["segment"]) == {"B"}


def test_a_correction_to_runout_is_its_own_cause(book, monkeypatch):
    def with_expense(inputs, *others, value=flows.valuation.value_claim_liability):
        tables = value(inputs, *others)
        return tables | {"claim_liability": tables["claim_liability"].with_columns(lae=7.0, total=pl.col("total") + 7)}

    monkeypatch.setattr(flows.valuation, "value_claim_liability", with_expense)
    monkeypatch.setitem(declared_corrections(), "later", Correction(name="later", release="9.0", wrong="Expense."))
    found = causes(february(book)["reserve_change"])
    assert found == {"new_claims": 800, "payments": -700, "margin_and_expense": 10, "corrections": 7}


@pytest.fixture(scope="module")
def late(to_january, tmp_path_factory):
    """After December is approved, 50 more is paid in it on November's claims, and its premium rises by 30."""
    book = Scratch.copy_of(to_january, tmp_path_factory.mktemp("late") / "book")
    approve_month(book.book, DECEMBER)
    book.claims(cells("2024-11", [[None, 50]], "A"), "late.csv")
    book.premiums(monthly("2024-10", "A", earned_premium=[1000, 1000, 1030, 1000, 1000]))
    book.close("2025-02")
    return book


class TestLateData:
    def test_it_is_named_with_its_month_and_amount(self, late):
        said = " ".join(late.table("checks").filter(check="approved_month_changed")["message"])
        assert "Payments changed by +50.00 since the approval of 2024-12" in said
        assert "Earned premium changed by +30.00" in said
        assert late.table("restatements").rows() == [("A", DECEMBER, 50, 30)]

    def test_its_effects_are_told_from_run_off(self, late):
        # The factor at lag 0 was 400 / 850 at January, and is 700 / 1450 now.
        january, now = 300 * 450 / 400, 400 * 750 / 700
        assert causes(late.table("reserve_change")) == pytest.approx(
            {
                "restated_payments": 50,
                "payments": -750,
                "restated_data": 1.1 * (january - 300),
                "run_off_this_year": 300 - january,
                "new_claims": 400 + now,
                "margin_and_expense": 0.1 * (now - january),
            }
        )

    def test_the_booked_bases_take_it_up_so_the_months_add_up_to_the_year(self, late):
        def booked(month, period):
            return (
                late.table("loss_ratios", month)
                .filter(basis="incurred", period=period)
                .select("claims", "premium")
                .row(0)
            )

        claims = 700 + 50 + 1.1 * (400 * 750 / 700 - 300)
        assert booked("2025-02", "month") == pytest.approx((claims, 1030))
        assert booked("2025-01", "month") == pytest.approx((610, 1000))
        assert booked("2025-02", "year_to_date") == pytest.approx((610 + claims, 2030))

    def test_the_three_figures_for_development_are_reconciled(self, late):
        (row,) = late.table("development").rows(named=True)
        # December held 200 and a margin of 20. Since then 200 has been paid, and 50 more has come to light.
        assert row.pop("segment") == "A"
        assert row == pytest.approx(
            {
                **dict.fromkeys(("roll_forwards", "this_years_months", "learned_late", "hindsight"), 0),
                **{"restated": 50, "margin_and_other": -20, "schedule_h": 30},
            }
        )
        assert "short by 30.00" in late.table("checks").filter(check="year_end_short")["message"].item()


def test_a_segment_that_is_restated_away_is_taken_up_too(book):
    book.claims(cells("2025-01", [[70]], "Test"), "test.csv")
    book.premiums(monthly("2025-01", "Test", earned_premium=[90]), "test.csv")
    book.close("2025-01")
    for kind in ("claims", "premiums"):
        retract_load(book.book, f"{kind}/test.csv", "From the test system")
    ratios = february(book)["loss_ratios"].filter(basis="incurred").group_by("period").agg(pl.sum("claims", "premium"))
    found = {period: figures for period, *figures in ratios.rows()}
    assert (found["month"], found["year_to_date"]) == ([810 - 70, 1000 - 90], [1420, 2000])


def test_premium_recoded_to_another_segment_is_restated_in_both():
    def premium(*rows):
        return pl.DataFrame(
            [(name, JANUARY, x) for name, x in rows], schema=["segment", "month", "amount"], orient="row"
        )

    then, now = premium(("A / OH", 500), ("A / OHIO", 60)), premium(("A / OH", 560))
    found = restated(Dimensions(("lob", "state")), then, now, DECEMBER, pool_recoded=False)
    assert found.select("segment", "amount").rows() == [("A / OH", 60), ("A / OHIO", -60)]


def test_history_added_in_front_is_no_restatement(book):
    book.claims(cells("2024-07", [[100, 100], [100, 100]], "A"), "older.csv")
    book.premiums(monthly("2024-07", "A", earned_premium=[1000] * 3), "older.csv")
    book.close("2025-02")
    assert book.table("restatements").is_empty()
    assert book.table("schedule_h").select("incurred_claims", "premiums_earned").row(0) == pytest.approx((1420, 2000))


def journal(book, month):
    write_package(book.book, parse_month(month))
    (version,) = book.sql(f"SELECT version FROM versions WHERE is_current AND valuation_month = '{month}-01'")[0]
    return csv_rows((book.root / f"reports/{month}/v{version}/journal.csv").read_text())


def test_a_stale_opening_is_marked_and_trued_up(book, capsys):
    book.configure(SETTINGS + '[journal.accounts]\nclaim_liability = { balance = "2110", offset = "5110" }\n')
    assert len(journal(book, "2025-01")) == 4
    book.configure((book.root / "runout.toml").read_text().replace("margin = 0.1", "margin = 0.3"))
    book.close("2024-12")
    assert "opening balances of 2025-01 are stale" in capsys.readouterr().err
    marks = [row["stale_opening"].lower() for row in csv_rows(command(book, "versions", "--format", "csv").stdout)]
    assert marks == ["false", "false", "true"]

    folder = book.root / "reports/2025-01/v1"
    lines = [row for row in csv_rows((folder / "journal.csv").read_text()) if row["account"] == "2110"]
    assert [row["debit"] for row in lines if "true-up of a stale opening" in row["description"]] == ["40.00"]
    assert 260 + sum(float(row["credit"]) - float(row["debit"]) for row in lines) == 330
    assert "stale" in (folder / "report.html").read_text(encoding="utf-8")

    tables = preview_month(book.book, FEBRUARY)[1]
    assert "2025-01" in raised(tables)["stale_opening"]
    assert causes(tables["reserve_change"], "year_to_date")["earlier_closes"] == -40
    assert causes(diff_months(book.book, DECEMBER, JANUARY))["assumptions"] == -60


def test_diff_compares_two_months_across_one_that_is_not_closed(tmp_path):
    book = Scratch(tmp_path, SETTINGS)
    book.claims(cells("2024-10", PAYMENTS, "A"))
    for month in ("2024-12", "2025-02"):
        book.close(month)
    expected = {"new_claims": 1400, "payments": -1200, "margin_and_expense": 20}
    assert causes(book.table("reserve_change"), "year_to_date") == expected
    assert book.table("reserve_change").filter(period="month").is_empty()
    assert causes(diff_months(book.book, DECEMBER, FEBRUARY)) == expected
    assert "+220.00" in command(book, "diff", "2024-12", "2025-02").stdout
    assert command(book, "diff", "2024-12", "1").exit_code == 2
    assert sum(float(row["credit"]) for row in journal(book, "2025-02")) == 220


def test_a_bill_that_falls_overdue_stays_in_income(tmp_path):
    accounts = '[journal.accounts]\npremium = { balance = "1210", offset = "4010" }\n'
    book = Scratch(tmp_path, SETTINGS + accounts + 'overdue_premium = { balance = "1290", offset = "4010" }\n')
    book.claims(cells("2024-10", PAYMENTS, "A"))
    dated = dict.fromkeys(("due_date", "coverage_start"), "2024-10-15")
    book.write(
        "inbox/billing/b.csv", [{"segment": "A", "amount": 900, "paid_date": "", "coverage_end": "2024-10-31"} | dated]
    )
    for month in ("2024-12", "2025-01"):
        book.close(month)
    posted = pl.DataFrame(journal(book, "2025-01")).filter(pl.col("account") != "")
    net = posted.group_by("account").agg((pl.col("debit").cast(float) - pl.col("credit").cast(float)).sum())
    assert dict(net.rows()) == {"4010": 0, "1210": -900, "1290": 900}


def test_an_override_is_no_cause_of_change_in_the_segments_that_have_none(tmp_path):
    """The valuation without it is cut down to the balances, so it must give just the close's."""
    settings = f"""{CHAIN_LADDER}
[segments.Auto.ibnr]
method = "auto"
[segments.Ranged.ibnr]
margin_percentile = 75
[treaties.quota]
kind = "quota_share"
start = "2024-01"
share = 0.2
[deficiency.all]
renewal_month = 7
expense_ratio = 0.1
{OVERRIDE.format("2024-12", 900).replace("[[ibnr", "[[segments.A.ibnr")}"""
    book, names = Scratch(tmp_path, settings), ("A", "Auto", "Ranged")
    payments = [[100 + 9 * (at % 4), 100 - 7 * (at % 3), 20][: 12 - at] for at in range(12)]
    book.claims([row for name in names for row in cells("2024-01", payments, name)])
    book.premiums(
        [row for name in names for row in monthly("2024-01", name, earned_premium=[900] * 12, members=[9] * 12)]
    )
    book.close("2024-11")
    change = preview_month(book.book, DECEMBER, ["reserve_change"])[1]["reserve_change"]
    assert set(change.filter(cause="overrides")["segment"]) == {"A"}
    assert change.filter(cause="margin_and_expense", segment="Ranged").height
