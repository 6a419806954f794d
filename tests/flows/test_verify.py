from dataclasses import replace
from datetime import date

import polars as pl
import pytest

import flows.verify
from flows.verify import verify_versions
from schemas.columns import column
from schemas.results import result_tables
from schemas.results.table import ResultTable
from tests.audited import closed_book, query, tamper


@pytest.fixture
def book(tmp_path):
    return closed_book(tmp_path / "book")


def faults(book):
    (verdict,) = verify_versions(book.book, date(2025, 3, 1))
    return " ".join(verdict.faults)


def test_verify_needs_neither_the_inbox_nor_todays_settings(book):
    (book.root / "inbox/claims/claims.csv").unlink()
    book.configure('[ibnr]\nmethod = "no such method"')
    done = book.call("verify")
    assert (done.returncode, done.stdout) == (0, "2025-02 version 1: verified\n2025-03 version 1: verified\n")


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ("UPDATE loaded.lag_cells SET paid = paid + 0.01 WHERE paid = 300", "lag cells of load"),
        ("DELETE FROM load_parts", "do not add up"),
        ("UPDATE loaded.premiums SET earned_premium = 1000.01 WHERE month = '2025-01-01'", "premiums differs"),
        ("UPDATE version_log SET assumptions = replace(assumptions, '\"all\"', '12')", "recorded assumptions"),
        ("UPDATE history.claim_liability SET total = total + 1e-9", "claim_liability has been altered"),
        ("UPDATE diagonals.cells SET paid = 99 WHERE paid = 100", "triangle has been altered"),
        ("DELETE FROM history.checks", "checks has been altered"),
        ("UPDATE version_log SET result_seals = '{}'", "hashes have been altered"),
        ("UPDATE version_log SET result_seals = 'gone'", "cannot be read"),
        ("DELETE FROM version_openings", "Recomputing gives"),
    ],
)
def test_an_altered_warehouse_is_found(book, change, named):
    tamper(book, change)
    assert named in faults(book)


def test_a_claim_line_altered_in_a_way_that_moves_no_figure_is_found(book):
    (part,) = book.book.claim_lines.iterdir()
    pl.read_parquet(part.read_bytes()).with_columns(member_id=pl.lit("someone else")).write_parquet(part)
    done = book.call("verify", "2025-03")
    assert done.returncode == 1
    assert f"{part.name} has been altered" in done.stdout
    part.unlink()
    assert "is missing" in faults(book)


def test_an_altered_published_copy_is_found(book):
    query(book.book.results, "UPDATE own_rows.ibnr SET ibnr = 0", read_only=False)
    assert "In results.duckdb, ibnr has been altered" in faults(book)


def later_release(monkeypatch, drift):
    """One with another table, another column and another row, whose liability is `drift` times this one's."""
    tables, today = result_tables(), flows.verify.reconcile
    liability = tables["claim_liability"]
    wider = replace(liability, columns={**liability.columns, "extra": column("number", "New.", optional=True)})
    monkeypatch.setitem(tables, "claim_liability", wider)
    monkeypatch.setitem(tables, "novel", ResultTable(name="novel", description="New.", columns={}))

    def reconcile(*arguments):
        results = today(*arguments)
        ratios = results["loss_ratios"]
        return results | {
            "claim_liability": results["claim_liability"].with_columns(pl.col("total") * drift, extra=1.0),
            "loss_ratios": pl.concat([ratios, ratios.head(1).with_columns(basis=pl.lit("novel"))]),
            "novel": pl.DataFrame({"segment": ["Medical"]}),
        }

    monkeypatch.setattr(flows.verify, "reconcile", reconcile)
    monkeypatch.setattr(flows.verify, "code_hash", lambda: "later")


def test_a_later_release_verifies_an_old_version(book, monkeypatch):
    later_release(monkeypatch, drift=1 + 1e-13)
    assert faults(book) == ""


def test_a_later_release_that_moves_a_figure_by_a_cent_says_so(book, monkeypatch):
    later_release(monkeypatch, drift=300.01 / 300)
    assert "another claim_liability.total" in faults(book)
    assert "made by other code" in faults(book)
