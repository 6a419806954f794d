"""What Runout's Prefect flows share. Prefect stores their parameters, so those are paths and dates only."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, Literal

from prefect.runtime import flow_run
from pydantic import Field, WithJsonSchema

from schemas.errors import BookError, RunoutError
from tasks.extracts.inbox import ExtractUnfinishedError
from tasks.fetching.faults import DatabaseDownError
from tasks.runtime.artifacts import run_name
from tasks.runtime.as_prefect import PrefectRunner, logging_to_run
from tasks.runtime.cluster import ClusterDownError
from tasks.runtime.failures import scrubbing
from tasks.runtime.unattended import deployed_run, notify, retrying
from warehouse.book import Book
from warehouse.database import BusyError

MONTH = r"[12]\d{3}-(0[1-9]|1[0-2])"
Month = Annotated[str, Field(pattern=f"^{MONTH}$")]
# A box that may be left empty. For a union, the form would first ask for a type.
OptionalMonth = Annotated[Month | Literal[""] | None, WithJsonSchema({"type": "string", "pattern": f"^({MONTH})?$"})]

PASSING_FAULTS = (BusyError, ClusterDownError, DatabaseDownError, ExtractUnfinishedError)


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


FLOW_OPTIONS: dict[str, Any] = {
    "flow_run_name": _name,
    "persist_result": False,
    "retries": 0,
    "on_failure": [notify],
    "on_crashed": [notify],
}


def open_book(book: str) -> Book:
    if deployed_run() and not Path(book).is_absolute():
        raise BookError(f'The parameter "book" must be the absolute path of a book, not "{book}".')
    return Book(book)


@contextmanager
def running(book: Book, *awaited: type[RunoutError]) -> Iterator[PrefectRunner]:
    """Run steps as tasks. A deployed run tries again later after a passing fault, or one of those `awaited`."""
    with logging_to_run(), retrying(book, (*PASSING_FAULTS, *awaited)), scrubbing(book):
        yield PrefectRunner(book)
