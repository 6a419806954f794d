"""Margin, expense, open claims and disability benefits."""

import polars as pl
import pytest

from flows.preview import preview_month
from schemas.errors import CheckFailedError, ExtractRefusedError, MissingInputError, SettingsError
from tests.blocks import paying
from tests.drafts import Draft
from tests.support import CHAIN_LADDER, cells

pytestmark = pytest.mark.usefixtures("unreported")

STEADY = paying([1000] * 6, [0.2, 0.5, 0.3])
"""January to June: 300 is unpaid for May and 800 for June."""


def listed(month, incurred, amount, **more):
    return {"month": month, "incurred_date": incurred, "case_reserve": amount, **more}


def test_margin_is_a_share_or_a_percentile_and_expense_is_on_both(scratch):
    own = {"none": "", "share": "margin = 0.1\nlae = 0.05", "p75": "margin_percentile = 75\nbootstrap_draws = 200"}
    own["both"] = "margin = 0.9\nmargin_percentile = 75"
    scratch.configure(CHAIN_LADDER + "".join(f"[segments.{name}.ibnr]\n{keys}\n" for name, keys in own.items()))
    rows = [[250, 450, 300], [150, 550, 300], *STEADY[2:]]
    scratch.claims([row for name in own for row in cells("2025-01", rows, name)])
    scratch.close()
    held = {row["segment"]: row for row in scratch.table("claim_liability").rows(named=True)}
    assert [held["none"][part] for part in ("margin", "lae", "not_yet_due", "total")] == pytest.approx([0, 0, 0, 1100])
    assert [held["share"][part] for part in ("margin", "lae", "total")] == pytest.approx([110, 60.5, 1270.5])
    assert held["p75"]["total"] == pytest.approx(held["none"]["p75"])
    assert held["both"]["margin"] == pytest.approx(990)
    assert held["none"]["p10"] < 1100 < held["none"]["p75"] < held["none"]["p90"]
    assert held["none"]["mack_standard_error"] > 0
    assert held["none"]["pure_ibnr"] is None
    assert scratch.table("bootstrap").select("segment", "draws", "mean").rows() == [
        ("p75", 200, pytest.approx(1100, rel=0.1))
    ]


def test_open_claims_split_ibnr_and_raise_it_only_when_they_exceed_it(scratch):
    scratch.configure(CHAIN_LADDER)
    scratch.claims([row for name in ("covered", "short", "stale") for row in cells("2025-01", STEADY, name)])
    scratch.write(
        "inbox/open_claims/list.csv",
        [
            listed("2025-06", "2025-06-03", 100, segment="covered", status="Due and unpaid"),
            listed("2025-06", "2025-05-03", 200, segment="covered"),
            listed("2025-06", "2019-01-03", 50, segment="covered", status="resisted"),
            listed("2025-05", "2025-05-03", 9999, segment="covered"),
            listed("2025-06", "2025-02-03", 1500, segment="short", status="resisted"),
            listed("2025-05", "2025-05-03", 10, segment="stale"),
            listed("2025-06", "2025-05-03", 70, segment="unpaid"),
        ],
    )
    valued = Draft(scratch)
    parts = valued.table("claim_liability").select(
        "total", "due_unpaid", "in_course_of_settlement", "resisted", "pure_ibnr"
    )
    expected = [(1100, 100, 200, 50, 750), (1500, 0, 0, 1500, 0), (1100, None, None, None, None), (70, 0, 70, 0, 0)]
    assert parts.rows() == [pytest.approx(row) for row in expected]
    assert valued.table("ibnr").filter(segment="short")["ibnr"].to_list() == pytest.approx([0, 400, 0, 0, 300, 800])
    checks = valued.table("checks")
    assert checks.filter(check="open_claims_exceed_ibnr")["segment"].to_list() == ["short", "unpaid"]
    assert checks.filter(check="open_claims_missing")["segment"].to_list() == ["stale"]


