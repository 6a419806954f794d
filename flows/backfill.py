"""Closing a run of earlier months."""

from datetime import date

from flows.close import Closed, close_month
from flows.ingest import load_inbox
from schemas.months import month_range
from tasks.progress import track
from tasks.runner import DIRECTLY, Runner
from warehouse.access import writing
from warehouse.book import Book
from warehouse.publish import publish


def backfill_book(book: Book, first: date, last: date, run: Runner = DIRECTLY) -> list[Closed]:
    """Load what is new, then value each month as of its own end. A month that has not changed is skipped."""
    months = month_range(first, last)
    closed: list[Closed] = []
    with writing(book) as db:
        load_inbox(db, book, run)
        try:
            for month in track(months, "Valuing months", len(months)):
                closed.append(close_month(db, book, month, run))
        finally:
            if closed:
                run(publish, db, book)
    return closed
