"""close.xlsx, recalculated by LibreOffice from its formulas alone."""

import shutil
import subprocess
from typing import get_args

import openpyxl
import pytest

from schemas.settings.ibnr import Average, MethodName
from tasks.reports.package import write_package
from tests.contract_books import month_after
from tests.plans import a_plan
from tests.report_books import AWKWARD_NAMES, LAST_MONTH, MONTH, MONTHS, book_of, claim_lines, override
from tests.support import CHAIN_LADDER, SHARED, Scratch

pytestmark = pytest.mark.usefixtures("unpublished")

SOFFICE = shutil.which("soffice") or shutil.which("libreoffice")
HEADINGS, TOTALS, FIRST = 5, 6, 7
HALF_A_CENT = 0.005

LIVE_METHODS = ["chain_ladder", "loss_ratio", "average_loss_ratio", "prior_factor", "three_way"]
LIVE_METHODS += ["bf", "conservative_bf", "benktander", "cape_cod"]
AVERAGES = {
    f"{kind} {name}"[:31]: f'average = "{name}"\n{keys}'
    for name in get_args(Average)
    for kind, keys in [("all", ""), ("6 of 8", "periods = 8\ndrop_high = 1\ndrop_low = 1"), ("sparse", "")]
}
LIVE_OPTIONS = {
    "excluded": """exclude_cells = [{ incurred_month = "2025-03", lag = 1 }]
        exclude_paid_months = ["2025-06"]
        exclude_incurred_months = ["2025-01"]""",
    "tail": "complete_lag = 4\ntail_factor = 1.05",
    "selected": "completion_factors = [0.2, 0.65]",
    "ratio set": override(lag=1, completion_ratio=0.7),
    "factor set": override(lag=2, completion_factor=0.8),
    "month set": override(incurred_month="2025-11", incurred=1_100_000.0),
    "dated price": 'method = "bf"\npricing_loss_ratio = { "2024-01" = 0.7, "2025-12" = 0.85 }',
    "percentile": "margin_percentile = 90",
    "open claims": "",
}
OTHER_OPTIONS = {
    "pooled": 'factors_from = ["pooled", "sparse volume"]',
    "large": "large_claim_threshold = 550000",
    "large bf": 'method = "bf"\nlarge_claim_threshold = 550000',
    "large auto": 'method = "auto"\nlarge_claim_threshold = 550000',
    "late start": 'first_paid_month = "2024-11"',
    "decay": 'method = "cape_cod"\ncape_cod_decay = 0.8',
    "slow": "",
    "no claims": "",
}
# Each has a twin whose lag-2 ratio is overridden by a real close, which is what typing that ratio should match.
TYPED_RATIO = 0.8
SEGMENTS = (
    {name: f'method = "{name}"' for name in get_args(MethodName)}
    | {f"twin {name}": f'method = "{name}"\n{override(lag=2, completion_ratio=TYPED_RATIO)}' for name in LIVE_METHODS}
    | AVERAGES
    | LIVE_OPTIONS
    | OTHER_OPTIONS
    | dict.fromkeys(AWKWARD_NAMES, "")
)
SETTINGS = f"""{CHAIN_LADDER}
margin = 0.05
lae = 0.03
pricing_loss_ratio = 0.8
[segments.bf.brr]
benefit_ratio = 0.9
interest = 0.04
"""


def lines_of(segment):
    lines = claim_lines(segment)
    if segment.startswith("sparse"):
        return [line for index, line in enumerate(lines) if index % 4 and line["incurred_date"] != "2025-02"]
    if segment == "slow":
        return [line for line in lines if line["paid_date"] != line["incurred_date"]]
    if segment == "late start":
        return [line for line in lines if line["paid_date"] >= "2024-11"]
    if segment == "reported":
        return [line | {"received_date": line["paid_date"]} for line in lines]
    return [] if segment == "no claims" else lines


def column(sheet, heading):
    return next(cell.column for cell in sheet[HEADINGS] if cell.value == heading)


def at(sheet, heading, row=TOTALS):
    return sheet.cell(row, column(sheet, heading))


def records(sheet):
    headings = [cell.value for cell in sheet[HEADINGS]]
    return [dict(zip(headings, row, strict=True)) for row in sheet.iter_rows(min_row=FIRST, values_only=True)]


def by_segment(workbook):
    return {sheet["A1"].value: sheet for sheet in workbook if sheet.cell(HEADINGS, 1).value == "Incurred month"}


def is_formula(cell):
    return cell.data_type == "f"


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    book = book_of(tmp_path_factory.mktemp("workbook") / "book", SEGMENTS, SETTINGS, lines_of)
    listed = [
        {"segment": segment, "month": month, "incurred_date": month, "received_date": month, "case_reserve": reserve}
        for segment, reserve in [("open claims", 9_000_000), ("reported", 50_000), ("case_incurred", 50_000)]
        for month in (month_after(MONTH, -back) for back in range(MONTHS))
    ]
    book.write("inbox/open_claims/open.csv", listed)
    book.close(LAST_MONTH)
    book.close(MONTH)
    return book


