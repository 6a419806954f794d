from datetime import date

import pytest

from flows.diff import diff_versions
from schemas.errors import BookError, CheckFailedError
from tests.audited import claim_lines, closed_book, command, published, tamper
from tests.support import CHAIN_LADDER, cells, csv_rows
from warehouse.provenance import user

MARCH = date(2025, 3, 1)
CURRENT = "SELECT version, ibnr FROM claim_liability WHERE valuation_month = '2025-03-01'"


@pytest.fixture
def book(tmp_path):
    return closed_book(tmp_path / "book")


def test_an_approved_version_stays_current_and_opens_the_next_month_until_it_is_reopened(book, capsys):
    command(book, "approve", "2025-03", "--by", "Valuation actuary")
    signed = published(book, "SELECT status, approved_by, approved_at >= created_at FROM versions ORDER BY 1")
    assert signed[0] == ("approved", f"Valuation actuary ({user()})", True)
    assert "Valuation actuary" in (book.book.reports(MARCH, 1) / "report.html").read_text(encoding="utf-8")

    book.claims(claim_lines([[100, 100], [200, 200], [450, 450], [500]]))
    assert book.close("2025-03").version == 2
    assert "version 1 is approved and stays current" in capsys.readouterr().err
    assert published(book, CURRENT) == [(1, 300)]
    book.close("2025-04")
    assert book.table("claim_roll_forward")["opening"].item() == 300
    with pytest.raises(BookError, match="runout reopen"):
        command(book, "approve", "2025-03")

    assert command(book, "reopen", "2025-03").exit_code == 2
    assert command(book, "reopen", "2025-03", "--reason", " ").exit_code == 2
    assert "runout close 2025-04" in command(book, "reopen", "2025-03", "--reason", "Late file; 'restated'").stderr
    assert published(book, CURRENT) == [(2, 450)]
    command(book, "approve", "2025-03")
    trail = csv_rows(command(book, "show", "sign_offs", "--format", "csv").stdout)
    assert [(row["version"], row["action"], row["reason"]) for row in trail] == [
        ("1", "approved", ""),
        ("1", "reopened", "Late file; 'restated'"),
        ("2", "approved", ""),
    ]


def test_only_an_intact_closed_month_is_approved_and_only_an_approved_one_reopened(book):
    with pytest.raises(BookError, match="has not been closed"):
        command(book, "approve", "2025-04")
    with pytest.raises(BookError, match="not approved"):
        command(book, "reopen", "2025-03", "--reason", "None")
    tamper(book, "UPDATE history.claim_liability SET total = 1")
    with pytest.raises(CheckFailedError, match="claim_liability has been altered"):
        command(book, "approve", "2025-03")
    assert book.sql("SELECT count(*) FROM sign_offs") == [(0,)]


def test_retracting_a_restatement_brings_back_the_load_before_and_erases_nothing(book):
    book.claims(claim_lines([[100, 100], [200, 200], [9000]]))
    book.close("2025-03")
    (superseded,) = book.sql("SELECT load_id FROM loads WHERE status = 'superseded'")
    with pytest.raises(BookError, match="already superseded"):
        command(book, "retract", *superseded, "--reason", "Wrong")
    assert "in force again" in command(book, "retract", "claims.csv", "--reason", "Test data").stderr
    assert book.sql("SELECT sum(paid_amount) FROM claims") == [(900,)]
    assert published(book, "SELECT reason FROM retractions") == [("Test data",)]
    book.close("2025-03")
    assert published(book, CURRENT) == [(3, 300)]
    assert book.table("claim_liability", version=2)["ibnr"].item() == 9000
    assert command(book, "verify", "2025-03", "--version", 2).exit_code == 0


def test_retracting_the_middle_of_three_deliveries_of_a_month_never_counts_it_twice(scratch):
    scratch.configure(CHAIN_LADDER + '[sources.claims]\neach_file = "replaces_months"')
    for number, payments in enumerate(([[100, 10]], [[None, 20, 5]], [[None, 30]]), 1):
        scratch.claims(cells("2025-01", payments), f"{number}.csv")
    scratch.close("2025-02")
    command(scratch, "retract", 2, "--reason", "Wrong")
    assert scratch.sql("SELECT month(paid_month), paid FROM lag_cells ORDER BY 1") == [(1, 100), (2, 30)]


def parts(book, first, second, figure):
    figures = diff_versions(book.book, MARCH, first, second).figures
    (row,) = figures.filter(segment="Medical", figure=figure).select("data", "assumptions", "openings", "code").rows()
    assert figures.select("data", "assumptions", "openings", "code").sum_horizontal().to_list() == pytest.approx(
        figures["change"].to_list()
    )
    return pytest.approx(row)


def test_a_diff_gives_each_cause_its_own_part(book):
    # A late payment of 300 takes January's link ratio from 2 to 5, and the volume average to 3.
    # February's IBNR goes from 200 to 800 and March's from 300 to 600. The latest ratio alone, 2, takes that back.
    book.claims(cells("2025-01", [[None, 300]], "Medical"), "late.csv")
    book.configure(CHAIN_LADDER + "periods = 1\n")
    book.close("2025-02")
    book.close("2025-03")
    assert parts(book, 1, 2, "ibnr") == (300, -300, 0, 0)
    assert parts(book, 1, 2, "change_in_month") == (300, -300, -600, 0)
    said = command(book, "diff", "2025-03", "v1", "v2").stdout
    for line in ("inbox/claims/late.csv", 'ibnr.periods from "all" to 1', "2025-02 from version 1 to version 2"):
        assert line in said

    # As if an earlier release had made version 1, and had booked 20 less.
    tamper(book, "UPDATE version_log SET code_hash = 'earlier' WHERE version = 1")
    tamper(book, "UPDATE history.balance_sheet SET amount = 280 WHERE version = 1 AND amount = 300")
    assert parts(book, 1, 2, "ibnr") == (300, -300, 0, 20)
    assert "No balance or loss ratio differs" in command(book, "diff", "2025-03", 2, 2).stdout
    with pytest.raises(BookError, match="no version 3"):
        command(book, "diff", "2025-03", 1, 3)


def test_a_diff_changes_the_assumptions_first_where_the_old_ones_cannot_value_the_new_data(book):
    by_loss_ratio = '[ibnr]\nmethod = "loss_ratio"\nrecent_months = 1\npricing_loss_ratio = {}\n'
    book.configure(by_loss_ratio.format(0.7))
    book.close("2025-03")
    book.claims(cells("2025-02", [[10, 10], [10]], "No premium"), "new.csv")
    book.configure(by_loss_ratio.format(0.8) + '[segments."No premium".ibnr]\nmethod = "chain_ladder"')
    book.close("2025-03")
    figures, _, notes = diff_versions(book.book, MARCH, 2, 3)
    moved = figures.filter(figure="ibnr").select("segment", "data", "assumptions").rows()
    assert moved == [("Medical", 0, pytest.approx(100)), ("No premium", pytest.approx(10), 0)]
    assert "assumptions were changed first" in notes[0]


def test_a_versions_assumptions_can_be_listed(book):
    rows = csv_rows(command(book, "show", "assumptions", "--format", "csv").stdout)
    assert {row["setting"]: row["value"] for row in rows}["ibnr.method"] == '"chain_ladder"'
