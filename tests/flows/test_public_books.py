from decimal import Decimal

import pytest

from tests.support import CHAIN_LADDER, SHARED, csv_rows, needs_shared


def test_the_soa_book_gives_the_chain_ladder_reserve_at_each_year_end(soa, prefect_api):
    for month, expected in (("2003-12", 3_985_961.56), ("2002-12", 4_474_876.43)):
        closed = soa.call("close", month, PREFECT_API_URL=prefect_api)
        assert closed.returncode == 0, closed.stderr
        assert f"{expected:,.2f}" in closed.stdout
        (row,) = csv_rows(soa.call("show", "claim_liability", "--month", month, "--format", "csv").stdout)
        assert float(row["ibnr"]) == pytest.approx(expected, abs=0.005)


@needs_shared
@pytest.mark.slow
def test_the_handbook_closes_through_a_column_mapping_and_ties(scratch):
    scratch.write("inbox/long.csv", (SHARED / "data/handbook/monthly_paid_claims_long.csv").read_bytes())
    scratch.configure(
        CHAIN_LADDER
        + """
        [sources.handbook]
        kind = "claims"
        files = "inbox/long.csv"
        columns = { incurred_date = "origin_month", paid_date = "payment_month", paid_amount = "incremental_paid" }
        """
    )
    scratch.close()
    assert scratch.table("triangle")["paid"].sum() == Decimal("1607870554200.58")
