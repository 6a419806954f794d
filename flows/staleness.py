"""When a month's current version changes, later months keep their old openings. Their files must say so."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from itertools import pairwise

from schemas.errors import RunoutError
from schemas.months import format_month, format_span
from tasks.runtime.progress import note
from warehouse.book import Book
from warehouse.database import Database
from warehouse.staleness import stale_months
from warehouse.versions import current_versions


@contextmanager
def marking_stale(db: Database, book: Book) -> Iterator[list[date]]:
    """On leaving, the list holds the months that have become stale, and their reports and journals show it."""
    was, were_stale = current_versions(db, before=date.max), stale_months(db)
    newly: list[date] = []
    try:
        yield newly
    finally:
        now, stale = current_versions(db, before=date.max), stale_months(db)
        follows_change = {month for last, month in pairwise(sorted(now)) if was.get(last) != now[last]}
        newly += [month for month in stale if month in follows_change or month not in were_stale]
        for month in sorted({*stale} ^ {*were_stale} | follows_change):
            if was.get(month) == now[month] and book.reports(month, now[month]).exists():
                # Few closes come here, so the rest are spared importing the workbook.
                from tasks.reports.package import refresh_package

                try:
                    refresh_package(db, book, month, now[month])
                except RunoutError as error:
                    note(f"The files for {format_month(month)} are out of date: `runout report` writes them. {error}")


def describe_stale(months: Sequence[date]) -> str:
    span = format_span(months[0], months[-1])
    return (
        f"The opening balances of {span} are stale: they came from a version that is no longer current. The journal "
        f"carries a true-up meanwhile. To mend them, {close_again(months)}."
    )


def close_again(months: Sequence[date]) -> str:
    first, last = format_month(months[0]), format_month(months[-1])
    again = f"close {first}" if first == last else f"backfill {first} {last}"
    return f"run `runout {again}`, and reopen any month that is approved"
