"""`runout review`, in a real browser and with a real Prefect run."""

import signal
import subprocess
import sys
from urllib.parse import urlsplit

import httpx
import pytest
from playwright.sync_api import expect

from tests.plans import LAST_MONTH, MONTH, claims_of, each_month, flat
from tests.support import Scratch, users_environment
from tests.tasks.test_report_page import browser  # noqa: F401
from warehouse.access import writing

NAME = '<img src=x onerror=window.broken=1> "Dental" & co'
REASON = 'Flu "</script>" season'
SETTINGS = """# Agreed with the auditors
[ibnr]
method = "chain_ladder"
pricing_loss_ratio = 0.8  # as filed
compare = ["loss_ratio", "pmpm"]
[review]
acknowledge_warnings = true
"""
PATIENCE = 240_000


@pytest.fixture(scope="module")
def reviewed(tmp_path_factory):
    book = Scratch(tmp_path_factory.mktemp("review"), SETTINGS)
    book.claims(claims_of({NAME: 1000, "Vision": 500}, flat))
    book.premiums(each_month("earned_premium", {NAME: 2000, "Vision": 1000}, flat))
    book.close(LAST_MONTH)
    command = [sys.executable, "-m", "runout", "review", MONTH, "--book", book.root]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=users_environment()) as process:
        try:
            yield book, process.stdout.readline().strip()
        finally:
            process.send_signal(signal.SIGTERM)
    assert process.returncode == 0


@pytest.mark.slow
def test_only_its_own_page_with_the_token_is_answered(reviewed):
    _, address = reviewed
    bare, query = address.split("?")
    assert urlsplit(address).hostname == "127.0.0.1"
    with httpx.Client(trust_env=False, timeout=60) as client:
        assert client.get(address).status_code == 200
        refused = [
            client.get(bare),
            client.get(f"{bare}?token=é"),
            client.get(f"{bare}files/1/report.html"),
            client.post(f"{bare}api/month", json={}),
            client.post(f"{bare}api/month?{query}", json={}, headers={"Origin": "https://other.example"}),
            client.get(address, headers={"Host": "other.example"}),
        ]
        assert {reply.status_code for reply in refused} == {403}
        assert client.get(f"{bare}files/1/runout.toml?{query}").status_code == 404
        assert client.post(f"{bare}api/figures?{query}", content=b"{").status_code == 422


def test_a_method_is_picked_saved_closed_and_approved(reviewed, browser):  # noqa: F811
    book, address = reviewed
    page, faults = browser.new_page(), []
    page.set_default_timeout(PATIENCE)
    page.on("pageerror", faults.append)
    page.on("request", lambda sent: address.split("?")[0] in sent.url or faults.append(sent.url))

    def shows(selector, text):
        expect(page.locator(selector)).to_contain_text(text, timeout=PATIENCE)

    def press(selector, key="Enter"):
        page.locator(f"{selector}:not(:disabled)").press(key)

    def answer(text):
        page.locator("#answer-0").fill(text)
        press("#confirm")

    page.goto(address)
    shows("#total", "600")
    with writing(book.book):
        # The idle page holds no lock, and works on while another run does.
        page.locator("#listing a", has_text="Dental").press("Enter")
        shows("#heading", NAME)

    # 0.8 × 2,000 less the 600 that is paid, in place of the chain ladder's 400.
    press(f"#pick-chain_ladder-{MONTH}", "ArrowDown")
    page.keyboard.press("Enter")
    shows("#total", "1,200")
    expect(page.locator(f"#pick-loss_ratio-{MONTH}")).to_be_focused()
    page.locator("#setting-margin").fill("5")
    press("#setting-margin")
    shows("#setting-margin-error", "Type 5% or 0.05")
    page.locator("#setting-margin").fill("5%")
    press("#setting-margin")
    shows("#total", "1,250")
    for margin, total in (("8%", "1,280"), ("0", "1,200")):
        page.locator("#setting-margin").fill(margin)
        press("#setting-margin")
        shows("#total", total)
    shows("#changes", "1 change,")
    press("#setting-margin", "Control+z")
    shows("#total", "1,280")
    shows("main", "The claim liability is 1,080.00")

    book.configure(SETTINGS.replace("[review]", "margin = 0.1\n[review]"))
    page.on("dialog", lambda leaving: leaving.accept())
    page.reload()
    shows("#problem", "had 0% when you made this change, and now has 10%")
    press("#undo-1")
    shows("#total", "1,320")

    book.configure(SETTINGS + "# A colleague's line\n")
    press("#save")
    answer(REASON)
    shows("#problem", "changed on disk")
    assert (book.root / "runout.toml").read_text().endswith("# A colleague's line\n")
    press("#read-again")
    expect(page.locator("#problem")).to_be_hidden(timeout=PATIENCE)
    press("#save")
    press("#confirm")
    shows("#changes", "None.")
    assert (book.root / "runout.toml").read_text().startswith(SETTINGS + "# A colleague's line\n")

    press("#close")
    shows("#status", "Version 1 books these figures")
    shows("#total", "1,200")
    assert book.table("claim_liability")["total"].sum() == pytest.approx(1200)
    assert book.table("overrides").select("segment", "method", "reason").rows() == [(NAME, "loss_ratio", REASON)]
    ((run,),) = book.sql(f"SELECT flow_run_id FROM versions WHERE valuation_month = '{MONTH}-01'")
    link = page.locator("#run-link").get_attribute("href")
    assert link.endswith(f"/runs/flow-run/{run}")
    assert httpx.get(link, trust_env=False, timeout=60, headers={"Accept": "text/html"}).status_code == 200

    shows("#sign-off", "to acknowledge")
    page.locator(".trail a").first.press("Enter")
    page.locator("#listing").wait_for()
    while waiting := page.locator("button[id^=acknowledge]:visible").all():
        waiting[0].press("Enter")
        answer("The override explains it")
        expect(page.locator("#dialog")).to_be_hidden(timeout=PATIENCE)
    saved = (book.root / "runout.toml").read_text()
    book.configure(saved + "\n")
    press("#approve")
    answer("Too soon")
    shows("#problem", "changed on disk")
    assert not book.sql("FROM sign_offs")
    press("#read-again")
    expect(page.locator("#problem")).to_be_hidden(timeout=PATIENCE)
    press("#approve")
    answer("Agreed")
    shows("#standing", "Approved")
    with page.expect_download() as download:
        page.get_by_role("link", name="Journal").press("Enter")
    assert download.value.path().read_bytes() == (book.root / f"reports/{MONTH}/v1/journal.csv").read_bytes()

    shows("#totals", "Reserves a close would book")
    book.claims("segment,incurred_date,paid_date,paid_amount\n", "next.csv")
    page.reload()
    shows("#totals", "Load the inbox’s 1 new file")
    assert not faults
    assert page.evaluate("window.broken") is None
