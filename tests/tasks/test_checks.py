from datetime import date

import polars as pl
import pytest

from flows.valuation import estimate, reconcile
from schemas.errors import CheckFailedError, ExtractRefusedError, SettingsError
from schemas.months import month_range, parse_month
from tasks.checks import ExtractNotArrivedError, awaited_extracts, require_extracts, stop_if_blocked
from tasks.checks.missing import find_gaps
from tasks.inputs import Inputs, gather_inputs
from tasks.versions.openings import gather_openings
from tests.audited import closed_book, tamper
from tests.extract_support import ingest
from tests.support import CHAIN_LADDER, cells, monthly
from warehouse.access import reading
from warehouse.book import Book

pytestmark = pytest.mark.usefixtures("unreported")

YEARS = month_range(date(2023, 1, 1), date(2024, 12, 1))
TWELVE_LAGS = [list(range(120, 0, -10))[: 24 - month] for month in range(24)]


def delivered(rows, source="claims", kind="claims", amount=50.0):
    """A source's months from 2023-01, given as the rows in each."""
    return [
        {"kind": kind, "source": source, "segment": "all", "month": month, "rows": count, "amount": count * amount}
        for month, count in zip(YEARS, rows, strict=False)
        if count
    ]


def judged(scratch, source_months, claims_incurred=YEARS, first_lag=0):
    """Inputs at 2024-12 with just what the missing-month checks read."""
    month, book = YEARS[-1], Book(scratch.root)
    lag_cells = pl.DataFrame({"incurred_month": claims_incurred}).with_columns(
        segment=pl.lit("all"), paid_month=pl.col("incurred_month").dt.offset_by(f"{first_lag}mo"), paid=500.0, lines=40
    )
    data = {"lag_cells": lag_cells.filter(pl.col("paid_month") <= month)}
    return Inputs(
        month, book.settings.assumptions(month, book.read_file), ("all",), data, pl.DataFrame(source_months), None, 0
    )


def blocked(inputs):
    return [f"{month:%Y-%m}" for gap in find_gaps(inputs) if gap.blocks and not gap.waiver for month in gap.months]


@pytest.mark.parametrize(
    ("source_months", "expected"),
    [
        pytest.param(delivered([40] * 24), [], id="complete"),
        pytest.param(delivered([40] * 23), ["2024-12"], id="newest month forgotten"),
        pytest.param(delivered([40] * 22), ["2024-11", "2024-12"], id="closed beyond the data"),
        pytest.param(delivered([40] * 4 + [0] + [40] * 19), ["2023-05"], id="early month forgotten"),
        pytest.param(delivered([40] * 19 + [0, 40, 0, 40, 40]), ["2024-08", "2024-10"], id="two forgotten"),
        pytest.param(delivered([0] * 17 + [500] * 6), ["2024-12"], id="young but very busy"),
        pytest.param(delivered([4] * 23, amount=200_000), ["2024-12"], id="summed but large"),
        pytest.param(delivered([40] * 24) + delivered([40] * 23, "rx"), ["2024-12"], id="one of two sources"),
        pytest.param(delivered([4] * 23), [], id="too few rows"),
        pytest.param(delivered([1] * 23, amount=900_000), [], id="one large payment a month"),
        pytest.param(delivered([0] * 12 + [40] * 11), [], id="too young"),
        pytest.param(delivered([40, 40, 0] * 8), [], id="often has none"),
        pytest.param(delivered([1, 0, 0] + [40] * 21), [], id="a stray early payment"),
        pytest.param(delivered([40] * 18 + [30, 20, 10]), [], id="run off"),
        pytest.param(delivered([40] * 15) + delivered([0] * 15 + [40] * 9, "new"), [], id="system replaced"),
    ],
)
def test_a_missing_month_blocks_only_a_long_and_busy_record(scratch, source_months, expected):
    assert blocked(judged(scratch, source_months)) == expected


def test_missing_premium_blocks_unless_the_claims_show_that_cover_has_ended(scratch):
    premium = delivered([1] * 23, "premiums", "premiums")
    assert blocked(judged(scratch, premium)) == ["2024-12"]
    assert blocked(judged(scratch, premium, claims_incurred=YEARS[:-1])) == []
    # Where nothing is ever paid in the month of service, no claims for December shows nothing.
    assert blocked(judged(scratch, premium, claims_incurred=YEARS[:-1], first_lag=1)) == ["2024-12"]


def test_members_alone_do_not_stand_in_for_a_months_premium(scratch):
    premium = delivered([1] * 24, "premiums", "premiums")
    premium[-1]["amount"] = None
    assert blocked(judged(scratch, premium)) == ["2024-12"]


def test_a_waiver_covers_only_its_own_source_and_months(scratch):
    waiver = '[[checks.waivers]]\ncheck = "missing_payments"\nsource = "rx"\nmonth = "2024-11"\nreason = "Ended"\n'
    sources = delivered([40] * 22, "rx") + delivered([40] * 22 + [0, 40])
    scratch.configure(waiver)
    assert blocked(judged(scratch, sources)) == ["2024-11", "2024-12"]
    scratch.configure(waiver + 'through = "onward"')
    assert blocked(judged(scratch, sources)) == ["2024-11"]


def test_a_schedule_waits_for_a_small_source_that_a_close_would_not(scratch):
    inputs = judged(scratch, delivered([2] * 23))
    require_extracts(inputs)
    assert ["2024-12" in message for message in awaited_extracts(inputs)] == [True]
    assert awaited_extracts(judged(scratch, delivered([2] * 20))) == []


