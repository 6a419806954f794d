"""The monthly close."""

from dataclasses import dataclass
from datetime import date

from flows.ingest import load_inbox
from flows.valuation import estimate, reconcile
from tasks.calendar import default_month
from tasks.checks import stop_if_blocked
from tasks.commit import commit_version
from tasks.earlier import gather_earlier
from tasks.fingerprints import fingerprint
from tasks.inputs import gather_inputs
from tasks.runner import DIRECTLY, Runner
from tasks.summary import SUMMARY_TABLES, Summary, summarise
from warehouse.access import writing
from warehouse.book import Book
from warehouse.database import Database
from warehouse.publish import publish
from warehouse.versions import read_version, unchanged_version


@dataclass(frozen=True)
class Closed:
    month: date
    version: int
    is_new: bool
    summary: Summary


def close_book(book: Book, month: date | None = None, run: Runner = DIRECTLY) -> Closed:
    """Load what is new, value one month and publish it."""
    with writing(book) as db:
        load_inbox(db, book, run)
        closed = close_month(db, book, month or default_month(db, book), run)
        run(publish, db, book)
    return closed


def close_month(db: Database, book: Book, month: date, run: Runner = DIRECTLY) -> Closed:
    """Value a month from what is loaded, and commit a version unless nothing has changed."""
    inputs = run(gather_inputs, db, book, month)
    earlier = run(gather_earlier, db, inputs)
    made_from = fingerprint(inputs)
    if version := unchanged_version(db, month, made_from, earlier.versions):
        return Closed(month, version, False, summarise(read_version(db, month, version, SUMMARY_TABLES)))

    results = reconcile(inputs, earlier, estimate(inputs, run), run)
    stop_if_blocked(results)
    version = run(commit_version, db, inputs, earlier, made_from, results, run.flow_run_id)
    return Closed(month, version, True, summarise(results))