@pytest.fixture(scope="module")
def path(book):
    return write_package(book.book).files[1]


@pytest.fixture(scope="module")
def formulas(path):
    return openpyxl.load_workbook(path)


@pytest.fixture(scope="module")
def recalculated(path, tmp_path_factory):
    """Workbooks by name. openpyxl saves no cached values, so LibreOffice must work out every formula."""
    if not SOFFICE:
        pytest.skip("LibreOffice (soffice) is not installed")
    folder = tmp_path_factory.mktemp("recalculated")
    workbook = openpyxl.load_workbook(path)
    workbook.save(folder / "closed.xlsx")
    for name in (*LIVE_METHODS, "auto"):
        at(workbook[name], "Selected ratio", FIRST + 2).value = TYPED_RATIO
    # What the segment "excluded" leaves out, taken back in.
    for row in workbook["excluded"].iter_rows(min_row=FIRST, min_col=workbook["excluded"].max_column - 4):
        for cell in row:
            cell.value = cell.value if cell.value is None else 1
    workbook.save(folder / "changed.xlsx")
    plan = a_plan(folder / "plan")
    plan.close("2025-03")
    workbook = openpyxl.load_workbook(write_package(plan.book).files[1])
    at(workbook["A _ KY _ IP"], "Selected ratio", FIRST).value = 0.5
    workbook.save(folder / "plan.xlsx")
    if SHARED.is_dir():
        soa = Scratch.copy_of(SHARED / "books" / "soa-medical", folder / "soa")
        soa.close("2003-12")
        openpyxl.load_workbook(write_package(soa.book).files[1]).save(folder / "soa.xlsx")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [SOFFICE, profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "out"]
    subprocess.run([*command, *folder.glob("*.xlsx")], check=True, capture_output=True, timeout=600)
    return {file.stem: openpyxl.load_workbook(file, data_only=True) for file in (folder / "out").iterdir()}


def test_every_month_of_every_method_average_and_option_agrees_with_the_warehouse(book, recalculated):
    sheets = by_segment(recalculated["closed"])
    assert set(sheets) == set(SEGMENTS)
    for (segment,), stored in book.table("ibnr").reverse().partition_by("segment", as_dict=True).items():
        months = records(sheets[segment])
        for heading, name in [("Paid to date", "paid"), ("Incurred claims", "incurred"), ("IBNR", "ibnr")]:
            found = [month[heading] for month in months]
            assert found == pytest.approx(stored[name].to_list(), abs=HALF_A_CENT, rel=0), (segment, heading)
        factors = [month["Completion factor"] for month in months]
        assert factors == pytest.approx(stored["completion_factor"].to_list(), abs=1e-12), segment


def test_subtotals_follow_a_changed_factor(recalculated):
    # Kentucky's 240 paid is now half of its claims, which adds 80 to the 760 that were closed.
    found = {(row["By"], row["Roll-up"]): row["Claim liability"] for row in records(recalculated["plan"]["Roll-ups"])}
    wanted = {("LOB", "A"): 840, ("LOB", "B"): 1450, ("State", "KY"): 240, ("State", "*"): 250, ("Entity", "HMO"): 1450}
    assert {key: found[key] for key in wanted} == pytest.approx(wanted)


def test_the_summary_and_balance_sheet_agree_with_the_warehouse(book, recalculated):
    summary = recalculated["closed"]["Summary"]
    lines = {line["Segment"]: line for line in records(summary)}
    for stored in book.table("claim_liability").rows(named=True):
        found = [
            lines[stored["segment"]][name] or 0 for name in ("Margin", "Loss adjustment expense", "Claim liability")
        ]
        assert found == pytest.approx([stored["margin"], stored["lae"], stored["total"]], abs=HALF_A_CENT, rel=0)
    booked = book.table("balance_sheet").filter(booked=True)
    assert at(summary, "Contract reserves").value > 0
    total = records(recalculated["closed"]["Balance sheet"])[-1]
    assert total["Closing"] == pytest.approx(booked["amount"].sum(), abs=HALF_A_CENT, rel=0)
    assert at(summary, "Booked reserves").value == pytest.approx(booked["amount"].sum(), abs=HALF_A_CENT, rel=0)
    assert at(summary, "Change in the month").value == pytest.approx(booked["change"].sum(), abs=HALF_A_CENT, rel=0)


def test_the_roll_forwards_agree_with_the_warehouse(book, recalculated):
    claims = [row["Earlier months re-estimated"] for row in records(recalculated["closed"]["Claim roll-forward"])]
    assert claims == pytest.approx(book.table("claim_roll_forward")["incurred_prior"].to_list(), abs=HALF_A_CENT, rel=0)
    (reserve,) = records(recalculated["closed"]["Reserve roll-forward"])
    assert reserve["Closing"] == pytest.approx(book.table("brr")["reserve"].item(), abs=HALF_A_CENT, rel=0)


