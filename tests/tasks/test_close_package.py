"""The journal entry, and the three files as `runout report` writes them."""

from decimal import Decimal

import openpyxl
import pytest

from flows.sign_off import approve_month
from schemas.errors import BookError, SettingsError
from schemas.months import parse_month
from schemas.settings.book import Settings
from tasks.reports.package import write_package
from tests.support import CHAIN_LADDER, Scratch, cells, csv_rows, monthly

# Half is paid at once and half a month later, so IBNR is the newest month's payments: 200, then 150.
TRIANGLE = [[100, 100], [200, 200], [150]]
ACCOUNTS = """
[journal.accounts]
ibnr = { balance = "2110", offset = 5110 }
claim_liability = { balance = "2190", offset = "5190" }
premium = { balance = "1200", offset = "4000" }
[journal.segments.DENTAL]
claim_liability = { balance = "2110-D", offset = "5110-D" }
"""


def close_two_months(scratch, settings="", segments=("Medical",)):
    scratch.configure(CHAIN_LADDER + settings)
    scratch.claims([row for segment in segments for row in cells("2025-01", TRIANGLE, segment)])
    scratch.close("2025-02")
    scratch.close("2025-03")


@pytest.fixture(scope="module")
def two_months(tmp_path_factory):
    book = Scratch(tmp_path_factory.mktemp("package") / "book")
    close_two_months(book)
    return book.root


@pytest.fixture
def closed(two_months, tmp_path):
    return Scratch.copy_of(two_months, tmp_path / "book")


def journal(scratch, *which):
    package = write_package(scratch.book, *which)
    return csv_rows(package.files[2].read_text(encoding="utf-8-sig")), package.notes


def test_each_change_is_posted_to_the_most_particular_accounts(scratch):
    close_two_months(scratch, "margin = 0.1\n" + ACCOUNTS, ("Medical", "Dental"))
    lines, notes = journal(scratch)
    assert [(line["account"], line["debit"], line["credit"]) for line in lines] == [
        *[("2110-D", "50.00", "0.00"), ("5110-D", "0.00", "50.00")],
        *[("2110-D", "5.00", "0.00"), ("5110-D", "0.00", "5.00")],
        *[("2110", "50.00", "0.00"), ("5110", "0.00", "50.00")],
        *[("2190", "5.00", "0.00"), ("5190", "0.00", "5.00")],
    ]
    assert {(line["date"], line["reference"], line["status"]) for line in lines} == {
        ("2025-03-31", "2025-03 v1", "draft")
    }
    assert notes == []


def test_a_rising_asset_is_debited(scratch):
    bill = {"segment": "Medical", "amount": 900, "due_date": "2025-03-01", "coverage_start": "2025-03-01"}
    scratch.write("inbox/billing/bills.csv", [bill | {"coverage_end": "2025-03-31"}])
    close_two_months(scratch, ACCOUNTS)
    lines, _ = journal(scratch)
    due = [(line["account"], line["debit"], line["credit"]) for line in lines if line["item"] == "due_unpaid_premium"]
    assert due == [("1200", "900.00", "0.00"), ("4000", "0.00", "900.00")]


def test_only_the_booked_basis_is_posted_and_a_switch_releases_it(scratch):
    brr = '[brr]\nbenefit_ratio = 0.9\ninterest = 0\n[from."2025-03".contract_reserve]\nbook = "none"\n'
    scratch.premiums(monthly("2025-01", "Medical", earned_premium=[1000] * 3))
    close_two_months(scratch, brr)
    lines, _ = journal(scratch)
    # February held 90% of 2,000 of premium, less 600 of claims.
    assert [(line["description"], line["debit"], line["credit"]) for line in lines if line["item"] == "brr"] == [
        ("Benefit ratio reserve: balance", "1200.00", "0.00"),
        ("Benefit ratio reserve: change in the month", "0.00", "1200.00"),
    ]


