"""Settings that change how a month's claims are estimated, from runout.toml to the result tables."""

from decimal import Decimal

import polars as pl
import pytest

from flows.preview import preview_month
from schemas.errors import MissingInputError, SettingsError
from schemas.settings.ibnr import Ibnr
from tasks.claims.warnings import unused_settings
from tests.blocks import paying
from tests.drafts import Draft
from tests.support import CHAIN_LADDER, SHARED, cells, monthly, needs_shared

pytestmark = pytest.mark.usefixtures("unreported")

STEADY = paying([1000] * 6, [0.2, 0.5, 0.3])
"""January to June: 300 is unpaid for May and 800 for June."""


def previewed(book, settings):
    book.configure(settings)
    return preview_month(book.book)[1]


def line(incurred, paid, amount, **more):
    return {"segment": "all", "incurred_date": incurred, "paid_date": paid, "paid_amount": amount, **more}


def override(where="ibnr", **keys):
    return f"[[{where}.overrides]]\n" + "".join(f"{key} = {value!r}\n" for key, value in keys.items())


def test_auto_is_the_default_and_takes_a_tail_and_overrides(scratch):
    scratch.claims(cells("2025-01", STEADY))
    scratch.close()
    plain = scratch.table("ibnr")
    assert set(plain["method"]) == {"auto"}
    assert scratch.table("method_notes")["note"].item()

    tailed = previewed(scratch, "[ibnr]\ntail_factor = 1.1")["ibnr"]
    assert tailed["incurred"].to_list() == pytest.approx((plain["incurred"] * 1.1).to_list())

    june = {"valuation_month": "2025-06", "reason": "Backlog"}
    results = previewed(
        scratch, override(**june, lag=1, completion_factor=0.5) + override(**june, lag=0, completion_ratio=0.1)
    )
    assert results["ibnr"]["incurred"].to_list()[-2:] == pytest.approx([1400, plain["incurred"][-1]])
    assert results["overrides"]["effect"].to_list() == pytest.approx([0, 1400 - plain["incurred"][-2]])
    assert results["checks"].filter(check="override_unused").height == 1


def test_a_setting_that_the_booked_method_ignores_is_pointed_out(scratch):
    scratch.configure("[ibnr]\nperiods = 3\nrecent_months = 2")
    scratch.claims(cells("2025-01", STEADY))
    valued = Draft(scratch)
    assert "no use of periods, recent_months" in valued.table("checks").filter(check="setting_unused")["message"].item()
    meant = previewed(scratch, '[ibnr]\nperiods = 3\nrecent_months = 2\ncompare = ["prior_factor"]')
    assert "setting_unused" not in meant["checks"]["check"]
    assert set(meant["ibnr_methods"]["method"]) == {"auto", "prior_factor"}


def test_a_trend_on_premium_and_a_threshold_on_known_claims_are_pointed_out(scratch):
    scratch.configure('[ibnr]\nmethod = "cape_cod"\ntrend = 0.1')
    scratch.claims(cells("2025-01", STEADY, "billed") + cells("2025-01", STEADY, "counted"))
    members = [10] * 6
    billed = monthly("2025-01", "billed", earned_premium=[2000] * 6, members=members)
    scratch.premiums(billed + monthly("2025-01", "counted", members=members))
    valued = Draft(scratch)
    assert valued.table("checks").filter(check="setting_unused")["segment"].to_list() == ["billed"]
    assert unused_settings(Ibnr(method="reported", large_claim_threshold=5000.0)) == ["large_claim_threshold"]


def test_an_override_touches_only_the_closes_that_it_names(scratch):
    scratch.configure(CHAIN_LADDER)
    scratch.claims(cells("2025-01", STEADY))
    scratch.close("2025-03")
    scratch.configure(
        CHAIN_LADDER
        + override(valuation_month="2025-04", through="2025-05", incurred_month="2025-03", incurred=1500, reason="Flu")
    )
    assert not scratch.close("2025-03").is_new
    for month, unpaid, carried in (("2025-04", 1600, False), ("2025-05", 1600, True), ("2025-06", 1100, False)):
        scratch.close(month)
        assert scratch.table("claim_liability", month)["ibnr"].item() == pytest.approx(unpaid)
        assert ("override_carried" in scratch.warnings(month)) == carried