def test_a_list_that_comes_twice_is_not_counted_twice(scratch):
    rows = [listed("2025-06", "2025-06-03", 100, claim_id="A"), listed("2025-06", "2025-06-04", 50, claim_id="B")]
    scratch.write("inbox/open_claims/list.csv", rows[:1])
    scratch.write("inbox/open_claims/list again.csv", rows)
    with pytest.raises(ExtractRefusedError, match="duplicate"):
        scratch.close("2025-06")


def test_an_unknown_status_is_refused(scratch):
    scratch.write("inbox/open_claims/list.csv", [listed("2025-06", "2025-06-03", 100, status="closed")])
    with pytest.raises(ExtractRefusedError, match="not one of due_unpaid"):
        scratch.close("2025-06")


def test_reported_and_case_incurred_triangles_stand_beside_the_paid_one(scratch):
    """Each month 60 is received at once and 40 a month later. Each is paid a month after it is received."""
    scratch.configure(CHAIN_LADDER)
    months = [f"2025-0{number}" for number in range(1, 8)]
    claims = [(n, n + wait, amount * (2 if n == 3 else 1)) for n in range(4) for wait, amount in ((0, 60), (1, 40))]
    scratch.claims(
        [
            {"incurred_date": months[n], "received_date": months[at], "paid_date": months[at + 1], "paid_amount": paid}
            for n, at, paid in claims
        ]
    )
    open_claims = [listed(months[at], months[n], amount, received_date=months[at]) for n, at, amount in claims]
    scratch.write("inbox/open_claims/list.csv", open_claims)
    scratch.close("2025-04")
    assert scratch.table("reported_triangle")["cumulative_reported"].to_list() == [60, 100, 60, 100, 60, 100, 120]
    case_incurred = scratch.table("case_incurred_triangle")["case_incurred"].to_list()
    assert case_incurred == [60, 100, 100, 100, 60, 100, 100, 60, 100, 120]
    for method in ("reported", "case_incurred"):
        incurred = scratch.table("ibnr_methods").filter(method=method)["incurred"].to_list()
        assert incurred == pytest.approx([100, 100, 100, 200])


def disability(dated_by="benefit_month", more=""):
    return (
        CHAIN_LADDER
        + 'lae = 0.1\n[disability]\ncontinuance = "table.csv"\ninterest = 0.06\n'
        + f'payments_dated_by = "{dated_by}"\n{more}'
    )


@pytest.fixture
def disabled(scratch):
    scratch.configure(disability(more="elimination_days = 60"))
    scratch.write("table.csv", "age,duration,continuance\n20,0,100\n20,4,0\n50,0,10\n50,12,10\n")
    scratch.claims(cells("2025-01", STEADY))
    scratch.write(
        "inbox/disability_claims/june.csv",
        "month,incurred_date,monthly_benefit,age,elimination_days,benefit_months\n"
        "2025-06,2025-06-01,300,49,,\n2025-06,2025-05-01,400,50,0,4\n",
    )
    return scratch


def test_disability_claims_are_valued_one_by_one_and_not_counted_twice(disabled):
    disabled.close()
    v = 1.06 ** (-1 / 12)
    # The first is still in its elimination period next month, and 25 in 75 last to the month after.
    not_yet_due = 300 * 25 / 75 * v**2 + 400 * (v + v**2)
    held = disabled.table("claim_liability").select("ibnr", "not_yet_due", "total").row(0)
    assert held == pytest.approx((1100, not_yet_due, 1.1 * (1100 + not_yet_due)))
    assert disabled.table("balance_sheet").filter("booked", category="claim_liability")[
        "amount"
    ].sum() == pytest.approx(held[2])

    whole_range = disabled.table("claim_liability").select("p10", "p90").row(0)

    # The triangle now projects these benefits too: all of May's 300, and 100 of June's 800.
    disabled.configure(disability("disablement", "elimination_days = 60"))
    results = preview_month(disabled.book)[1]
    assert results["ibnr"]["ibnr"].to_list()[-2:] == pytest.approx([0, 700])
    assert results["claim_liability"]["not_yet_due"].item() == pytest.approx(not_yet_due)
    assert results["claim_liability"].select("p10", "p90").row(0) == pytest.approx([p * 7 / 11 for p in whole_range])

    disabled.configure(CHAIN_LADDER)
    assert "disability_not_valued" in preview_month(disabled.book)[1]["checks"]["check"]


