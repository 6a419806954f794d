"""report.html, in a real browser."""

import re
import shutil

import pytest
from playwright.sync_api import sync_playwright

from schemas.months import parse_month
from tasks.reports.package import write_package
from tasks.reports.page import write_report
from tests.plans import a_plan
from tests.report_books import AWKWARD_NAMES, LAST_MONTH, MONTH, book_of, claim_lines, override
from tests.support import CHAIN_LADDER, Scratch, cells
from warehouse.access import reading

pytestmark = pytest.mark.usefixtures("unpublished")

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
OFFLINE = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
OFFLINE += ["--disable-component-update", "--disable-sync"]
REASON = "<img src=x onerror=window.broken=1> & a backlog"
SETTINGS = """
[book]
name = "<b>Plan</b> & Co"
[ibnr]
margin = 0.05
lae = 0.03
[segments.Medical.brr]
benefit_ratio = 0.9
interest = 0.04
"""


def report_of(book, month=MONTH, version=1):
    with reading(book.book) as db:
        return write_report(db, book.book, parse_month(month), version)


def number(text):
    return float(text.replace(",", "").replace("−", "-").rstrip("%"))


def rows_of(scope):
    """A table's figures, by the heading of each row."""
    rows = scope.locator("tbody tr").evaluate_all("rows => rows.map(row => [...row.cells].map(c => c.textContent))")
    return {heading: figures for heading, *figures in rows}


def block(segment, title):
    return segment.locator(f".block:has(> h4:has-text('{title}'))")


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=OFFLINE)


@pytest.fixture
def visit(browser):
    """Opens a report. The test fails if the page logs an error or asks for anything but itself."""
    faults, contexts = [], []

    def open_page(path, **options):
        contexts.append(browser.new_context(viewport={"width": 1280, "height": 800}, offline=True, **options))
        page = contexts[-1].new_page()
        page.on("pageerror", faults.append)
        page.on("console", lambda message: faults.append(message.text) if message.type == "error" else None)
        page.on("request", lambda request: faults.append(request.url) if request.url != path.as_uri() else None)
        page.goto(path.as_uri())
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    segments = {"Medical": override(REASON, incurred_month=MONTH, incurred=1_500_000.0)} | dict.fromkeys(AWKWARD_NAMES)
    book = book_of(tmp_path_factory.mktemp("page") / "book", segments, SETTINGS)
    book.close(LAST_MONTH)
    book.close(MONTH)
    return book


@pytest.fixture(scope="module")
def report(book):
    return report_of(book)


def test_the_first_screen_gives_the_warehouses_totals_with_no_script(book, report, visit):
    page = visit(report, java_script_enabled=False)
    booked = book.table("balance_sheet").filter(booked=True)
    amount, opening, change = (booked[name].sum() for name in ("amount", "opening", "change"))
    assert page.locator("#booked .headline").inner_text() == f"{amount:,.0f}"
    assert number(page.locator("#changed .headline").inner_text()) == round(change)
    causes = [number(text) for text in page.locator("#changed td").all_inner_texts()]
    assert sum(causes) == pytest.approx(change, abs=len(causes) / 2)
    total = page.locator("#balance-sheet tr:has-text('Booked reserves') td").all_inner_texts()
    assert list(map(number, total)) == [round(figure, 2) for figure in (opening, change, amount)]
    assert page.locator(".badge").inner_text() == "DRAFT"
    box = page.locator(".questions").bounding_box()
    assert box["y"] + box["height"] < 800


def test_a_segments_pages_show_its_stored_figures(book, report, visit):
    medical = visit(report).locator(".segment:has(h3:text-is('Medical'))")

    def stored(table):
        return book.table(table).filter(segment="Medical")

    november = [float(line["paid_amount"]) for line in claim_lines("Medical") if line["incurred_date"] == LAST_MONTH]
    heat = rows_of(block(medical, "in thousands"))[LAST_MONTH]
    assert heat[:3] == [*(f"{paid / 1000:,.0f}" for paid in november), ""]

    methods = rows_of(block(medical, "by each method"))
    ladder = stored("ibnr_methods").filter(method="chain_ladder")["ibnr"]
    assert methods["Chain ladder"][-3:-1] == [f"{ladder[-1]:,.0f}", f"{ladder.sum():,.0f}"]
    assert "Auto (used)" in methods
    assert methods["Booked"][-2] == f"{stored('claim_liability')['ibnr'].item():,.0f}"
    assert rows_of(block(medical, "Overrides"))[f"Incurred claims of {MONTH}"][1::2] == ["1,500,000", REASON]
    assert rows_of(block(medical, "ran off"))[LAST_MONTH][1] == f"{stored('hindsight')['recast'].item():,.0f}"

    *parts, closing = map(number, rows_of(block(medical, "Contract reserves"))["Benefit ratio reserve (booked)"])
    assert closing == round(stored("brr")["reserve"].item())
    assert sum(parts) == pytest.approx(closing, abs=len(parts) / 2)
    restated = stored("loss_ratios").filter(basis="restated", period="month")["loss_ratio"].item()
    assert rows_of(block(medical, "on each basis"))["Restated"][0] == f"{restated:.1%}"

    chart = block(medical, "Cost per member").locator("canvas")
    paid, estimated, spread = chart.evaluate("c => Chart.getChart(c).data.datasets.map(set => set.data.at(-2))")
    month = stored("ibnr").row(-2, named=True)
    expected = [0, month["paid"], month["paid"], month["incurred"], *(month["paid"] + month[p] for p in ("p10", "p90"))]
    assert [*paid, *estimated, *spread] == pytest.approx([amount / month["members"] for amount in expected])