def test_factors_are_pooled_from_named_segments(scratch):
    scratch.configure(CHAIN_LADDER + '[segments.new.ibnr]\nfactors_from = ["OLD"]')
    scratch.claims(cells("2025-01", STEADY, "old") + cells("2025-06", [[50]], "new"))
    valued = Draft(scratch)
    assert valued.table("claim_liability")["ibnr"].to_list() == pytest.approx([200, 1100])
    assert "short_history" not in valued.warnings()
    with pytest.raises(SettingsError, match='Did you mean "old"'):
        previewed(scratch, '[segments.new.ibnr]\nfactors_from = ["olde"]')
    with pytest.raises(SettingsError, match=r"overrides under \[ibnr\] would give .* the same amounts"):
        previewed(scratch, override(valuation_month="2025-06", incurred_month="2025-06", incurred=1, reason="x"))
    with pytest.raises(MissingInputError, match='"old": large_claim_threshold needs member_id'):
        previewed(scratch, "[segments.old.ibnr]\nlarge_claim_threshold = 500")
    with pytest.raises(MissingInputError, match='"old": service_gap_days needs claim_id'):
        previewed(scratch, "[segments.old.ibnr]\nservice_gap_days = 30")


def test_segments_valued_together_keep_their_own_pricing_loss_ratios(scratch):
    prices = {"a": "0.5", "b": '{ "2025-01" = 0.6, "2025-06" = 0.9 }'}
    own = "".join(f"[segments.{name}.ibnr]\npricing_loss_ratio = {price}\n" for name, price in prices.items())
    scratch.configure('[ibnr]\nmethod = "loss_ratio"\nrecent_months = 2\n' + own)
    scratch.claims([row for name in prices for row in cells("2025-01", STEADY, name)])
    scratch.premiums([row for name in prices for row in monthly("2025-01", name, earned_premium=[2000] * 6)])
    valued = Draft(scratch)
    assert valued.table("ibnr")["expected"].drop_nulls().to_list() == pytest.approx([1000, 1000, 1200, 1800])


def test_a_cut_history_is_warned_of_until_its_first_paid_month_is_set(scratch):
    scratch.configure(CHAIN_LADDER)
    scratch.claims([row for row in cells("2025-01", STEADY) if row["paid_date"] >= "2025-03"])
    valued = Draft(scratch)
    assert 'first_paid_month = "2025-03"' in valued.table("checks").filter(check="history_cut")["message"].item()
    assert valued.table("claim_liability")["ibnr"].item() > 1400
    results = previewed(scratch, CHAIN_LADDER + 'first_paid_month = "2025-03"')
    assert results["ibnr"]["ibnr"].to_list() == pytest.approx([0, 0, 0, 0, 300, 800])
    assert "history_cut" not in results["checks"]["check"]


def test_large_claims_leave_the_factors_and_come_back_with_their_case_reserves(scratch):
    settings = "large_claim_threshold = 5000\n"
    scratch.configure(CHAIN_LADDER + settings + "large_claim_provision = false")
    # One claimant in every month, whose total passes the threshold though no month's does.
    ordinary = [row | {"member_id": "regular"} for row in cells("2025-01", STEADY)]
    large = [("2025-02", "2025-02", 2000), ("2025-02", "2025-04", 4000), ("2025-06", "2025-06", 9000)]
    scratch.claims(ordinary + [line(*one, member_id=f"ill {one[0]}") for one in large])
    listed = [("ill 2025-06", 700), ("regular", 50)]
    scratch.write(
        "inbox/open_claims/june.csv",
        [{"month": "2025-06", "incurred_date": "2025-06", "member_id": who, "case_reserve": n} for who, n in listed],
    )
    scratch.premiums(monthly("2025-01", earned_premium=[10000] * 6))
    scratch.close()
    assert scratch.table("completion_factors")["completion_factor"].to_list()[:3] == pytest.approx([0.2, 0.7, 1])
    assert scratch.table("ibnr")["incurred"].to_list() == pytest.approx([1000, 7000, 1000, 1000, 1000, 10700])

    # With February's claim large from its first payment:
    scratch.claims([line("2025-02", "2025-02", 3000, member_id="ill 2025-02")], "more.csv")
    scratch.close()
    # Lag 2 has paid 4,000 in four months. That 1,000 a month is more than June's case reserve, and includes it.
    assert previewed(scratch, CHAIN_LADDER + settings)["ibnr"]["ibnr"].to_list()[-2:] == pytest.approx([1300, 1800])
    # The price of 4,000 covers expected large claims: 14,000 / 6 at lag 0, and that 1,000.
    priced = previewed(scratch, '[ibnr]\nmethod = "bf"\npricing_loss_ratio = 0.4\n' + settings)["ibnr"]
    assert priced["ibnr"][-1] == pytest.approx(0.8 * (4000 - 14000 / 6 - 1000) + 1000)


