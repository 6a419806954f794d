from datetime import date, datetime

import duckdb
import pytest
from polars.testing import assert_frame_equal

from flows import publishing
from flows.backfill import backfill_book
from flows.ingest import ingest_book
from schemas.errors import BookError, MissingInputError, RunoutError, SettingsError
from schemas.months import format_month, parse_month
from tasks.runtime.runner import Runner
from tests.flows.operating import assert_same_results, deliver
from tests.support import CHAIN_LADDER, Scratch, cells
from warehouse.access import writing

DATED = CHAIN_LADDER + '[from."2025-05".ibnr]\nperiods = 1\n'
MONTHS = ["2025-04", "2025-05", "2025-06"]


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    book = Scratch(tmp_path_factory.mktemp("loaded"), DATED)
    deliver(book, "2025-01", "2025-06")
    ingest_book(book.book)
    return book.root


@pytest.fixture
def book(loaded, tmp_path):
    return Scratch.copy_of(loaded, tmp_path / "book")


def backfill(book, first=MONTHS[0], last=MONTHS[-1], **options):
    closes = backfill_book(book.book, parse_month(first), parse_month(last), **options)
    return [(format_month(closed.month), closed.version, closed.is_new) for closed in closes]


def published_months(book):
    with duckdb.connect(book.book.results, read_only=True) as results:
        return [format_month(month) for (month,) in results.sql("SELECT valuation_month FROM versions").fetchall()]


def test_it_gives_the_figures_of_closing_each_month_as_its_extracts_came(scratch, tmp_path, monkeypatch):
    scratch.configure(DATED)
    deliver(scratch, "2025-01", "2025-06")
    # Two segments have 42 cells by June, so these months go one at a time. The other tests' go side by side.
    monkeypatch.setattr("flows.backfill.MOST_CELLS_AHEAD", 41)
    closes = backfill_book(scratch.book, parse_month(MONTHS[0]), parse_month(MONTHS[-1]))
    monthly = Scratch(tmp_path / "monthly", CHAIN_LADDER)
    deliver(monthly, "2025-01", "2025-03")
    for month, closed in zip(MONTHS, closes, strict=True):
        monthly.configure(CHAIN_LADDER + ("periods = 1\n" if month >= "2025-05" else ""))
        deliver(monthly, month)
        alone = monthly.close(month)
        assert closed.summary == alone.summary
        assert closed.tables["ibnr"]["ibnr"].to_list() == alone.tables["ibnr"]["ibnr"].to_list()
        assert_same_results(scratch, monthly, month)
    assert scratch.table("balance_sheet", "2025-06")["opening"].null_count() == 0
    assert scratch.sql("SELECT count(*) FROM loads") == [(12,)]


def test_it_estimates_and_commits_only_from_the_first_month_that_changed(book, monkeypatch):
    backfill(book)
    with monkeypatch.context() as patched:
        patched.setattr("flows.backfill.estimate", lambda inputs: pytest.fail("an unchanged month was estimated"))
        assert backfill(book) == [(month, 1, False) for month in MONTHS]
    book.configure(DATED.replace("periods = 1", "periods = 2"))
    assert backfill(book) == [("2025-04", 1, False), ("2025-05", 2, True), ("2025-06", 2, True)]


def test_months_before_a_fault_are_published_and_the_next_run_goes_on(book, capsys):
    book.configure(DATED + '[from."2025-06".segments.Dentall.ibnr]\nperiods = 2\n')
    with pytest.raises(SettingsError, match="Dentall"):
        backfill(book)
    assert sorted(published_months(book)) == ["2025-04", "2025-05"]
    assert "stopped at 2025-06" in capsys.readouterr().err
    book.configure(DATED)
    assert backfill(book) == [("2025-04", 1, False), ("2025-05", 1, False), ("2025-06", 1, True)]


def test_an_interrupted_backfill_publishes_what_it_finished(book):
    class Interrupted(Runner):
        def show_progress(self, done, total, latest):
            if done == 1:
                raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        backfill(book, run=Interrupted())
    assert published_months(book) == ["2025-04"]


def test_months_in_the_wrong_order_are_refused(book):
    with pytest.raises(RunoutError, match="2025-06, is after the last"):
        backfill(book, "2025-06", "2025-04")


def test_a_report_that_fails_loses_no_version_and_is_written_next_time(book, monkeypatch):
    def fail(db, book, month, version):
        raise ValueError("MBR-SECRET")

    with monkeypatch.context() as patched, pytest.raises(BookError, match="committed and published") as raised:
        patched.setattr(publishing, "write_report", fail)
        backfill(book, last="2025-05")
    assert "MBR-SECRET" not in str(raised.value)
    assert sorted(published_months(book)) == ["2025-04", "2025-05"]
    closed = book.close("2025-05")
    assert (closed.is_new, closed.report.is_file()) == (False, True)


class TestKnownOn:
    @pytest.fixture
    def restated(self, book):
        """Closed from loads made late on 7 July in Chicago. Then one file is restated and another comes late."""
        book.configure(DATED + '[book]\ntimezone = "America/Chicago"\n')
        backfill(book, "2025-05")
        with writing(book.book) as db:
            db.execute("UPDATE load_log SET loaded_at = ?", [datetime(2025, 7, 8, 4, 30)])
        path = book.root / "inbox/claims/2025-05.csv"
        path.write_text(path.read_text().replace("-20,", "-20,1"))
        book.claims(cells("2025-05", [[None, 700]], "Vision"), "late.csv")
        backfill(book, "2025-05")
        return book

    def test_it_gives_the_figures_of_that_day_displaces_nothing_and_refuses_a_day_before_any_load(self, restated):
        assert backfill(restated, "2025-05", known_on=date(2025, 7, 7)) == [("2025-05", 3, True), ("2025-06", 3, True)]
        for table in ("ibnr", "balance_sheet"):
            assert_frame_equal(restated.table(table, "2025-06", 3), restated.table(table, "2025-06", 1))
            assert not restated.table(table, "2025-06", 2).equals(restated.table(table, "2025-06", 1))
        assert restated.sql("SELECT DISTINCT version FROM versions WHERE is_current") == [(2,)]
        assert not any(is_new for *_, is_new in backfill(restated, "2025-05", known_on=date(2025, 7, 7)))
        assert not any(is_new for *_, is_new in backfill(restated, "2025-05"))
        with pytest.raises(MissingInputError, match="Nothing had been loaded by 2025-07-06"):
            backfill(restated, known_on=date(2025, 7, 6))
