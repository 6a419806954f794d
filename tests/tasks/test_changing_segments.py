"""Segments that are renamed, merged or split, and extracts whose levels do not fit."""

import tomllib
from collections import Counter

import pytest

from reserving.succession import successions
from schemas.months import parse_month
from schemas.segments import FLAT, Dimensions
from schemas.settings.journal import Journal
from tasks.reports.journal import journal_csv, postings, transfers
from tasks.reports.summary import summarise
from tests.drafts import Draft
from tests.plans import (
    DECEMBER,
    LAST_MONTH,
    MONTH,
    PLAN,
    claims_of,
    column,
    each_month,
    findings,
    flat,
    rolled,
)
from tests.support import CHAIN_LADDER, Scratch, csv_rows
from warehouse.access import reading
from warehouse.reporting import StoredVersion

pytestmark = pytest.mark.usefixtures("unpublished")

approx = pytest.approx
BRR = "[brr]\nbenefit_ratio = 0.9\ninterest = 0\n"


def test_a_total_loss_ratio_leaves_out_no_claims(scratch):
    scratch.configure(CHAIN_LADDER)
    scratch.claims(claims_of({"Medical": 600, "Pharmacy": 200}, flat))
    scratch.premiums(each_month("earned_premium", {"Medical": 1000}, flat))
    draft = Draft(scratch, MONTH)
    assert summarise(draft.tables).total.year_loss_ratio == approx(0.8)
    assert draft.table("roll_ups")["year_loss_ratio"].to_list() == approx([0.8])
    assert '"Pharmacy"' in findings(draft.table("checks"))["claims_without_premium"]


@pytest.mark.slow
def test_a_rename_is_noticed_and_its_lines_mend_it(scratch):
    def recoded(rows, dated_by):
        return [row | {"lob": "B2"} if row["lob"] == "B" and row[dated_by] >= LAST_MONTH else row for row in rows]

    scratch.configure(PLAN)
    scratch.claims(recoded(claims_of({"A / OH / IP": 100, "B / OH / IP": 500, "B / OH / Rx": 200}), "paid_date"))
    scratch.premiums(recoded(each_month("earned_premium", {"A / OH": 200, "B / OH": 1000}), "month"))
    scratch.close(LAST_MONTH)
    _, pasted = findings(scratch.table("checks"))["segment_renamed"].split("\n", 1)
    assert tomllib.loads(pasted) == {"rename": {"B2 / * / *": "B / * / *"}}

    scratch.configure(PLAN + pasted)
    draft = Draft(scratch, MONTH)
    assert column(draft.table("claim_liability"), "ibnr") == approx(
        {"A / OH / IP": 40, "B / OH / IP": 200, "B / OH / Rx": 80}
    )
    # Last month's two halves open as one.
    assert draft.table("balance_sheet")["opening"].sum() == approx(scratch.table("claim_liability")["total"].sum())
    assert "segment_renamed" not in draft.warnings()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "names"),
    [
        (CHAIN_LADDER, ("North", "South")),
        (CHAIN_LADDER, ("Medicaid", "South")),
        (PLAN, ("Medicaid / OH", "Medicaid / KY")),
    ],
    ids=["flat", "keeping the old name", "adopting dimensions"],
)
def test_after_a_split_the_level_above_still_totals_what_was_booked(scratch, settings, names):
    def load(shares):
        scratch.claims(claims_of({"Dental": 100} | {name: 1000 * share for name, share in shares.items()}, flat))
        premium = {"Dental": 200} | {name: 2000 * share for name, share in shares.items()}
        scratch.premiums(each_month("earned_premium", premium, flat))

    scratch.configure(CHAIN_LADDER + "margin = 0.1\n" + BRR)
    load({"Medicaid": 1})
    scratch.close(DECEMBER)
    scratch.configure(settings + "margin = 0.1\n" + BRR)
    load(dict(zip(names, (0.75, 0.25), strict=True)))
    scratch.close("2025-01")

    (run_off,) = rolled(scratch, "hindsight", "book").rows(named=True)
    assert [run_off[name] for name in ("estimate", "margin", "recast")] == approx([440, 44, 440])
    assert sorted(scratch.table("hindsight")["estimate"]) == approx([40, 100, 300])
    (year,) = rolled(scratch, "schedule_h", "book").rows(named=True)
    parts = ("opening_liability", "development", "incurred_claims", "reserve_increase")
    assert [year[name] for name in parts] == approx([484, -44, 1100, 0.9 * 2200 - 1100])
    assert (year["premiums_earned"], scratch.table("restatements").height) == (2200, 0)
    assert scratch.warnings() == {"segment_split"}
    if settings == PLAN:
        before = rolled(scratch, "claim_liability", "lob", parse_month(DECEMBER))
        assert column(before, "ibnr", "lob") == approx({"Dental": 40, "Medicaid": 400})


