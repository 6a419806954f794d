import io
from datetime import date
from decimal import Decimal

import polars as pl
import pytest
from openpyxl import load_workbook
from pytest import approx

from flows.verify import verify_versions
from schemas.errors import SettingsError
from tasks.reports.package import write_package
from tasks.roll_ups.reading import read_roll_up
from tests.filings.books import CHAIN_LADDER, NO_LAG, claim, loaded, raised, valued
from tests.support import SHARED, cells, csv_rows, monthly, needs_shared
from warehouse.access import reading

pytestmark = pytest.mark.usefixtures("unpublished")


@needs_shared
@pytest.mark.parametrize("year", [2016, 2017, 2018])
def test_the_published_development_tables_tie(tmp_path, year):
    folder = SHARED / "data" / "statements"
    table = pl.read_csv(folder / "gaap_development.csv")
    totals = {row["year_end"]: row for row in pl.read_csv(folder / "gaap_development_totals.csv").rows(named=True)}
    stated = table.filter(pl.col("year_end") < year).select("incurred_year", "year_end", "cumulative_paid", "incurred")
    before = dict(stated.filter(year_end=year - 1).select("incurred_year", "cumulative_paid").rows())
    settings, claims = NO_LAG + "[exhibits]\nearlier_years = 'stated.csv'\n", []
    # The extracts have one year of payments, and its close books the published estimates.
    for incurred_year, _, incurred, paid, *_ in table.filter(year_end=year).rows():
        since = paid - before.get(incurred_year, 0)
        claims.append(claim(None, f"{incurred_year}-12", f"{year}-12", since))
        settings += f'[[ibnr.overrides]]\nvaluation_month = "{year}-12"\nincurred_month = "{incurred_year}-12"\n'
        settings += f'incurred = {since + incurred - paid}\nreason = "As filed"\n'
    book = loaded(tmp_path, NO_LAG, claims=claims)
    book.write("stated.csv", stated.write_csv())
    tables = valued(book, settings, f"{year}-12")

    shown = tables["claim_development"].filter(pl.col("incurred_year") > year - 5)
    columns = ("incurred_year", "year_end", "incurred", "cumulative_paid")
    filed = table.filter(pl.col("incurred_year") > year - 5, pl.col("year_end") <= year)
    assert shown.select(columns).rows() == filed.select(columns).rows()
    latest, printed = shown.filter(year_end=year), totals[year]
    assert latest.select(pl.sum("incurred", "cumulative_paid")).row(0) == tuple(printed.values())[1:3]
    assert latest["unpaid"].sum() + printed["unpaid_earlier_years"] == printed["net_liability"]
    assert not raised(tables, "exhibits_tie")
    if year == 2018:
        rolled = tables["year_roll_forward"]
        test = ("paid_prior_years", "paid_current_year", "unpaid_prior_years", "unpaid_current_year")
        assert rolled.select(*test, "prior_years_total").row(0) == (31_622, 46_574, 8_692, 28_078, 40_314)
        # The year 2013, with 660 unpaid, left the published table.
        assert rolled["opening_net"].item() == 50_993 + 660


BASE = (
    '[book]\ndimensions = ["lob", "category"]\n'
    + CHAIN_LADDER
    + "completion_factors = [0.5, 1.0]\ncomplete_lag = 1\nmargin = 0.1\nlae = 0.05\n"
)
ALL_FOUR = """
[treaties.share]
kind = "quota_share"
segments = ["A"]
start = "2024-01"
share = 0.25
collect_within_months = 60

[rebates.pool]
rule = "medicaid"
segments = ["B"]
credibility = "full"

[deficiency.group]
segments = ["A"]
renewal_month = 7
expense_ratio = 0.3

[exhibits]
"""


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    """Each segment incurs 200 a month. December 2023 was closed before anything was switched on."""
    segments = ("A / IP", "A / Rx", "B / IP")
    rows = [row for name in segments for row in cells("2023-01", [[100, 100]] * 26, name)]
    rows = [row | {"claim_id": f"{row['segment'][0]}{row['incurred_date']}"} for row in rows]
    rows += [claim(None, "2025-01", "2025-02", amount, "B / IP", claim_id="reversed") for amount in (7, -7)]
    premiums = [row for lob in "AB" for row in monthly("2023-01", lob, earned_premium=[500] * 26, members=[5] * 26)]
    book = loaded(tmp_path_factory.mktemp("exhibits"), BASE, claims=rows, premiums=premiums)
    book.close("2023-12")
    book.configure(BASE + ALL_FOUR)
    book.close("2024-12")
    book.claims([claim(None, "2024-03", "2024-11", 40, "B / IP", claim_id="late")], "late.csv")
    book.close("2025-01")
    book.close("2025-02")
    return book


