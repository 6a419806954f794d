"""The manual's worked numbers, each worked out again by Runout from the inputs that its page gives."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from reserving import balance_sheet, deficiency, hindsight, premium
from reserving.contracts import gross_premium
from reserving.contracts.benefit_ratio import pooled_claims
from reserving.contracts.cohorts import interpolate
from reserving.contracts.duration_based import DurationBasis, cumulative_cast
from reserving.ranges import OWN, percentiles_spanning
from reserving.rebates import law, ratio
from reserving.reinsurance.cessions import provision_from_experience
from reserving.reinsurance.covers import treaty_years
from reserving.roll_up_ranges import roll_up_ranges
from schemas.settings.rebates import Pool
from schemas.settings.treaties import Treaty
from tasks.runtime.timetable import working_day
from tests.contract_books import paper
from tests.manual import assert_says
from tests.support import CHAIN_LADDER, ROOT, Scratch, cells, monthly

pytestmark = pytest.mark.usefixtures("unreported")

SETTINGS = f"""{CHAIN_LADDER}
[segments.Margin.ibnr]
margin = 0.05
lae = 0.03

[segments.Recent.ibnr]
method = "pmpm"
completion_factors = [0.2, 0.65, 0.9]

[[segments.Override.ibnr.overrides]]
valuation_month = "2025-12"
incurred_month = "2025-11"
pmpm = 410
reason = "A dispute"
"""


def says(page, sentence):
    assert_says(ROOT / "docs" / page, sentence.replace(" -", " −"))


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    """One segment for each example."""
    book = Scratch(tmp_path_factory.mktemp("book"), SETTINGS)
    # A median of 100, and a standard deviation of 20 as the median absolute deviation gives it.
    lumpy = [[100 + 13.49 * (-1) ** month] for month in range(12)]
    rows = cells("2025-11", [[1_000_000, 1_000_000], [1_000_000]], "Margin")
    rows += cells("2025-10", [[200, 600, 200], [200, 600], [200]], "Factors")
    rows += cells("2025-09", [[200, 450, 250, 100], [200, 450, 250], [200, 450], [200]], "Recent")
    rows += cells("2025-11", [[500, 500], [500]], "Override")
    rows += cells("2025-11", [[1000, 1000], [1000]], "Listed") + cells("2025-11", [[1000, 1000], [1000]], "Raised")
    rows += cells("2024-12", [*[[100]] * 12, [150]], "Steady 150") + cells("2024-12", [*lumpy, [150]], "Lumpy 150")
    book.claims(rows + cells("2024-12", [*lumpy, [180]], "Lumpy 180"))
    book.premiums(monthly("2025-11", "Override", members=[3000] * 2) + monthly("2025-09", "Recent", members=[10] * 4))
    listed = "2025-12,Listed,2025-12-01,300\n2025-12,Raised,2025-12-01,1200\n"
    book.write("inbox/open_claims/open.csv", f"month,segment,incurred_date,case_reserve\n{listed}")
    book.close("2025-12")
    return book


def test_claim_liabilities(book):
    held = {row["segment"]: row for row in book.table("claim_liability").rows(named=True)}
    ibnr, page = book.table("ibnr"), "methods/claim-liabilities.md"
    says(
        page,
        "With IBNR of {ibnr:,.0f}, a 5% margin is {margin:,.0f} and a 3% expense is {lae:,.0f}.".format(
            **held["Margin"]
        ),
    )
    november = ibnr.filter(segment="Override", incurred_month=date(2025, 11, 1))["incurred"].item()
    says(page, f"With 3,000 members, this sets November's incurred claims to {november:,.0f},")
    recent = ibnr.filter(segment="Recent")["expected"].count()
    says(page, f"With factors of 0.2, 0.65 and 0.9, that is {recent} months.")
    pattern = book.table("completion_factors").filter(segment="Factors")
    (first, second, _), factor = pattern["completion_ratio"], pattern["completion_factor"][0]
    says("methods/completion-factors.md", f"Ratios of {first:g} and {second:g} give a factor of {factor:g} at lag 0.")
    says(
        "methods/open-claims.md",
        "of {ibnr:,.0f}, with 300 listed, `pure_ibnr` is {pure_ibnr:.0f}.".format(**held["Listed"]),
    )
    says("methods/open-claims.md", f"If the list came to {held['Raised']['ibnr']:,.0f}, IBNR would be raised to that")


def test_unusual_payments(book):
    warned = set(book.table("checks").filter(check="unusual_payments", status="failed")["segment"])
    steady, lumpy, far = (name in warned for name in ("Steady 150", "Lumpy 150", "Lumpy 180"))
    says("checks.md", f"In a steady segment, 150 {'warns' if steady else 'passes'}.")
    says("checks.md", f"deviation is 20, 150 does{' not' * (not lumpy)}, but 180 does{' not' * (not far)}.")


def test_ranges():
    low, middle, high = percentiles_spanning(*np.array([[1000.0], [1000.0], [100.0]]), [0.1, 0.5, 0.9])[0]
    says(
        "methods/ranges.md",
        f"1,000 with an error of 100 has a p10 of {low:.0f}, a p50 of {middle:.0f} and a p90 of {high:,.0f}.",
    )
    errors = {"segment": [*"abab"], "source": ["usual", "usual", OWN, OWN], "amount": [70.0, 50.0, 30.0, 40.0]}
    tables = {
        "claim_errors": pl.DataFrame(errors),
        "claim_liability": pl.DataFrame({"segment": [*"ab"], "ibnr": 1e7}),
        "claim_ranges": pl.DataFrame({"segment": [*"ab"], "percentile": 50.0, "unpaid": 1e7}),
    }
    # So narrow a curve is normal, and this percentile is one standard error out.
    (unpaid,) = roll_up_ranges(tables, pl.DataFrame({"segment": [*"ab"], "roll_up": "all"}), [84.1345])["unpaid"]
    says("methods/ranges.md", f"√(120² + 30² + 40²) = {unpaid - 2e7:.0f}.")


def test_run_off():
    (row,) = hindsight.with_redundancy(pl.DataFrame({"estimate": 1000.0, "recast": 900 + 150.0, "margin": 0.0})).rows(
        named=True
    )
    says("year-end.md", "the recast is {recast:,.0f} and the `redundancy` is {redundancy:.0f}.".format(**row))
    replays = {"valuation_month": [1, 2], "estimate": [110.0, 94.0], "recast": 100.0, "still_unpaid": 0.0}
    (row,) = hindsight.rank_methods(pl.DataFrame(replays | {"segment": "a", "method": "m", "booked": True})).rows(
        named=True
    )
    says("review.md", "both ran off at 100, its bias is {bias:+.0%} and its miss is {error:.0%}.".format(**row))
    pool = {"valuation_month": 1, "pool": 0}
    old, new = pl.DataFrame(pool | {"segment": "a"}), pl.DataFrame(pool | {"segment": [*"bc"], "weight": [330, 110]})
    booked = pl.DataFrame({"valuation_month": 1, "segment": "a", "ibnr": 400.0, "version": 1})
    first, second = hindsight.share_out(booked, old, new, ["ibnr"]).sort("segment")["ibnr"]
    says("dimensions.md", f"ran off at 330 and 110, they open at {first:.0f} and {second:.0f}.")


def test_contract_reserves():
    claims = {"segment": "a", "member_id": "m", "incurred_month": date(2025, 1, 1), "paid": [37_500, 162_500]}
    (pooled,) = pooled_claims(pl.DataFrame(claims | {"attachment_point": 25_000.0}))["pooled"]
    says(
        "methods/benefit-ratio-reserve.md", f"a case reserve of 162,500 and a point of 25,000, {pooled:,.0f} is pooled."
    )
    rest = pl.select(balance_sheet.reserve_beyond_claims(pl.lit(1000), pl.lit(300))).item()
    says("methods/adjusted-benefit-reserve.md", f"unpaid claims are 300, the balance sheet shows 300 and {rest},")

    page, table = "methods/duration-based-reserve.md", paper("bluhm_a1")
    says(page, f"its factor is 0.9 / 0.5 = {cumulative_cast(np.array([0.9]), np.array([0.5]))[0]:g}.")
    rates = {
        name: table[name].to_numpy() for name in ("durational_factor", "lapse_rate", "claim_trend", "premium_trend")
    }
    sheet = DurationBasis(
        table["claim_cost"].to_numpy()[None], np.ones((1, 40), bool), interest=0.08, **rates
    ).worksheet()
    first = {name: figures.ravel()[0] for name, figures in sheet.items()}
    says(
        page,
        "It prints {aggregate_reserve:.2f} for the first year, but the fund is ({net_premium:.2f} −".format(**first),
    )
    says(page, f"× 1.08 = {first['fund']:.2f}.")
    factors = interpolate(np.array([[0, first["reserve_factor"]]]), np.array([0, 0]), np.array([11, 12]))
    says(page, "policies hold {:,.0f} after eleven months and {:,.0f} after twelve.".format(*factors * [1000, 650]))


def test_premium_deficiency():
    losses = np.array([850, 870, 900, 930, 960, 1020]) + 120 - 1000
    reserve = deficiency.deficiency_reserve(losses @ deficiency.mid_month_discount(0, 6), released=0)
    says("methods/deficiency.md", f"Claims of 850, 870, 900, 930, 960 and 1,020 give a reserve of {reserve:.0f}.")
    short = gross_premium.deficiency(gross_premium.gross_premium_reserve(900, 250, 1000), 100)
    says(
        "methods/deficiency.md",
        f"claims of 900, expenses of 250, premium of 1,000 and a reserve of 100, the deficiency is {short}.",
    )


def test_premium():
    bill = {"coverage_start": date(2025, 1, 1), "coverage_end": date(2025, 12, 31), "earning": "daily"}
    earned = 3650 * pl.DataFrame(bill).select(premium.share_earned(pl.lit(date(2025, 1, 1)))).item()
    says("methods/premium.md", f"B1 has earned {earned:.0f} and {3650 - earned:,.0f} is unearned.")


def test_reinsurance():
    paid = {"segment": "a", "incurred_month": date(2025, 6, 1), "amount": [200_000, 300_000, 100_000]}
    payments = pl.DataFrame(paid | {"paid_month": [date(2025, 12, 1), date(2026, 2, 1), date(2026, 4, 1)]})

    def recovered(run_out):
        terms = {"kind": "specific", "start": "2025-01", "deductible": 250_000, "coinsurance": 0.9, "limit": 1_000_000}
        (cover,) = treaty_years("t", Treaty(**terms, run_out_months=run_out), frozenset("a"))
        return f"{payments.filter(cover.eligible).select(cover.recovery(pl.col('amount').sum())).item():,.0f}"

    page = "methods/reinsurance.md"
    says(
        page,
        f"contract recovers {recovered(3)}. A 12/12 would recover {recovered(0)}, "
        f"and a 12/18 would recover {recovered(6)}.",
    )
    says(page, f"June's 12,000 expect {provision_from_experience([30_000], [9_000], 12_000, known=0):,.0f}.")


def test_rebates():
    page = "methods/rebates.md"
    base = ratio.base_credibility(law.in_year(law.CREDIBILITY["aca"], 2025), 12 * 16_683)
    factor = ratio.deductible_factor(2548, 2025)
    reported = ratio.to_three_decimals(0.8354 + base * factor)
    says(
        page,
        f"give {base:.5f} and a deductible of 2,548 gives {factor:.4f}, "
        f"so a ratio of 0.8354 is reported as {reported}.",
    )
    owed = [
        1e6 * ratio.rebate_rate(formula, 0.85, 0.8004) for formula in ("reported_mlr", "shortfall", "premium_refund")
    ]
    says(
        page,
        "rounds and owes {:,.0f}, `shortfall` owes {:,.0f}, "
        "and `premium_refund` owes 1 − 0.8004 / 0.85 of it, or {:,.0f}.".format(*owed),
    )

    def accrued(*this_year):
        years = dict(enumerate([ratio.Experience(*year, 1e6) for year in [(76, 100), (78, 100), this_year]], 2023))
        return ratio.minimum_loss_ratio(Pool(rule="aca", standard=0.8), 2025, years, earned=50)._asdict()

    says(page, "takes {numerator}/{denominator} = {mlr}, and accrues {rebate:.2f}.".format(**accrued(35, 50)))
    says(page, "At 79/100 the ratio is {mlr}, and it accrues {rebate:.2f}.".format(**accrued(79, 100)))


def test_the_schedule():
    day = working_day(date(2026, 1, 1), 3, [date(2026, 1, 2)])
    says("operations.md", f"This closes December 2025 on {day:%A} {day.day} {day:%B}")
