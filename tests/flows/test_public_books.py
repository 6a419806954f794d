from datetime import date

import pytest

from flows.preview import preview_month
from tests.support import csv_rows


def test_the_soa_book_gives_the_chain_ladder_reserve_at_each_year_end(soa, prefect_api):
    closed = soa.call("close", "2003-12", PREFECT_API_URL=prefect_api)
    assert (closed.returncode, "3,985,961.56" in closed.stdout) == (0, True), closed.stderr
    (row,) = csv_rows(soa.call("show", "claim_liability", "--format", "csv").stdout)
    assert float(row["ibnr"]) == pytest.approx(3_985_961.56, abs=0.005)
    earlier = preview_month(soa.book, date(2002, 12, 1))[1]
    assert earlier["claim_liability"]["ibnr"].item() == pytest.approx(4_474_876.43, abs=0.005)