def test_users_text_stays_text(report, visit):
    page = visit(report)
    page.click("#open-all")
    page.locator(".segment").last.locator(".heat").wait_for()
    assert sorted(page.locator(".segment h3").all_text_contents()) == sorted(["Medical", *AWKWARD_NAMES])
    assert page.locator(".segment .heat").count() == 1 + len(AWKWARD_NAMES)
    assert page.locator("h1").inner_text() == "<b>Plan</b> & Co"
    assert REASON in page.locator("#checks").inner_text()
    assert page.evaluate("window.broken") is None
    assert page.evaluate("document.documentElement.scrollWidth") <= 1280


def test_a_closed_segment_is_found_and_drawn_on_demand_and_then_printed(report, visit):
    page = visit(report)
    last = page.locator(".segment:has(h3:has-text('Zähne'))")
    assert last.locator("canvas").count() == 0
    page.click("#close-all")
    page.fill("#find", "zähne")
    assert page.locator(".segment:visible h3").all_inner_texts() == ["Zähne 歯科 🦷"]
    page.click(".segment:visible summary")
    last.locator("canvas").first.wait_for()
    pages = len(re.findall(rb"/Type\s*/Page\b", page.pdf()))
    page.click("#close-all")
    assert 0 < len(re.findall(rb"/Type\s*/Page\b", page.pdf())) < pages


def test_a_first_close_of_one_bare_month_says_what_it_lacks(tmp_path, visit):
    book = Scratch(tmp_path / "book", CHAIN_LADDER)
    book.claims(cells(MONTH, [[100]]))
    book.close(MONTH)
    text = visit(report_of(book)).inner_text("body")
    assert "November 2025 had not been closed" in text
    assert "No earned premium is loaded" in text
    assert not re.search(r"NaN|undefined\b(?! at)|null|Infinity", text)


def test_a_segment_that_has_gone_is_shown_with_its_release(tmp_path, visit):
    book = Scratch(tmp_path / "book", CHAIN_LADDER)
    triangle = [[100, 100], [200, 200], [150]]
    book.claims(cells("2025-10", triangle, "Kept") + cells("2025-10", triangle, "Gone"))
    book.close(LAST_MONTH)
    book.claims(cells("2025-10", triangle, "Kept"))
    book.close(MONTH)
    page = visit(write_package(book.book).files[0])
    assert page.locator("#changed .headline").inner_text() == "−250"
    assert sum(map(number, page.locator("#changed td").all_inner_texts())) == -250
    assert rows_of(page.locator(".segment:has(h3:text-is('Gone'))"))["Booked reserves"] == ["200", "−200", "0"]


def test_no_member_or_claim_is_named(report):
    assert not re.search("MEMBER-|CLAIM-", report.read_text(encoding="utf-8"))


def test_a_plan_opens_on_its_lines_and_drills_down_to_a_segment(tmp_path, visit):
    plan = a_plan(tmp_path)
    plan.close("2025-02")
    plan.close("2025-03")
    page = visit(report_of(plan, "2025-03"))
    first_screen, explorer = page.locator("#by-segment"), page.locator("#explorer")
    assert list(rows_of(first_screen)) == ["B", "A", "Total", "HMO", "Mutual"]
    assert rows_of(first_screen)["A"][-1] == "76.0%"

    first_screen.get_by_role("link", name="A", exact=True).click()
    explorer.locator("h3:text-is('A')").wait_for()
    assert {name: row[0] for name, row in rows_of(explorer.locator(".listing")).items()} == {
        "OH": "600",
        "KY": "160",
        "Total": "760",
    }
    assert rows_of(block(explorer, "Payments by incurred month"))["2025-02"] == ["1,140", "760", "1,900", "0"]
    assert rows_of(block(explorer, "How earlier estimates"))["2025-02"][:2] == ["760", "760"]
    per_member = "Chart.getChart(document.querySelector('#explorer canvas')).data.datasets[1].data.at(-1)[1]"
    assert page.evaluate(per_member) == pytest.approx(1900 / 30)

    page.fill("#find", "a oh rx")
    page.locator("#found a").click()
    explorer.locator("h3:text-is('A / OH / Rx')").wait_for()
    assert explorer.locator(".trail a").all_inner_texts() == ["Whole book", "A", "A / OH"]
    page.evaluate("pageKeys.forEach(showPage)")