def test_the_ledger_stays_equal_to_the_rounded_balance(scratch):
    # The margin falls from 0.0260 to 0.0195: by 0.0065, and from 0.03 to 0.02. The expense falls by 0.0015, but from
    # 0.0060 to 0.0045, which is from a cent to none.
    close_two_months(scratch, "margin = 0.00013\nlae = 0.00003\n")
    lines, notes = journal(scratch)
    posted = {line["item"]: Decimal(line["debit"]) for line in lines if Decimal(line["debit"])}
    assert posted == {"ibnr": Decimal("50.00"), "margin": Decimal("0.01"), "lae": Decimal("0.01")}
    assert notes == ["The journal has no account codes for ibnr, lae, margin: set them under [journal.accounts]."]


def test_with_no_earlier_close_nothing_is_posted_and_the_reason_is_given(closed):
    closed.configure(CHAIN_LADDER + ACCOUNTS)
    lines, notes = journal(closed, parse_month("2025-02"))
    assert lines == []
    assert '"DENTAL", which is not a segment' in notes[0]
    assert "2025-01 had not been closed" in notes[1]


def test_users_text_is_no_formula_in_the_journal_and_no_part_of_a_file_name(scratch):
    accounts = '[journal.accounts]\nibnr = { balance = "@A1", offset = "+1" }'
    close_two_months(scratch, accounts, ("=1+1", "../a/b", "-Zähne"))
    lines, _ = journal(scratch)
    assert {line["segment"] for line in lines} == {"'=1+1", "../a/b", "'-Zähne"}
    assert {line["account"] for line in lines} == {"'@A1", "'+1"}
    written = {path.name for path in (scratch.root / "reports").rglob("*") if path.is_file()}
    assert written == {"report.html", "close.xlsx", "journal.csv"}


def test_an_unknown_balance_is_refused_with_the_nearest_known_one():
    with pytest.raises(SettingsError, match='Did you mean "margin"'):
        Settings('[journal.accounts]\nmargins = { balance = "1", offset = "2" }')


def test_an_old_version_renders_the_same_after_its_data_and_assumptions_change(closed):
    march = parse_month("2025-03")
    # The close draws its report from the tables in hand, and the command from those that were stored.
    drawn = (closed.book.reports(march, 1) / "report.html").read_bytes()
    assert write_package(closed.book).files[0].read_bytes() == drawn
    approve_month(closed.book, march)
    before = [path.read_bytes() for path in write_package(closed.book).files]
    closed.configure(CHAIN_LADDER + "margin = 0.5")
    closed.claims(cells("2025-01", [[100, 300], [200, 200], [999]], "Medical"))
    assert closed.close("2025-03").version == 2
    assert [path.read_bytes() for path in write_package(closed.book, march, 1).files] == before
    assert "not the month’s current version" in write_package(closed.book, march, 2).files[0].read_text("utf-8")


def test_approval_takes_the_draft_mark_off_all_three_files(closed):
    report, workbook, entry = write_package(closed.book).files
    approve_month(closed.book, parse_month("2025-03"))
    assert 'class="badge approved"' in report.read_text(encoding="utf-8")
    assert "Approved by" in openpyxl.load_workbook(workbook)["Summary"]["A2"].value
    assert {line["status"] for line in csv_rows(entry.read_text())} == {"approved"}


def test_a_file_that_cannot_be_replaced_is_named_and_leaves_nothing_behind(closed):
    folder = closed.book.reports(parse_month("2025-03"), 1)
    (folder / "close.xlsx").mkdir(parents=True)
    with pytest.raises(BookError, match=r"close\.xlsx cannot be written"):
        write_package(closed.book)
    assert sorted(path.name for path in folder.iterdir()) == ["close.xlsx", "journal.csv", "report.html"]


def test_the_command_writes_three_files(closed):
    done = closed.call("report", "2025-02", "--version", "1")
    folder = closed.book.reports(parse_month("2025-02"), 1)
    assert done.returncode == 0
    assert done.stdout.splitlines() == [str(folder / name) for name in ("report.html", "close.xlsx", "journal.csv")]
