"""Pharr's Tables 3 to 7, from the premium, claims and reserves that he prints."""

from datetime import date

import polars as pl
import pytest

from reserving.loss_ratios import claim_ratios, period_totals, reserve_ratios
from tests.contract_books import paper

RATES = {"net_level": 0.03, "2yr_pt": 0.03, "realistic": 0.06}
PHARR = paper("pharr_1_to_7")
END = date(2025, 12, 1)


@pytest.fixture(scope="module")
def ratios():
    """Each policy year is a segment of its own, valued at the end of a calendar year."""
    years = PHARR.with_columns(segment=pl.col("year").cast(pl.String))
    months = pl.date_range(date(2025, 1, 1), END, "1mo", eager=True).alias("month").to_frame()
    premium, claims = pl.col("premium") / 12, pl.col("incurred_claims") / 12
    monthly = years.join(months, how="cross").select(
        "segment",
        "month",
        first_month=date(2024, 1, 1),
        **dict.fromkeys(("premium", "earned", "collected"), premium),
        **dict.fromkeys(("paid", "restated"), claims),
    )
    ends = {date(2024, 12, 1): 1, END: 0}
    liabilities = pl.concat(years.select("segment", month=month, liability=0.0) for month in ends)
    reserves = pl.concat(
        years.select(
            "segment",
            reserve=pl.lit(name),
            month=month,
            amount=pl.col(f"reserve_{name}").shift(back, fill_value=0).cast(pl.Float64),
            interest=rate,
            initial=0.0,
        )
        for name, rate in RATES.items()
        for month, back in ends.items()
    )
    totals = period_totals(monthly, liabilities, END)
    found = pl.concat([claim_ratios(totals), reserve_ratios(totals, monthly, reserves, END)])
    return found.filter(period="year_to_date").sort(pl.col("segment").cast(pl.Int32))


def test_incurred_ratios_match_table_3(ratios):
    found = ratios.filter(basis="incurred")["loss_ratio"]
    assert found.to_list() == pytest.approx(PHARR["lr_incurred"].to_list(), abs=0.0015)


@pytest.mark.parametrize("reserve", RATES)
def test_ratios_with_the_reserve_change_match_tables_3_and_6(ratios, reserve):
    found = ratios.filter(basis="life", reserve=reserve)["loss_ratio"]
    assert found.to_list() == pytest.approx(PHARR[f"lr_{reserve}"].to_list(), abs=0.0015)


@pytest.mark.parametrize("reserve", RATES)
def test_interest_adjusted_ratios_match_tables_4_5_and_7(ratios, reserve):
    found = ratios.filter(basis="interest_adjusted", reserve=reserve)["loss_ratio"]
    assert found.to_list() == pytest.approx(PHARR[f"lr_{reserve}_interest"].to_list(), abs=0.0015)


def test_realistic_reserves_with_interest_level_the_ratio(ratios):
    found = ratios.filter(basis="interest_adjusted", reserve="realistic")["loss_ratio"]
    assert found.to_list() == pytest.approx([0.536] * 25, abs=0.0015)


def test_the_casualty_basis_takes_the_reserve_change_from_premium(ratios):
    found = ratios.filter(basis="casualty", reserve="net_level")["loss_ratio"]
    assert (found[0], found[24]) == pytest.approx((43379 / (150000 - 33494), 26285 / (18366 + 13419)))
