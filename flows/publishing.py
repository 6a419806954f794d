"""What follows a commit: the report and the published copy. A fault in either leaves the version as it is."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import date
from functools import cached_property
from pathlib import Path

from flows.staleness import describe_stale, marking_stale
from schemas.errors import BookError, RunoutError
from schemas.months import format_month
from schemas.results import result_tables
from schemas.results.table import Tables
from tasks.reports.page import write_report
from tasks.reports.summary import SUMMARY_TABLES, Summary, summarise
from tasks.runtime.failures import scrubbing
from tasks.runtime.progress import note
from tasks.runtime.runner import Runner
from tasks.versions.reasons import record_reasons
from warehouse.access import reading_results
from warehouse.book import Book
from warehouse.database import Database
from warehouse.publish import publish
from warehouse.versions import current_versions, read_version


class Closed:
    """A month's version after a close. It is not a dataclass, because Prefect would search every field of one."""

    TABLES = (*SUMMARY_TABLES, "ibnr")

    def __init__(self, month: date, version: int, is_new: bool, current: int | None, results: Tables) -> None:
        self.month, self.version, self.is_new = month, version, is_new
        self.current = current
        """The month's current version, which is another where that one is approved or this one is a look back."""
        self.tables = {name: results.get(name, result_tables()[name].empty()) for name in self.TABLES}
        self._book: Book | None = None
        self.report: Path | None = None
        self.report_fault: str | None = None

    @property
    def title(self) -> str:
        remarks = [] if self.is_new else ["unchanged, so no new version"]
        if self.current not in (self.version, None):
            remarks.append(f"version {self.current} stays current")
        remarked = f" ({'; '.join(remarks)})" if remarks else ""
        return f"{format_month(self.month)}, version {self.version}{remarked}"

    @cached_property
    def summary(self) -> Summary:
        return summarise(self.tables)

    def let_go(self, book: Book) -> None:
        """Keep the summary and free the tables, so that a long backfill does not hold every month's."""
        _, self._book = self.summary, book
        del self.tables

    @cached_property
    def tables(self) -> Tables:
        """After `let_go`, they are read from the book when next asked for."""
        assert self._book is not None
        with reading_results(self._book) as db:
            return read_version(db, self.month, self.version, self.TABLES)


def report_on(db: Database, book: Book, closed: Closed, run: Runner, results: Tables | None = None) -> None:
    """Keep the reasons and write the report, unless the version has them. A kill can come after the commit."""
    has_new_reasons = record_reasons(db, book, closed.month, closed.version)
    page = book.reports(closed.month, closed.version) / "report.html"
    if not closed.is_new and page.exists() and not has_new_reasons:
        closed.report = page
        return
    try:
        with scrubbing(book):
            closed.report = run(write_report, db, book, closed.month, closed.version, results)
    except RunoutError as error:
        closed.report_fault = str(error)


def require_reports(closes: Sequence[Closed]) -> None:
    if failed := [closed for closed in closes if closed.report_fault]:
        which = ", ".join(f"{format_month(closed.month)} version {closed.version}" for closed in failed)
        raise BookError(
            f"The results are committed and published, but no report could be written for {which}.\n"
            f"{failed[0].report_fault}\nThe same command, or `runout report`, writes it once that is mended."
        )


@contextmanager
def publishing(db: Database, book: Book, run: Runner) -> Iterator[None]:
    """Bring results.duckdb up to date on leaving, also when the work stopped part of the way."""
    try:
        with marking_stale(db, book) as stale:
            yield
    except BaseException:
        # The fault that stopped the work is the one to report. The next run publishes what this one could not.
        with suppress(Exception):
            if current_versions(db, before=date.max):
                publish(db, book)
        raise
    if stale:
        note(describe_stale(stale))
    if current_versions(db, before=date.max):
        run(publish, db, book)