def test_the_modified_incurred_date_moves_payments_and_the_triangle_still_ties(scratch):
    scratch.configure(CHAIN_LADDER + '[segments."o\'b".ibnr]\nservice_gap_days = 30\npayment_gap_months = 3')
    lines = [
        line("2025-01-20", "2025-01-30", 1, claim_id="A"),
        line("2025-02-19", "2025-03-05", 2, claim_id="A"),  # 30 days on: still January's
        line("2025-03-22", "2025-04-05", 4, claim_id="A"),  # 31 days on: a new date
        line("2025-04-02", "2025-04-20", 8, claim_id="A"),
        line("2025-01-20", "2025-06-10", 16, claim_id="A"),  # paid five months on
        line("2025-02-10", "2025-02-20", 32, claim_id="B"),
        line("2025-02-01", "2025-03-20", 64, claim_id=""),
        line("2025-03-05", "2025-07-01", 128, claim_id="A"),  # would bridge the gap, but is not yet known
    ]
    scratch.claims([one | {"segment": name} for name in ("o'b", "plain") for one in lines])
    scratch.close("2025-06")
    paid = scratch.table("triangle").filter(pl.col("paid") != 0).with_columns(pl.col("incurred_month").dt.month())
    moved = paid.filter(segment="o'b").select("incurred_month", "lag", "paid").rows()
    assert moved == [(1, 0, 1), (1, 2, 2), (2, 0, 32), (2, 1, 64), (3, 1, 12), (3, 3, 16)]
    assert paid.filter(segment="plain", incurred_month=1)["paid"].to_list() == [1, 16]


@needs_shared
def test_the_handbook_ties_through_a_column_mapping_and_its_tail_factor_gives_its_author_s_liability(scratch):
    scratch.write("inbox/long.csv", (SHARED / "data/handbook/monthly_paid_claims_long.csv").read_bytes())
    scratch.configure(
        CHAIN_LADDER
        + """tail_factor = 1.00524958
        [sources.handbook]
        kind = "claims"
        files = "inbox/long.csv"
        columns = { incurred_date = "origin_month", paid_date = "payment_month", paid_amount = "incremental_paid" }
        """
    )
    valued = Draft(scratch)
    assert valued.table("claim_liability")["ibnr"].item() == pytest.approx(112_843_441_819, rel=1e-6)
    assert valued.table("triangle")["paid"].sum() == Decimal("1607870554200.58")


def test_a_large_payment_that_is_reversed_stays_out_of_the_factors(scratch):
    scratch.configure(CHAIN_LADDER + "large_claim_threshold = 5000")
    mistake = [
        line("2025-02", paid, amount, member_id="ill") for paid, amount in (("2025-03", 9000), ("2025-04", -9000))
    ]
    scratch.claims([row | {"member_id": "regular"} for row in cells("2025-01", STEADY)] + mistake)
    valued = Draft(scratch)
    assert valued.table("ibnr")["ibnr"].to_list() == pytest.approx([0, 0, 0, 0, 300, 800])


def test_a_pool_follows_its_own_segments_first_paid_month_and_warns_if_it_is_too_young(scratch):
    cut = '[segments.old.ibnr]\nfirst_paid_month = "2025-03"\n'
    scratch.configure(CHAIN_LADDER + '[segments.new.ibnr]\nfactors_from = ["old"]\n' + cut)
    old = [row for row in cells("2025-01", STEADY, "old") if row["paid_date"] >= "2025-03"]
    scratch.claims(old + cells("2025-05", STEADY[4:], "new"))
    valued = Draft(scratch)
    assert valued.table("claim_liability")["ibnr"].to_list() == pytest.approx([1100, 1100])
    checks = previewed(scratch, CHAIN_LADDER + cut + 'factors_from = ["new"]')["checks"]
    assert "from lag 1" in checks.filter(check="undefined_completion", segment="old")["message"].item()


