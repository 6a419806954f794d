"""Fetching months from a database again, as a restatement."""

from datetime import date

from prefect import flow

from flows.ingest import load_fetched
from flows.publishing import publishing
from schemas.errors import RunoutError
from schemas.months import format_month, parse_month
from tasks.fetching.months import fetch_again
from tasks.runtime.flow_runs import FLOW_OPTIONS, Month, open_book, running
from tasks.runtime.runner import DIRECTLY, Runner
from warehouse.access import writing
from warehouse.book import Book


@flow(**FLOW_OPTIONS)
def fetch(book: str, first: Month, last: Month, source: str = "") -> list[int]:
    """Fetch months from the database again, and load those that have changed.

    Args:
        book: The book's folder, as an absolute path.
        first: The first month, as 2025-01.
        last: The last month, as 2025-12.
        source: The source's name. Left empty, it is every source that has a query.
    """
    opened = open_book(book)
    with running(opened) as run:
        return fetch_book(opened, parse_month(first), parse_month(last), source, run)


def fetch_book(book: Book, first: date, last: date, source: str = "", run: Runner = DIRECTLY) -> list[int]:
    """Fetch and load, and value nothing."""
    if first > last:
        raise RunoutError(f"The first month, {format_month(first)}, is after the last, {format_month(last)}.")
    with writing(book) as db, publishing(db, book, run):
        return load_fetched(db, book, fetch_again(db, book, first, last, source, run), run)
