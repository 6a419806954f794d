"""The Prefect flows. Their parameters are stored by Prefect, so they are paths and months only."""

from prefect import flow

from flows.backfill import backfill_book
from flows.close import Closed, close_book
from flows.ingest import load_inbox
from schemas.months import parse_month
from tasks.as_prefect import PrefectRunner
from warehouse.access import writing
from warehouse.book import Book


@flow(persist_result=False)
def ingest(book: str) -> list[int]:
    """Load what is new in the book's inbox."""
    opened = Book(book)
    with writing(opened) as db:
        return load_inbox(db, opened, PrefectRunner())


@flow(persist_result=False)
def close(book: str, month: str | None = None) -> Closed:
    """Load what is new and value one month."""
    return close_book(Book(book), parse_month(month) if month else None, PrefectRunner())


@flow(persist_result=False)
def backfill(book: str, first: str, last: str) -> list[Closed]:
    """Load what is new and value each month as of its own end."""
    return backfill_book(Book(book), parse_month(first), parse_month(last), PrefectRunner())
