"""Contract reserves on extracts that start late, stop early, skip a month or are sent again."""

import pytest
from pytest import approx

from tests.contract_books import DBPR, Close, cohort, configure, paid_at_once, sections, write_bluhm_tables
from tests.support import Scratch, monthly

# Per policy in force: Table A-1's column 20 × next year's column 15.
FIRST, SECOND = 564.93 * 1.1, 1100.00 * 1.21
BRR = "benefit_ratio = 0.6\ninterest = 0.06"
OPENING = 'opening = {{ month = "{}", accumulated_premium = {}, accumulated_claims = {} }}'.format


def grown(amount, months):
    """The same amount in the middle of each of these months before the valuation, the latest being 0."""
    return sum(amount * 1.06 ** ((month + 0.5) / 12) for month in months)


def hogeman_extracts():
    """Two issue years, whose claims are 30%, then 50%, then 70% of premium."""
    premiums, claims = [], []
    for segment in ("late_claims", "skipped"):
        for issue, year in ((2021, 2021), (2021, 2022), (2021, 2023), (2022, 2022), (2022, 2023)):
            premiums += monthly(f"{year}-01", segment, earned_premium=[100] * 12, issue_month=[f"{issue}-01"] * 12)
            claims += paid_at_once(f"{year}-01", [30 + 20 * (year - issue)] * 12, segment, issue_month=f"{issue}-01")
    claims = [row for row in claims if row["segment"] == "skipped" or row["paid_date"] >= "2022-01"]
    next(row for row in claims if row["segment"] == "late_claims")["incurred_date"] = "2021-02"
    return [row for row in premiums if (row["segment"], row["month"]) != ("skipped", "2021-06")], claims


@pytest.fixture(scope="module")
def closes(tmp_path_factory):
    scratch = Scratch(tmp_path_factory.mktemp("gaps"))
    write_bluhm_tables(scratch)
    scratch.write("rates.csv", "duration,premium_persistency,claim_rate\n0,1,0.3\n1,1,0.5\n2,1,0.7\n3,,0.9\n")
    fixed = sections("dbpr", DBPR, ended="", returns="", spread="")
    fixed += sections("adjusted_benefit", 'rates = "rates.csv"\ninterest = 0.04', late_claims="", skipped="")

    premiums, claims = hogeman_extracts()
    premiums += cohort("2022-01", [5] * 3, age=40, segment="ended") + cohort("2022-01", [5] * 14 + [0], segment="ended")
    premiums += [
        row for row in cohort("2023-01", [650] * 13, issued=650, segment="returns") if row["month"] != "2023-12"
    ]
    premiums += cohort("2023-12", [0, 0], issued=None, segment="returns")
    premiums += cohort("2023-01", range(960, 440, -40), issued=None, segment="spread")
    premiums += [row for name in ("revised", "moved") for row in monthly("2023-01", name, earned_premium=[1000] * 13)]
    scratch.premiums(premiums)
    scratch.claims(claims)
    scratch.premiums(monthly("2023-01", "shortened", earned_premium=[1000] * 13), "shortened.csv")
    configure(scratch, fixed + sections("brr", BRR, revised=OPENING("2022-12", 5000, 1000), moved="", shortened=""))
    december = Close(scratch, "2023-12")

    scratch.premiums(monthly("2023-03", "shortened", earned_premium=[1000] * 11), "shortened.csv")
    openings = {"revised": OPENING("2022-12", 6000, 1200), "moved": OPENING("2023-06", grown(1000, range(6)), 0)}
    configure(scratch, fixed + sections("brr", BRR, **openings, shortened=""))
    return december, Close(scratch, "2024-01")


def test_a_block_that_has_run_off_closes_though_an_earlier_cohort_never_reported_zero(closes):
    assert closes[0].booked("ended") == {"dbpr": 0}


def test_a_cohort_with_no_count_last_month_returns_as_a_correction_and_not_as_lapses(closes):
    moved = closes[1].movements("returns", "dbpr")
    assert moved["strengthening"] == approx(650 * FIRST, rel=1e-5)
    assert moved["premium"] == approx(650 * 713.63 * 1.1 / 12, rel=1e-5)
    assert moved["lapses"] == approx(650 * 0.3 * SECOND / 12, rel=1e-4)


def test_lapses_before_the_first_count_are_warned_of_where_policies_lapse_every_month(closes):
    assert closes[0].booked("spread") == approx({"dbpr": 960 * 0.65 * FIRST}, rel=1e-5)
    assert "lapse_history_incomplete" in closes[0].warnings("spread")


@pytest.mark.parametrize(("segment", "change"), [("revised", (0.6 * 1000 - 200) * 1.06), ("moved", 0)])
def test_a_changed_opening_is_strengthening_and_restates_no_month(closes, segment, change):
    moved = closes[1].movements(segment, "brr")
    assert moved.get("strengthening", 0) == approx(change)
    assert not {"restated_premium", "restated_claims"} & set(moved)


def test_months_that_leave_the_extracts_are_restated_and_not_strengthening(closes):
    moved = closes[1].movements("shortened", "brr")
    assert moved["restated_premium"] == approx(-0.6 * grown(1000, [10, 11]))
    assert "strengthening" not in moved


@pytest.mark.parametrize("segment", ["late_claims", "skipped"])
def test_a_year_that_lacks_some_cash_claims_or_premium_is_not_measured(closes, segment):
    rates = closes[0].rows("adjusted_benefit_rates", segment)
    assert rates["measured_claim_rate"].to_list() == approx([0.3, 0.5, 0.7, None])
    assert rates["measured_persistency"].to_list() == approx([1, 1, None, None])
    assert ("adjusted_benefit_premium_missing" in closes[0].warnings(segment)) == (segment == "skipped")
