"""The Prefect flows. Their parameters are stored by Prefect, so they are paths and dates only."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal

from prefect import flow
from prefect.runtime import flow_run
from pydantic import Field, WithJsonSchema

from flows.backfill import backfill_book
from flows.close import Closed, close_book
from flows.ingest import ingest_book
from flows.unattended import deployed_run, notify, retrying
from schemas.errors import BookError, RunoutError
from schemas.months import parse_month
from tasks.artifacts import run_name
from tasks.as_prefect import PrefectRunner, logging_to_run
from tasks.calendar import month_before
from tasks.checks import ExtractNotArrivedError
from tasks.cluster import ClusterDownError
from tasks.extracts.inbox import ExtractUnfinishedError
from tasks.failures import scrubbing
from warehouse.book import Book
from warehouse.database import BusyError

MONTH = r"[12]\d{3}-(0[1-9]|1[0-2])"
Month = Annotated[str, Field(pattern=f"^{MONTH}$")]
# A box that may be left empty. For a union, the form would first ask for a type.
OptionalMonth = Annotated[Month | Literal[""] | None, WithJsonSchema({"type": "string", "pattern": f"^({MONTH})?$"})]

PASSING_FAULTS = (BusyError, ClusterDownError, ExtractUnfinishedError)


def _name() -> str:
    """Such as "Acme Health 2025-12". A close renames itself once it has chosen its month."""
    given = flow_run.parameters
    try:
        book = Book(given["book"]).name
    except RunoutError:
        book = Path(given["book"]).name
    if "first" in given:
        return run_name(book, f"{given['first']} to {given['last']}")
    return run_name(book, given.get("month") or flow_run.flow_name or "")


OPTIONS: dict[str, Any] = {
    "flow_run_name": _name,
    "persist_result": False,
    "retries": 0,
    "on_failure": [notify],
    "on_crashed": [notify],
}


@flow(**OPTIONS)
def ingest(book: str) -> list[int]:
    """Load what is new in the book's inbox.

    Args:
        book: The book's folder, as an absolute path.
    """
    opened = _open(book)
    with _running(opened, PASSING_FAULTS) as run:
        return ingest_book(opened, run)


@flow(**OPTIONS)
def close(book: str, month: OptionalMonth = "") -> Closed:
    """Load what is new and value one month.

    Args:
        book: The book's folder, as an absolute path.
        month: The month to close, as 2025-12. Left empty, it is the month before the run's scheduled time.
    """
    opened = _open(book)
    unattended = not month and deployed_run() is not None
    with _running(opened, (*PASSING_FAULTS, ExtractNotArrivedError) if unattended else PASSING_FAULTS) as run:
        chosen = parse_month(month) if month else None
        if unattended:
            chosen = month_before(opened, flow_run.scheduled_start_time)
            run.show_month(chosen)
        closed = close_book(opened, chosen, run, unattended=unattended)
        _show(run, closed)
    return closed


@flow(**OPTIONS)
def backfill(
    book: str,
    first: Month,
    last: Month,
    known_on: date | None = None,
) -> list[Closed]:
    """Load what is new and value each month as of its own end.

    Args:
        book: The book's folder, as an absolute path.
        first: The first month, as 2025-01.
        last: The last month, as 2025-12.
        known_on: Use only the files loaded by the end of this day. The versions made displace no others.
    """
    opened = _open(book)
    with _running(opened, PASSING_FAULTS) as run:
        closes = backfill_book(opened, parse_month(first), parse_month(last), run, known_on=known_on)
        versions = {closed.month: f"version {closed.version}" for closed in closes}
        run.artifacts.months(versions, [closed.summary.total for closed in closes])
        run.show_checks(closes[-1].month, closes[-1].tables["checks"])
        _show(run, closes[-1])
    return closes


def _open(book: str) -> Book:
    if deployed_run() and not Path(book).is_absolute():
        raise BookError(f'The parameter "book" must be the absolute path of a book, not "{book}".')
    return Book(book)


@contextmanager
def _running(book: Book, passing_faults: tuple[type[RunoutError], ...]) -> Iterator[PrefectRunner]:
    with logging_to_run(), retrying(book, passing_faults), scrubbing(book):
        yield PrefectRunner(book)


def _show(run: PrefectRunner, closed: Closed) -> None:
    run.artifacts.incurred_chart(closed.month, closed.tables["ibnr"])
    run.artifacts.summary(closed.title, closed.summary, closed.report)