def rolled_up(book, table, by):
    with reading(book.book) as db:
        return read_roll_up(db, book.book, table, [by])


def test_the_decembers_stand_as_they_were_booked(book):
    development = rolled_up(book, "claim_development", "lob")
    ours = development.select("incurred_year", "year_end", "cumulative_paid", "unpaid", "claim_count")
    # A cedes a quarter of 2024's claims, but none of the margin. A claim in two categories counts once.
    assert ours.filter(development["lob"] == "A").rows() == [
        approx(row)
        for row in [
            *((2023, 2023, 4600, 220, None), (2023, 2024, 4800, 0, None), (2023, 2025, 4800, 0, 12)),
            *((2024, 2024, 3450, 170, None), (2024, 2025, 3600, 0, 12), (2025, 2025, 450, 170, 2)),
        ]
    ]
    assert ours.filter(development["lob"] == "B").rows()[3:] == [
        approx(row) for row in [(2024, 2024, 2300, 110, None), (2024, 2025, 2440, 0, 13), (2025, 2025, 300, 110, 2)]
    ]
    rolled = rolled_up(book, "year_roll_forward", "book").row(0, named=True)
    expected = {"opening_gross": 330, "opening_ceded": 50, "paid_prior_years": 290, "paid_restated": 40}
    expected |= {"incurred_prior_years": 10, "incurred_current_year": 1030, "closing_gross": 330, "lae": 16.5}
    assert {name: rolled[name] for name in expected} == approx(expected)
    assert book.table("checks").filter(check="exhibits_tie")["status"].to_list() == ["passed"]


def test_all_four_reach_the_journal_the_report_and_the_workbook(book):
    report, workbook, journal = write_package(book.book).files
    posted = {}
    for row in csv_rows(journal.read_text()):
        if row["description"].endswith("balance"):
            posted[row["item"]] = posted.get(row["item"], 0) + Decimal(row["debit"]) - Decimal(row["credit"])
    # A loses 50 a month and its adjustment expense of 20; B owes 45% of its premium.
    assert posted["recoverable_on_paid"] == 100
    assert posted["premium_deficiency"] == 70
    assert posted["rebate_this_year"] == -225
    causes = book.table("reserve_change").filter(period="month").group_by("cause").agg(pl.sum("amount"))
    others = {"contract_reserves": -70, "rebates": 225, "reinsurance": -100}
    assert dict(causes.rows()) == approx({"new_claims": 600, "payments": -600, **others})
    page = report.read_text(encoding="utf-8")
    assert all(title in page for title in ("Ceded reinsurance", "Minimum loss ratios", "Cumulative paid", "LOB: B"))
    sheets = load_workbook(io.BytesIO(workbook.read_bytes()))
    assert {"Ceded", "Rebates", "Deficiency", "Year roll-forward", "Incurred by year"} <= set(sheets.sheetnames)
    assert any(str(cell.value).startswith("=MAX(") for row in sheets["Rebates"].rows for cell in row)
    assert [verdict.faults for verdict in verify_versions(book.book, date(2025, 2, 1), 1)] == [[]]


def test_a_year_end_is_blank_until_it_is_closed_or_stated(tmp_path):
    rows = [row for name in ("A / IP", "A / Rx") for row in cells("2024-01", [[100, 100]] * 14, name)]
    book = loaded(tmp_path, BASE, claims=rows)
    tables = valued(book, BASE + "[exhibits]", "2025-02")
    assert tables["year_roll_forward"]["incurred_prior_years"].to_list() == [None, None]
    assert tables["claim_development"].filter(year_end=2024).select("cumulative_paid", "incurred").row(0) == (
        2300,
        None,
    )
    assert not tables["claim_development"]["claim_count"].count()

    settings, header = (
        BASE + "[exhibits]\nearlier_years = 'old.csv'",
        "segment,incurred_year,year_end,cumulative_paid,incurred",
    )
    book.write("old.csv", f"{header}\nA,2023,2024,4000,4010\nA,2024,2024,4600,4900\n")
    book.close("2024-12")
    tables = valued(book, settings, "2025-02")
    assert tables["year_roll_forward"].select("segment", "incurred_prior_years").rows() == [("A / *", approx(-110))]
    assert raised(tables, "exhibits_tie") == [
        "The liability stated for the end of 2024 is 310.00, but the booked one is 220.00."
    ]
    book.write("old.csv", f"{header}\nA,2023,2024,4000,4010\n")
    with pytest.raises(SettingsError, match="one row for incurred year 2024"):
        valued(book, settings, "2025-02")