def test_claims_are_traced_to_their_new_segments_only_where_names_or_amounts_agree():
    two = Dimensions(("lob", "category"))
    carved_out = successions(two, {"A / Med": 100, "B / Med": 50}, {"A / Med": 80, "A / Rx": 20, "B / Med": 50})
    assert carved_out == [(("A / Med",), ("A / Med", "A / Rx"))]
    recoded = successions(two, {"A / IP": 70, "A / Rx": 30}, {"Z / IP": 70, "Z / Rx": 30})
    assert recoded == [(("A / IP",), ("Z / IP",)), (("A / Rx",), ("Z / Rx",))]
    moved = successions(two, {"A / IP": 70, "A / Rx": 30, "B / IP": 9}, {"A / IP": 50, "A / Rx": 50, "B / IP": 9})
    assert moved == [(("A / IP", "A / Rx"), ("A / IP", "A / Rx"))]
    assert successions(two, {"A / IP": 70, "A / Rx": 30}, {"A / IP": 50, "A / Rx": 90}) == []
    assert successions(FLAT, {"Sold": 100}, {"Bought": 300}) == []
    assert successions(FLAT, {"A": 100}, {"A": 60, "B": 40}) == [(("A",), ("A", "B"))]
    assert successions(FLAT, {"A": 100}, {"A": 90, "A plus": 40}) == []
    corrected_too = successions(FLAT, {"Old": 50, "A": 100}, {"New": 50, "A": 90})
    assert corrected_too == [(("Old",), ("New",))]


def test_levels_that_overlap_or_leave_a_gap_are_named(scratch):
    scratch.configure(
        PLAN + '[segments."D".ibnr]\nmethod = "bf"\npricing_loss_ratio = 0.8\n[groups.entity]\nOne = ["A"]'
    )
    costs = {"A / OH / IP": 500, "A / KY / IP": 500, "A / * / Rx": 200, "B / OH / IP": 100, "B / ZZ / IP": 10}
    scratch.claims(claims_of(costs | {"C / OH / IP": 100, "D / OH / IP": 100, "D / OH / Rx": 50}))
    premium = {"A / OH": 1000, "A / KY": 1000, "B / OH": 200, "C": 100, "C / OH": 100, "D / OH": 200}
    scratch.premiums(each_month("earned_premium", premium))
    scratch.premiums(each_month("members", {"B / OH": 5, "D / OH / IP": 7, "D / OH / Rx": 7}), "members.csv")
    scratch.write("inbox/accruals/a.csv", [{"lob": "A", "month": LAST_MONTH, "item": "X", "amount": 9, "reason": "Y"}])
    draft = Draft(scratch, MONTH)

    found = findings(draft.table("checks"))
    assert 'Premium is given for both "C / * / *" and "C / OH / *"' in found["levels_overlap"]
    assert '"A / * / Rx" and "B / ZZ / IP"' in found["claims_without_premium"]
    assert '"B / ZZ / IP"' in found["members_missing"]
    assert '"D / OH"' in found["members_repeated"]
    assert "160% in all" in found["loss_ratio_repeated"]
    assert "9.00" in found["accruals_missing"]
    assert '"B / OH / IP"' in found["no_entity"]
    # Some of the line's pharmacy is Ohio's, so only the line has a ratio.
    ohio = draft.table("loss_ratios").filter(segment="A / OH / *", basis="restated", period="month").row(0, named=True)
    assert ohio["loss_ratio"] is None and "level above" in ohio["note"]
    assert column(draft.table("roll_ups"), "year_loss_ratio", "name", rolled_up_by="lob")["A"] == approx(0.6)


def test_a_claimant_passes_an_attachment_point_on_all_categories_together(scratch):
    scratch.configure(PLAN + BRR + "attachment_point = 1000\npooling_charge = 0")
    lines = claims_of({"A / OH / IP": 150, "A / OH / Rx": 100}, shares=[1])
    for line in lines:
        line |= {"member_id": line["paid_date"]} | ({"paid_amount": 800} if line["paid_date"] == MONTH else {})
    scratch.claims(lines)
    scratch.premiums(each_month("earned_premium", {"A / OH": 1000}))
    reserves = Draft(scratch, MONTH).table("reserves")
    assert reserves["reserve"].to_list() == approx([0.9 * 6000 - 5 * 250 - 1000])


