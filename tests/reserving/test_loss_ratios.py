"""Pharr's Tables 3 to 7, from the premium, claims and reserves that he prints."""

from datetime import date

import polars as pl
import pytest

from reserving.loss_ratios import claim_ratios, period_totals, reserve_ratios

RATES = {"net_level": 0.03, "2yr_pt": 0.03, "realistic": 0.06}
PHARR = pl.read_csv(
    b"""\
1,150000,43379,33494,0,40542,0.289,0.512,0.289,0.559,0.501,0.285,0.535
2,104670,38257,52426,0,63000,0.366,0.547,0.366,0.581,0.527,0.36,0.536
3,83481,34853,65360,22352,78328,0.417,0.572,0.685,0.601,0.543,0.671,0.536
4,70736,33592,76482,39172,88580,0.475,0.632,0.713,0.62,0.594,0.69,0.536
5,63453,34052,88506,54465,94834,0.537,0.726,0.778,0.636,0.678,0.745,0.536
6,60072,33713,97936,66933,99945,0.561,0.718,0.769,0.646,0.662,0.729,0.536
7,56852,33301,105270,77088,103908,0.586,0.715,0.765,0.656,0.652,0.717,0.536
8,53783,32856,110391,84896,106865,0.611,0.706,0.756,0.666,0.637,0.701,0.536
9,50856,32412,113813,90807,108783,0.637,0.704,0.753,0.675,0.629,0.692,0.536
10,48063,31900,115363,94723,109734,0.664,0.696,0.745,0.684,0.617,0.678,0.536
11,45395,31384,115566,97057,109768,0.691,0.695,0.742,0.692,0.611,0.669,0.536
12,42845,30887,114118,97738,108891,0.721,0.687,0.737,0.701,0.599,0.661,0.536
13,40410,30404,111513,96990,107044,0.752,0.688,0.733,0.706,0.597,0.653,0.535
14,38085,29926,107556,94835,104304,0.786,0.682,0.729,0.714,0.588,0.645,0.537
15,35868,29472,102555,91440,100575,0.822,0.683,0.727,0.718,0.588,0.641,0.536
16,33750,29092,96313,86795,95805,0.862,0.677,0.724,0.721,0.581,0.637,0.536
17,31724,28704,89114,81012,90007,0.905,0.678,0.723,0.722,0.583,0.635,0.536
18,29784,28354,80868,74054,83120,0.952,0.675,0.718,0.721,0.582,0.632,0.536
19,27924,28080,71672,66129,75036,1.006,0.677,0.722,0.716,0.587,0.638,0.535
20,26145,27823,61530,57065,65718,1.064,0.676,0.717,0.708,0.592,0.638,0.536
21,24443,27569,50565,47218,55144,1.128,0.679,0.725,0.695,0.602,0.652,0.536
22,22818,27317,38788,36350,43268,1.197,0.681,0.721,0.677,0.614,0.657,0.536
23,21266,27010,26404,24874,30124,1.27,0.688,0.73,0.652,0.633,0.678,0.536
24,19784,26679,13419,12685,15685,1.349,0.693,0.733,0.619,0.654,0.695,0.536
25,18366,26285,0,0,0,1.431,0.7,0.74,0.577,0.68,0.719,0.536
""",
    has_header=False,
    new_columns=[
        "year",
        "premium",
        "incurred_claims",
        *(f"reserve_{name}" for name in RATES),
        "lr_incurred",
        *(f"lr_{name}" for name in RATES),
        *(f"lr_{name}_interest" for name in RATES),
    ],
)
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
