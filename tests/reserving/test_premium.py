from datetime import date, timedelta
from decimal import Decimal

import polars as pl
from hypothesis import given, settings
from hypothesis import strategies as st

from reserving.premium import earned_premium, premium_balances, premium_by_month
from schemas.columns import dtypes_of
from schemas.extracts.billing import BILLING
from schemas.months import add_months

DAYS = st.dates(date(2024, 1, 1), date(2024, 8, 31))
BILLS = st.lists(
    st.builds(
        lambda cents, start, length, **dates: {
            "amount": Decimal(cents) / 100,
            "coverage_start": start,
            "coverage_end": start + timedelta(length),
            **dates,
        },
        cents=st.integers(-50_000, 500_000),
        start=DAYS,
        length=st.integers(0, 370),
        due_date=DAYS,
        paid_date=st.none() | DAYS,
        booked_date=st.none() | DAYS,
    ),
    min_size=1,
    max_size=12,
)
MONTHS = st.integers(1, 9).map(lambda month: date(2024, month, 1))
EARNING = st.sampled_from(["daily", "monthly"])


def value(rows, month, earning):
    """The month's flows and closing balances."""
    loaded = pl.DataFrame(rows, schema=dtypes_of(BILLING.schema)).with_columns(
        segment=pl.lit("all"), load_id=1, **BILLING.derived
    )
    known = BILLING.as_known(loaded.filter(pl.col("known_date") < add_months(month, 1)), month)
    bills = known.with_columns(earning=pl.lit(earning), due_limit_days=60)
    flows = premium_by_month(bills, earned_premium(bills, month), month)
    return flows, premium_balances(bills, month)


@settings(max_examples=25)
@given(BILLS, MONTHS, EARNING)
def test_one_closes_balances_roll_forward_to_the_next_to_the_cent(rows, month, earning):
    before, opening = value(rows, add_months(month, -1), earning)
    flows, closing = value(rows, month, earning)
    written, collected, earned = (flows.filter(month=month)[name].sum() for name in ("written", "collected", "earned"))
    rise = {name: closing[name].sum() - opening[name].sum() for name in closing.columns[1:]}

    assert earned == written - rise["unearned"] + rise["earned_not_due"]
    assert collected == written - rise["due_unpaid"] - rise["overdue"] + rise["advance"]
    assert sorted(flows.filter(pl.col("month") < month).rows()) == sorted(before.rows())


@settings(max_examples=15)
@given(BILLS, EARNING)
def test_every_bill_is_wholly_earned_in_the_end(rows, earning):
    flows, balances = value(rows, date(2026, 1, 1), earning)
    assert flows["earned"].sum() == flows["written"].sum() == sum(row["amount"] for row in rows)
    assert balances["unearned", "advance", "earned_not_due"].row(0) == (0, 0, 0)


@settings(max_examples=15)
@given(BILLS, MONTHS)
def test_daily_earning_agrees_with_counting_the_days(rows, month):
    end, expected = add_months(month, 1), 0.0
    for row in rows:
        if min(row["booked_date"] or row["due_date"], row["paid_date"] or date.max) < end:
            length = (row["coverage_end"] - row["coverage_start"]).days + 1
            passed = sum(row["coverage_start"] + timedelta(day) < end for day in range(length))
            expected += float(row["amount"]) * passed / length
    assert abs(float(value(rows, month, "daily")[0]["earned"].sum()) - expected) <= 0.005001 * len(rows)