def test_bills_and_a_premium_extract_at_different_levels_are_not_both_counted(scratch):
    scratch.configure(PLAN)
    scratch.claims(claims_of({"A / OH / IP": 100, "A / KY / IP": 100}))
    scratch.premiums(each_month("earned_premium", {"A / OH": 200, "A / KY": 200}))
    dates = dict.fromkeys(("due_date", "paid_date", "coverage_start"), "2025-03-01")
    scratch.write("inbox/billing/b.csv", [{"lob": "A", "amount": 400, "coverage_end": "2025-03-31", **dates}])
    ratios = Draft(scratch, MONTH).table("loss_ratios")
    assert column(ratios, "premium", basis="restated", period="month") == {"A / * / *": 400}


@pytest.mark.slow
def test_history_recoded_between_segments_and_an_accrual_above_them_leave_schedule_h_true(scratch):
    def load(ohio):
        scratch.claims(claims_of({"A / OH / IP": ohio, "A / KY / IP": 1000 - ohio}))
        scratch.premiums(each_month("earned_premium", {"A / OH": 2 * ohio, "A / KY": 2 * (1000 - ohio)}))

    scratch.configure(PLAN)
    held = [{"lob": "A", "month": month, "item": "X", "amount": 50, "reason": "Y"} for month in (DECEMBER, "2025-01")]
    scratch.write("inbox/accruals/a.csv", held)
    load(ohio=800)
    scratch.close(DECEMBER)
    load(ohio=500)
    draft = Draft(scratch, "2025-01")
    year = draft.table("schedule_h")
    assert column(year, "paid_prior_years") == approx({"A / * / *": 0, "A / KY / *": 200, "A / OH / *": 200})
    assert column(year, "unpaid_prior_years")["A / * / *"] == 50
    assert year["development"].to_list() == approx([0, 0, 0])
    assert draft.warnings() == {"segment_split", "liability_jump"}


def test_premium_that_a_group_or_a_rename_parts_from_its_claims_gives_no_quiet_ratio(scratch):
    groups = '[groups.entity]\nKentucky = ["* / KY"]\nMain = ["* / * / *"]\n'
    scratch.configure(PLAN + groups + '[rename]\n"B / KY" = "A / KY"\n"* / * / Lab" = "* / * / IP"')
    scratch.claims(claims_of({"A / OH / Lab": 100, "B / OH / IP": 100, "B / KY / IP": 100}))
    scratch.premiums(each_month("earned_premium", {"A": 200, "B": 400}))
    draft = Draft(scratch, MONTH)
    ratios = column(draft.table("roll_ups"), "year_loss_ratio", "name", rolled_up_by="entity")
    assert ratios == {"*": None, "Kentucky": None, "Main": None}
    parted = draft.table("checks").filter(check="rename_parts_premium")["message"].item()
    assert '"B / KY" moves claims out of "B / * / *"' in parted


@pytest.mark.parametrize("by", [(), ("book",)])
def test_a_segment_that_changes_entity_takes_its_balance_to_the_new_ledger(moved_entity, by):
    posted, journal = Counter(), moved_entity.book.settings.section(Journal)
    with reading(moved_entity.book) as db:
        stored = StoredVersion(db, parse_month(MONTH), 1)
        moved = transfers(stored, journal, stored.assumptions.segmentation)
        text = journal_csv(stored, postings(stored, journal), by, moved).decode()
    for line in csv_rows(text):
        posted[line["entity"], line["account"]] += float(line["credit"]) - float(line["debit"])
    # IBNR is steady at 40% of a month's claims, so the only entry is B's 120.
    assert posted == {("Mutual", "21"): -120, ("Mutual", "51"): 120, ("HMO", "21"): 120, ("HMO", "51"): -120}


@pytest.fixture(scope="module")
def moved_entity(tmp_path_factory):
    settings = CHAIN_LADDER + '[journal.accounts]\nibnr = { balance = "21", offset = "51" }\n[groups.entity]\n'
    book = Scratch(tmp_path_factory.mktemp("entities"), settings + 'Mutual = ["A", "B"]\nHMO = ["C"]\n')
    book.claims(claims_of({"A": 1000, "B": 300, "C": 500}, flat))
    book.close(LAST_MONTH)
    book.configure(settings + 'Mutual = ["A"]\nHMO = ["B", "C"]\n')
    book.close(MONTH)
    return book