def test_premium_from_before_the_claims_is_warned_of_until_the_first_paid_month_is_set(scratch):
    scratch.claims(cells("2025-01", STEADY, "busy") + cells("2025-01", [[50], [], [], [], [30], []], "sparse"))
    exposure = {"earned_premium": [2000] * 9, "members": [10] * 9}
    scratch.premiums(monthly("2024-10", "busy", **exposure) + monthly("2024-10", "sparse", **exposure))
    valued = Draft(scratch)
    assert 'first_paid_month = "2025-01"' in valued.table("checks").filter(check="history_cut")["message"].item()
    results = previewed(scratch, '[segments.busy.ibnr]\nfirst_paid_month = "2025-01"')
    assert "history_cut" not in results["checks"]["check"]
    unpaid = results["ibnr_methods"].filter(segment="busy").group_by("method").agg(pl.col("ibnr").sum())
    for method in ("cape_cod", "pmpm", "paid_pmpm", "average_loss_ratio"):
        assert unpaid.filter(method=method)["ibnr"].item() == pytest.approx(1100), method


@pytest.mark.parametrize("reserve", [1000, 9000])
def test_a_known_large_claim_s_first_payments_are_not_developed_beside_its_case_reserve(scratch, reserve):
    scratch.configure(CHAIN_LADDER + "large_claim_threshold = 5000")
    ordinary = [row | {"member_id": "regular"} for row in cells("2025-01", STEADY)]
    scratch.claims([*ordinary, line("2025-06", "2025-06", 4000, member_id="ill")])
    listed = {"month": "2025-06", "incurred_date": "2025-06", "member_id": "ill", "case_reserve": reserve}
    scratch.write("inbox/open_claims/june.csv", [listed])
    valued = Draft(scratch)
    assert valued.table("claim_liability")["ibnr"].item() == pytest.approx(1100 + reserve)


@pytest.mark.parametrize(("margin", "warns"), [("margin_percentile = 75", True), ("margin = 0.1", False)])
def test_a_percentile_margin_on_three_months_of_history_is_warned_of(scratch, margin, warns):
    scratch.configure(CHAIN_LADDER + margin)
    scratch.claims(cells("2025-01", [[50, 40, 10], [60, 30], [45]]))
    valued = Draft(scratch)
    assert ("uncertain_margin" in valued.warnings()) == warns


def test_claims_with_no_lag_hold_nothing_and_a_lag_among_them_is_warned_of(scratch):
    scratch.configure('[ibnr]\nmethod = "none"\nmargin_percentile = 90\nlae = 0.03')
    scratch.claims(cells("2025-01", [[100], [300], [50]], "Capitation") + cells("2025-01", STEADY, "Medical"))
    scratch.close()
    assert set(scratch.table("claim_liability").select("total", "p10", "p90").rows()) == {(0, 0, 0)}
    warned = scratch.table("checks").filter(pl.col("segment").is_not_null(), status="failed")
    assert warned.select("segment", "check").rows() == [("Medical", "paid_with_a_lag")]
    assert "none" not in previewed(scratch, "")["ibnr_methods"]["method"]


def test_claims_not_yet_at_the_threshold_bias_no_method(scratch):
    """Each month one claim pays 300, 300 and 5,000. So 5,000 is unpaid on May's, and 5,300 on June's."""
    scratch.configure(CHAIN_LADDER + "large_claim_threshold = 5000")
    large = cells("2025-01", paying([5600] * 6, [300 / 5600, 300 / 5600, 5000 / 5600]))
    named = [row | {"member_id": row["incurred_date"], "paid_amount": round(row["paid_amount"])} for row in large]
    scratch.claims([row | {"member_id": "regular"} for row in cells("2025-01", STEADY)] + named)
    scratch.premiums(monthly("2025-01", members=[100] * 6))
    valued = Draft(scratch)
    found = dict(valued.table("ibnr_methods").group_by("method").agg(pl.col("ibnr").sum()).rows())
    assert [found[name] for name in ("chain_ladder", "pmpm", "paid_pmpm", "auto")] == pytest.approx(
        [11400] * 4, rel=1e-3
    )


def test_reported_claims_without_received_dates_are_warned_of(scratch):
    scratch.configure('[ibnr]\nmethod = "reported"')
    rows = [row for name in ("Dated", "Partly") for row in cells("2025-01", STEADY, name)]
    undated = [row for row in rows if row["segment"] == "Partly" and row["paid_date"] < "2025-05"]
    scratch.claims([row | {"received_date": "" if row in undated else row["incurred_date"]} for row in rows])
    listed = {"month": "2025-06", "incurred_date": "2025-06", "received_date": "2025-06", "case_reserve": 800}
    scratch.write("inbox/open_claims/june.csv", [listed | {"segment": name} for name in ("Dated", "Partly")])
    valued = Draft(scratch)
    assert valued.table("checks").filter(check="reported_undated")["segment"].to_list() == ["Partly"]