def test_the_public_book_gives_its_known_reserve(recalculated):
    if "soa" not in recalculated:
        pytest.skip("the public data in ../shared is absent")
    assert round(at(recalculated["soa"]["Summary"], "Booked reserves").value, 2) == 3_985_961.56


def test_every_cached_value_is_what_its_formula_gives(path, recalculated):
    for sheet in openpyxl.load_workbook(path, data_only=True):
        again = recalculated["closed"][sheet.title]
        for cell in (cell for row in sheet.iter_rows() for cell in row if isinstance(cell.value, int | float)):
            assert abs(again[cell.coordinate].value - cell.value) < 1e-6, (sheet.title, cell.coordinate)


def test_the_workings_are_formulas_wherever_a_formula_can_give_them(formulas):
    sheets = by_segment(formulas)
    for segment in (*LIVE_METHODS, *AVERAGES, *LIVE_OPTIONS):
        for row in range(FIRST, FIRST + 5):
            for heading in ("Average ratio", "Paid to date", "Chain ladder", "IBNR"):
                assert is_formula(at(sheets[segment], heading, row)), (segment, heading, row)
    for segment in (*LIVE_METHODS, *AVERAGES, "excluded"):
        assert all(is_formula(at(sheets[segment], "Selected ratio", FIRST + lag)) for lag in range(MONTHS - 1)), segment
    for segment in (*LIVE_METHODS[1:], "dated price"):
        assert is_formula(at(sheets[segment], "Expected claims", FIRST)), segment
    for segment in set(SEGMENTS) - {"month set"}:
        assert all(is_formula(at(sheets[segment], "Incurred claims", FIRST + age)) for age in range(MONTHS)), segment


def test_what_no_formula_gives_is_a_labelled_input(formulas):
    inputs = [
        at(formulas["auto"], "Method less chain ladder (input)", FIRST),
        at(formulas["month set"], "Incurred claims", FIRST + 1),
        at(formulas["pooled"], "Selected ratio", FIRST),
        at(formulas["selected"], "Completion factor", FIRST),
        at(formulas["pmpm"], "Expected claims", FIRST),
    ]
    assert [(is_formula(cell), cell.fill.fill_type) for cell in inputs] == [(False, "solid")] * len(inputs)
    assert at(formulas["month set"], "Method", FIRST + 1).value == "Override"
    assert at(formulas["pooled"], "Ratio set by", FIRST).value == "Pooled (input)"
    assert at(formulas["large"], "Ratio set by", FIRST).value == "Average without large claims (input)"


def test_typing_a_ratio_moves_the_liability_as_a_close_with_that_override_does(book, recalculated):
    closed = dict(book.table("claim_liability").select("segment", "total").rows())
    changed = {line["Segment"]: line["Claim liability"] for line in records(recalculated["changed"]["Summary"])}
    for name in LIVE_METHODS:
        assert abs(closed[f"twin {name}"] - closed[name]) > 10_000
        assert changed[name] == pytest.approx(closed[f"twin {name}"], abs=HALF_A_CENT, rel=0), name
    moved = closed["twin chain_ladder"] - closed["chain_ladder"]
    assert changed["auto"] - closed["auto"] == pytest.approx(moved, abs=HALF_A_CENT, rel=0)


def test_a_weight_takes_a_ratio_into_its_average(book, recalculated):
    closed = dict(book.table("claim_liability").select("segment", "ibnr").rows())
    assert abs(closed["excluded"] - closed["chain_ladder"]) > 1_000
    changed = at(recalculated["changed"]["excluded"], "IBNR").value
    assert changed == pytest.approx(closed["chain_ladder"], abs=HALF_A_CENT, rel=0)


def test_segment_names_stay_text(formulas):
    names = {cell.value: cell for (cell,) in formulas["Summary"].iter_rows(min_row=FIRST, max_col=1)}
    sheets = by_segment(formulas)
    for name in AWKWARD_NAMES:
        assert names[name].data_type == sheets[name]["A1"].data_type == "s"
        assert names[name].hyperlink.location == f"'{sheets[name].title}'!A1"
        assert len(sheets[name].title) <= 31


def test_every_sheet_has_frozen_headings_and_is_marked_a_draft(formulas):
    assert {(sheet.freeze_panes, sheet["A2"].value[:5]) for sheet in formulas} == {(f"B{FIRST}", "DRAFT")}


def test_no_member_or_claim_is_named(formulas):
    texts = {cell for sheet in formulas for row in sheet.values for cell in row if isinstance(cell, str)}
    assert not [text for text in texts if "MEMBER-" in text or "CLAIM-" in text]
