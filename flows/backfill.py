"""Closing a run of earlier months: the close's own steps, with later months estimated while earlier ones commit."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial
from typing import NamedTuple

from prefect import flow

from flows.close import make_version, show_close
from flows.ingest import load_fetched
from flows.publishing import Closed, publishing, require_reports
from flows.valuation import estimate
from schemas.errors import MissingInputError, RunoutError
from schemas.months import format_month, month_range, parse_month
from schemas.results.table import Tables
from schemas.wording import counted
from tasks.calendar import end_of_day
from tasks.checks import require_extracts
from tasks.fetching.months import fetch_months
from tasks.inputs import Inputs, inputs_from
from tasks.runtime.flow_runs import FLOW_OPTIONS, Month, open_book, running
from tasks.runtime.progress import note, track
from tasks.runtime.runner import DIRECTLY, Pending, Runner, Threads, Workers, ahead
from tasks.versions.fingerprints import fingerprint
from tasks.versions.openings import gather_openings
from warehouse.access import writing
from warehouse.as_of import AsOf, loads_in_force
from warehouse.book import Book
from warehouse.database import Database
from warehouse.diagonals import count_cells
from warehouse.known_on import loads_in_force_before
from warehouse.memory import MANY_CELLS
from warehouse.versions import Fingerprint, current_versions, unchanged_version

MOST_CELLS_AHEAD = MANY_CELLS
"""Where the last triangle has more, months go one at a time, unless on a cluster."""


@flow(**FLOW_OPTIONS)
def backfill(book: str, first: Month, last: Month, known_on: date | None = None) -> list[Closed]:
    """Load what is new and value each month as of its own end.

    Args:
        book: The book's folder, as an absolute path.
        first: The first month, as 2025-01.
        last: The last month, as 2025-12.
        known_on: Use only the files loaded by the end of this day. The versions made displace no others.
    """
    opened = open_book(book)
    with running(opened) as run:
        closes = backfill_book(opened, parse_month(first), parse_month(last), run, known_on=known_on)
        versions = {closed.month: f"version {closed.version}" for closed in closes}
        run.artifacts.months(versions, [closed.summary.total for closed in closes])
        run.show_checks(closes[-1].month, closes[-1].tables["checks"])
        show_close(run, closes[-1])
    return closes


class _Begun(NamedTuple):
    inputs: Inputs
    made_from: Fingerprint
    estimates: Pending[Tables]


def backfill_book(
    book: Book, first: date, last: date, run: Runner = DIRECTLY, *, known_on: date | None = None
) -> list[Closed]:
    """Load what is new, then value each month as of its own end. A month that has not changed is skipped.

    With `known_on`, only the loads made by the end of that day are used, and the versions displace no others.
    """
    if first > last:
        raise RunoutError(f"The first month, {format_month(first)}, is after the last, {format_month(last)}.")
    months = month_range(first, last)
    closes: list[Closed] = []
    with writing(book) as db, publishing(db, book, run):
        load_fetched(db, book, fetch_months(db, book, run, last), run)
        backfill = _Backfill(db, book, known_on, run.flow_run_id)
        run.show_progress(0, len(months), "")
        try:
            with run.workers() as workers:
                is_large = isinstance(workers, Threads) and count_cells(db, last) > MOST_CELLS_AHEAD
                begun = (
                    backfill.begin(months, None) if is_large else ahead(backfill.begin(months, workers), workers.size)
                )
                for month in track(begun, "Valuing months", len(months)):
                    if closes:
                        closes[-1].let_go(book)
                    name = format_month(month.inputs.month)
                    closes.append(run.named(f"close {name}", backfill.finish, month))
                    run.show_progress(len(closes), len(months), f"{name} is at version {closes[-1].version}.")
        except BaseException:
            if 0 < len(closes) < len(months):
                stop, done = format_month(months[len(closes)]), counted(len(closes), "month")
                note(f"The backfill stopped at {stop}, after {done}. Run it again to go on from there.")
            raise
    require_reports(closes)
    return closes


class _Backfill:
    def __init__(self, db: Database, book: Book, known_on: date | None, flow_run_id: str | None) -> None:
        self.db, self.book, self.known_on = db, book, known_on
        self.load_ids = loads_in_force_before(db, end_of_day(book, known_on)) if known_on else loads_in_force(db)
        if known_on and not self.load_ids:
            raise MissingInputError(f"Nothing had been loaded by {known_on}. The table `loads` has each load's time.")
        # A month is one task: a task for each of its steps would cost more than the steps do.
        self.within_month = Runner(flow_run_id)
        self.looked_back: dict[date, int] = {}

    def begin(self, months: Sequence[date], workers: Workers | None) -> Iterator[_Begun]:
        """Start each month's estimates from the first month that has changed: every later one opens from it."""
        has_changed = False
        known = AsOf(self.db, self.book, months[-1], self.load_ids)
        for month in months:
            inputs = inputs_from(known.earlier(month))
            require_extracts(inputs)
            made_from = fingerprint(inputs)
            if not has_changed:
                version = unchanged_version(self.db, month, made_from, self._openings(month), self.known_on)
                has_changed = version is None
                self._remember(month, version)
            if has_changed and workers:
                yield _Begun(inputs, made_from, workers.start(f"estimate {format_month(month)}", estimate, inputs))
            else:
                yield _Begun(inputs, made_from, partial(estimate, inputs))

    def finish(self, begun: _Begun) -> Closed:
        inputs, made_from, estimates = begun
        earlier = gather_openings(self.db, inputs, self._openings(inputs.month))
        closed = make_version(
            self.db,
            self.book,
            inputs,
            earlier,
            made_from,
            estimates,
            self.within_month,
            self.known_on,
            more_follow=True,
        )
        self._remember(closed.month, closed.version)
        return closed

    def _remember(self, month: date, version: int | None) -> None:
        if self.known_on and version:
            self.looked_back[month] = version

    def _openings(self, month: date) -> dict[date, int]:
        """A look back opens from its own earlier months, which are not the current versions."""
        own = {earlier: version for earlier, version in self.looked_back.items() if earlier < month}
        return current_versions(self.db, before=month) | own