@pytest.mark.slow
def test_a_forgotten_extract_makes_no_version_until_it_is_waived_with_a_reason(scratch):
    scratch.configure(CHAIN_LADDER)
    scratch.claims([row for row in cells("2023-01", TWELVE_LAGS) if row["paid_date"] != "2024-10"])
    scratch.close("2024-09")
    with pytest.raises(ExtractNotArrivedError, match='"claims" has no payments for 2024-10'):
        scratch.close("2024-12")
    assert scratch.sql("SELECT count(*) FROM versions") == [(1,)]

    with reading(scratch.book) as db, pytest.raises(ExtractNotArrivedError) as refusal:
        require_extracts(gather_inputs(db, scratch.book, date(2024, 12, 1)))
    pasted = CHAIN_LADDER + "[[" + str(refusal.value).split("[[")[1]
    scratch.configure(pasted)
    with pytest.raises(SettingsError, match="reason"):
        scratch.close("2024-12")
    scratch.configure(pasted.replace('reason = ""', 'reason = "System conversion"'))
    scratch.close("2024-12")
    recorded = scratch.table("checks").filter(check="missing_payments").select("severity", "status", "waiver")
    assert recorded.rows() == [("blocking", "waived", "System conversion")]
    assert not scratch.close("2024-09").is_new


@pytest.mark.slow
def test_a_triangle_that_does_not_tie_blocks_and_is_not_worth_retrying(tmp_path):
    book = closed_book(tmp_path / "book")
    tamper(book, "UPDATE loaded.lag_cells SET paid = paid + 0.01 WHERE paid = 300")
    with pytest.raises(CheckFailedError, match=r"holds 900\.01; the loaded payments total 900\.00") as failure:
        book.close("2025-03")
    assert not isinstance(failure.value, ExtractNotArrivedError)


def test_the_soa_book_passes_in_every_month_and_not_beyond(soa):
    ingest(soa)
    with reading(soa.book) as db:
        for month in ("2001-02", "2001-12", "2002-01", "2002-12", "2003-06", "2003-12"):
            inputs = gather_inputs(db, soa.book, parse_month(month))
            stop_if_blocked(reconcile(inputs, gather_openings(db, inputs), estimate(inputs)))
        with pytest.raises(ExtractNotArrivedError, match="no payments for 2004-01"):
            require_extracts(gather_inputs(db, soa.book, date(2004, 1, 1)))


def test_warnings_name_the_segments_that_moved_and_passes_are_counted(scratch):
    def steady(segment, last=100, january=100):
        return cells("2024-01", [[january, january], *[[100, 100]] * 11, [last]], segment)

    scratch.configure(
        CHAIN_LADDER + "[segments.Loose.checks]\npayment_change = 2\ncost_change = 4\nliability_change = 4"
    )
    recoveries = cells("2024-01", [[100, -10]] * 12 + [[100]], "Recoveries")
    scratch.claims(
        steady("Steady") + steady("Spike", 300) + steady("Loose", 300) + steady("Winter", 300, 300) + recoveries
    )
    members = (monthly("2024-01", name, members=[10] * 13) for name in ("Steady", "Spike", "Loose", "Winter"))
    scratch.premiums([row for rows in members for row in rows] + monthly("2024-01", "Recoveries", members=[10] * 12))
    scratch.close("2024-12")
    scratch.close("2025-01")
    checks = scratch.table("checks")
    said = {
        (segment, check): message for segment, check, message in checks.select("segment", "check", "message").rows()
    }
    assert said["Spike", "unusual_payments"] == "Payments for 2025-01 are 400.00, 100% above the usual 200.00."
    assert said["Spike", "cost_jump"].endswith("are 60.00, 200% above the usual 20.00.")
    assert said["Spike", "liability_jump"] == "The claim liability is 300.00, 200% above last month's 100.00."
    assert ("Winter", "cost_jump") not in said
    assert ("Recoveries", "premium_stopped") in said
    assert any(segment == "Recoveries" and check.startswith("negative") for segment, check in said)
    ours = {"unusual_payments", "cost_jump", "liability_jump", "negative_reserve"}
    assert not [key for key in said if key[0] in ("Steady", "Loose") and key[1] in ours]
    assert said[None, "cost_jump"].endswith("in 3 segments.")


def test_a_file_that_does_not_tie_needs_a_waiver_and_quarantined_rows_show_in_the_close(scratch):
    header = "incurred_date,paid_date,paid_amount\n"
    settings = CHAIN_LADDER + "[sources.claims]\nmax_bad_share = 0.1\n"
    scratch.configure(settings)
    scratch.claims(header + "2025-01,2025-01,100\n2025-01,2025-02,50\nTotal,,175\n", "short.csv")
    good = "".join(f"2025-02-{day:02d},2025-02-28,{day}\n" for day in range(1, 21))
    scratch.claims(header + good + "never,2025-02-28,40\n2025-03-01,2025-02-28,2.50\n", "spoilt.csv")
    with pytest.raises(ExtractRefusedError, match="control_totals"):
        scratch.close("2025-02")

    waiver = '[[checks.waivers]]\ncheck = "control_totals"\nfile = "inbox/claims/short.csv"\nreason = "A void"'
    scratch.configure(settings + waiver)
    warnings = " ".join(scratch.close("2025-02").summary.warnings)
    assert "In quarantine, and in no figure: 2 bad rows, totalling 42.50" in warnings
    assert scratch.table("checks").filter(check="control_totals").select("status", "waiver").rows() == [
        ("waived", "A void")
    ]
