"""The monthly close."""

from contextlib import nullcontext
from datetime import date

from prefect import flow
from prefect.runtime import flow_run

from flows.ingest import load_fetched
from flows.publishing import Closed, publishing, report_on, require_reports
from flows.valuation import estimate, reconcile
from schemas.months import format_month, parse_month
from schemas.results.table import Tables
from tasks.calendar import default_month, month_before
from tasks.checks import ExtractNotArrivedError, require_extracts, stop_if_blocked
from tasks.checks.late_extracts import gather_complete_inputs
from tasks.fetching.months import fetch_months
from tasks.inputs import Inputs, gather_inputs
from tasks.runtime.as_prefect import PrefectRunner
from tasks.runtime.flow_runs import FLOW_OPTIONS, OptionalMonth, open_book, running
from tasks.runtime.progress import note
from tasks.runtime.runner import DIRECTLY, Pending, Runner
from tasks.runtime.unattended import deployed_run
from tasks.versions.commit import commit_version
from tasks.versions.fingerprints import fingerprint
from tasks.versions.openings import Openings, gather_openings
from tasks.versions.unchanged import version_with_same_figures
from warehouse.access import writing
from warehouse.book import Book
from warehouse.database import Database
from warehouse.diagonals import count_cells
from warehouse.memory import MANY_CELLS, release_memory
from warehouse.versions import Fingerprint, current_versions, read_version, unchanged_version

__all__ = ["Closed", "close", "close_book", "close_month", "make_version"]


@flow(**FLOW_OPTIONS)
def close(book: str, month: OptionalMonth = "") -> Closed:
    """Load what is new and value one month.

    Args:
        book: The book's folder, as an absolute path.
        month: The month to close, as 2025-12. Left empty, it is the month before the run's scheduled time.
    """
    opened = open_book(book)
    unattended = not month and deployed_run() is not None
    with running(opened, ExtractNotArrivedError) if unattended else running(opened) as run:
        chosen = parse_month(month) if month else None
        if unattended:
            chosen = month_before(opened, flow_run.scheduled_start_time)
            run.show_month(chosen)
        closed = close_book(opened, chosen, run, unattended=unattended)
        show_close(run, closed)
    return closed


def close_book(book: Book, month: date | None = None, run: Runner = DIRECTLY, *, unattended: bool = False) -> Closed:
    """Load what is new, value one month and publish it."""
    with writing(book) as db, publishing(db, book, run):
        load_fetched(db, book, fetch_months(db, book, run, month), run)
        closed = close_month(db, book, month or default_month(db, book), run, unattended=unattended)
    require_reports([closed])
    return closed


def close_month(db: Database, book: Book, month: date, run: Runner = DIRECTLY, *, unattended: bool = False) -> Closed:
    """Value a month from what is loaded. With nobody there to read a warning, every usual extract must have come."""
    run.show_month(month)
    inputs = run(gather_complete_inputs if unattended else gather_inputs, db, book, month)
    run(require_extracts, inputs)
    earlier = run(gather_openings, db, inputs)
    return make_version(db, book, inputs, earlier, fingerprint(inputs), lambda: estimate(inputs, run), run)


def make_version(
    db: Database,
    book: Book,
    inputs: Inputs,
    earlier: Openings,
    made_from: Fingerprint,
    estimates: Pending[Tables],
    run: Runner = DIRECTLY,
    known_on: date | None = None,
    *,
    more_follow: bool = False,
) -> Closed:
    """Reconcile, check, commit and report, unless the month has a version that says the same from the same things."""
    month, is_large = inputs.month, count_cells(db, inputs.month) > MANY_CELLS

    def make_room() -> None:
        if is_large:
            release_memory(db)

    version = unchanged_version(db, month, made_from, earlier.versions, known_on)
    if version is None:
        make_room()
        estimated = estimates()
        make_room()
        results = reconcile(inputs, earlier, estimated, run)
        version = version_with_same_figures(db, inputs, earlier, made_from, results, known_on)
    is_new = version is None
    if version is None:
        run.show_checks(month, results["checks"])
        stop_if_blocked(results)
        version = run(commit_version, db, inputs, earlier, made_from, results, run.flow_run_id, known_on)
        note(f"Committed {format_month(month)} as version {version}.")
        make_room()
    else:
        results = read_version(db, month, version, Closed.TABLES)
        run.show_checks(month, results["checks"])
        note(f"{format_month(month)} is unchanged since version {version}.")
    closed = Closed(month, version, is_new, current_versions(db, before=date.max).get(month), results)
    # Several small months are quicker to move out of the log together.
    with nullcontext() if more_follow and not is_large else db.checkpointing():
        report_on(db, book, closed, run, results if is_new else None)
    return closed


def show_close(run: PrefectRunner, closed: Closed) -> None:
    run.artifacts.incurred_chart(closed.month, closed.tables["ibnr"])
    run.artifacts.summary(closed.title, closed.summary, closed.report)