def test_benefits_above_one_month_s_projection_come_off_old_months_whose_claims_have_ended(disabled):
    """Each month pays 100 for 15 months, so lags 13 and 12 have 100 and 200 unpaid, and the newer ones 10,200."""
    disabled.configure(disability("disablement"))
    disabled.write("table.csv", "duration,continuance\n0,1\n15,1\n")
    disabled.claims(cells("2024-03", paying([1500] * 16, [1 / 15] * 15)))
    for benefit, left in ((250, 50), (900, 0)):
        claim = f"month,incurred_date,monthly_benefit,benefit_months\n2025-06,2024-05-01,{benefit},15\n"
        disabled.write("inbox/disability_claims/june.csv", claim)
        disabled.close()
        unpaid = disabled.table("ibnr")["ibnr"]
        assert unpaid[:4].to_list() == pytest.approx([0, 0, 0, left])
        assert unpaid[4:].sum() == pytest.approx(10_200)


def test_a_missing_list_of_disability_claims_blocks_the_close(disabled):
    disabled.claims(cells("2025-07", [[200]]), "july.csv")
    with pytest.raises(CheckFailedError, match="No open disability claims are listed for 2025-07"):
        disabled.close()


def test_a_continuance_table_that_cannot_value_a_claim_says_so(disabled):
    disabled.write("table.csv", "duration,continuance\n0,1\n3,0.5\n")
    valued = Draft(disabled)
    assert valued.table("checks").filter(pl.col("check") == "continuance_ends").height == 1
    for table, error, cause in (
        ("duration,continuance\n0,1\n1,0\n", MissingInputError, "2 open disability claim.*beyond the end"),
        ("age,duration,continuance\n50,0,1\n50,9,0\n", MissingInputError, "1 open disability claim.*no age"),
        ("duration,continuance\n0,1\n3,2\n", SettingsError, "above that of an earlier duration"),
        ("duration,continuance\n0,1\n0,1\n", SettingsError, "repeats a duration"),
    ):
        disabled.write("table.csv", table)
        with pytest.raises(error, match=cause):
            preview_month(disabled.book)


def test_a_textbook_method_warns_of_an_open_claim_that_its_month_does_not_hold(scratch):
    scratch.configure(CHAIN_LADDER)
    scratch.claims([row for name in ("old", "new") for row in cells("2025-01", STEADY, name)])
    rows = [listed("2025-06", "2025-02-03", 700, segment="old"), listed("2025-06", "2025-06-03", 700, segment="new")]
    scratch.write("inbox/open_claims/list.csv", rows)
    valued = Draft(scratch)
    assert valued.table("claim_liability")["total"].to_list() == pytest.approx([1100, 1100])
    assert valued.table("checks").filter(check="open_claim_not_held").select("segment", "amount").rows() == [
        ("old", 700)
    ]


def test_negative_months_are_warned_of_unless_the_segment_recovers_as_much_as_a_rule(scratch):
    scratch.configure(CHAIN_LADDER)
    habit, once = paying([1000] * 14, [0.5, 0.6, 0, 0, -0.1]), paying([1000] * 14, [0.4, 0.6, 0, 0, 0])
    once[2][4] = -900
    scratch.claims([*cells("2025-01", habit, "habit"), *cells("2025-01", once, "once")])
    found = Draft(scratch).table("checks").filter(check="negative_reserve", status="failed")
    assert found["segment"].to_list() == ["once"]
