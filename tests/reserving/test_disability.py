from datetime import date

import numpy as np
import polars as pl
import pytest

from reserving.disability import Continuance, annuities, months_disabled

TABLE = Continuance(np.array([0.0, 2, 4, 6]), np.array([100.0, 60, 40, 0]))


def value(duration, start=0.0, end=np.inf, table=TABLE, interest=0.0):
    return annuities(np.array([duration]), np.array([start]), np.array([end]), table, interest)[0].tolist()


def test_with_no_recoveries_it_is_an_annuity_certain():
    monthly = 1.06 ** (1 / 12) - 1
    level = Continuance(np.array([0.0, 120]), np.ones(2))
    assert value(10, end=34, table=level, interest=0.06) == pytest.approx([24, (1 - 1.06**-2) / monthly])


def test_each_payment_needs_the_claim_to_last_until_it():
    assert value(2)[0] == pytest.approx((50 + 40 + 20) / 60)


def test_nothing_accrues_in_the_elimination_period_or_after_the_last_benefit():
    # Half of the second month, the third, and half of the fourth.
    assert value(0, start=1.5, end=3.5)[0] == pytest.approx((60 / 2 + 50 + 45 / 2) / 100)
    assert value(4, end=3) == [0, 0]


def test_duration_runs_from_the_day_of_disablement():
    days = pl.Series([date(2025, 6, 1), date(2025, 6, 30), date(2024, 4, 16)])
    assert pl.select(months_disabled(pl.lit(days), date(2025, 6, 1))).to_series().to_list() == pytest.approx(
        [1, 1 / 30, 14.5]
    )
