"""The monthly close."""

from datetime import date

from flows.ingest import load_inbox
from flows.publishing import Closed, publishing, report_on, require_reports
from flows.valuation import estimate, reconcile
from schemas.months import format_month
from schemas.results.table import Tables
from tasks.calendar import default_month
from tasks.checks import require_extracts, stop_if_blocked
from tasks.commit import commit_version
from tasks.earlier import Earlier, gather_earlier
from tasks.fingerprints import fingerprint
from tasks.inputs import Inputs, gather_inputs
from tasks.late_extracts import gather_complete_inputs
from tasks.progress import note
from tasks.runner import DIRECTLY, Pending, Runner
from warehouse.access import writing
from warehouse.book import Book
from warehouse.database import Database
from warehouse.versions import Fingerprint, current_versions, read_version, unchanged_version

__all__ = ["Closed", "close_book", "close_month", "make_version"]


def close_book(book: Book, month: date | None = None, run: Runner = DIRECTLY, *, unattended: bool = False) -> Closed:
    """Load what is new, value one month and publish it."""
    with writing(book) as db, publishing(db, book, run):
        run(load_inbox, db, book, run)
        closed = close_month(db, book, month or default_month(db, book), run, unattended=unattended)
    require_reports([closed])
    return closed


def close_month(db: Database, book: Book, month: date, run: Runner = DIRECTLY, *, unattended: bool = False) -> Closed:
    """Value a month from what is loaded. With nobody there to read a warning, every usual extract must have come."""
    run.show_month(month)
    inputs = run(gather_complete_inputs if unattended else gather_inputs, db, book, month)
    run(require_extracts, inputs)
    earlier = run(gather_earlier, db, inputs)
    return make_version(db, book, inputs, earlier, fingerprint(inputs), lambda: estimate(inputs, run), run)


def make_version(
    db: Database,
    book: Book,
    inputs: Inputs,
    earlier: Earlier,
    made_from: Fingerprint,
    estimates: Pending[Tables],
    run: Runner = DIRECTLY,
    known_on: date | None = None,
) -> Closed:
    """Reconcile, check, commit and report, unless the month has a version made from these very things."""
    month = inputs.month
    version = unchanged_version(db, month, made_from, earlier.versions, known_on)
    is_new = version is None
    if version is None:
        results = reconcile(inputs, earlier, estimates(), run)
        run.show_checks(month, results["checks"])
        stop_if_blocked(results)
        version = run(commit_version, db, inputs, earlier, made_from, results, run.flow_run_id, known_on)
        note(f"Committed {format_month(month)} as version {version}.")
    else:
        results = read_version(db, month, version, Closed.TABLES)
        run.show_checks(month, results["checks"])
        note(f"{format_month(month)} is unchanged since version {version}.")
    closed = Closed(month, version, is_new, current_versions(db, before=date.max).get(month), results)
    report_on(db, book, closed, run)
    return closed
