"""Which months of each SQL source to fetch."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, date, datetime
from fnmatch import fnmatch
from functools import cached_property
from typing import Any

from schemas.errors import SettingsError, suggest
from schemas.extracts.claims import CLAIMS
from schemas.months import add_months, format_month, month_range
from schemas.settings.identity import Identity
from schemas.settings.sources import Source
from schemas.settings.sql_source import SqlSource
from schemas.wording import counted
from tasks.calendar import month_before
from tasks.fetching.connection import Connection
from tasks.fetching.faults import DatabaseDownError, FetchError
from tasks.fetching.landing import Held, file_of, land_month, query_of
from tasks.fetching.overlap import refuse_loaded_history, refuse_other_months
from tasks.fetching.parquet import label_of
from tasks.runtime.failures import raise_alone
from tasks.runtime.progress import note, track
from tasks.runtime.runner import DIRECTLY, Runner
from warehouse.book import Book
from warehouse.database import Database
from warehouse.loads import KnownLoad, known_loads, rows_delivered, seen_files
from warehouse.same_lines import first_month_of_lost_lines, months_with_same_lines
from warehouse.sign_offs import approved_version
from warehouse.versions import current_versions

__all__ = ["fetch_again", "fetch_months", "fetch_months_joined", "fetch_months_left", "refuse_other_months"]

Fetched = dict[str, list[date]]
"""The months that a run has asked the database for, by source."""

UNCHANGED_ENOUGH = 2
"""So many old months that are still the same show a database that adds its adjustments as new rows."""


def fetch_months(db: Database, book: Book, run: Runner = DIRECTLY, through: date | None = None) -> Fetched:
    """Fetch what the book lacks or has not closed, up to the month being valued or else the last that has ended."""
    last, fetched = min(through or date.max, _last_ended(book)), {}
    for source in _sql_sources(db, book):
        fetched[source.name] = months = source.due(last)
        if last in months and not source.is_ready(last):
            message = f'The database does not have all of {format_month(last)} for "{source.name}": see its `ready`.'
            if through:
                raise DatabaseDownError(message)
            note(message)
            months.remove(last)
        source.fetch(months, run, asked=False)
        source.note_other_queries()
    return fetched


def fetch_again(db: Database, book: Book, first: date, last: date, name: str = "", run: Runner = DIRECTLY) -> Fetched:
    """Fetch these months whatever the book holds. One that has changed becomes a restatement when it is loaded."""
    sources = {source.name: source for source in _sql_sources(db, book)}
    if not sources:
        raise SettingsError("runout.toml has no source with a query that is enabled: see [sources.NAME.sql].")
    if name and name not in sources:
        raise SettingsError(f'"{name}" is not a source with a query that is enabled. {suggest(name, sources)}')
    if last > _last_ended(book):
        raise FetchError(f"{format_month(last)} has not ended, so it cannot be fetched.")
    chosen = [sources[name]] if name else list(sources.values())
    wanted = {source.name: [month for month in source.months(last) if month >= first] for source in chosen}
    if not any(wanted.values()):
        raise FetchError(
            f"Nothing from {format_month(first)} to {format_month(last)} can be fetched: it is outside first_month "
            "and last_month, or the source is a snapshot and has a later one."
        )
    for source in chosen:
        source.fetch(wanted[source.name], run, asked=True)
    return wanted


def fetch_months_left(db: Database, book: Book, fetched: Fetched, run: Runner = DIRECTLY) -> bool:
    """Once those months are loaded, fetch the others that their claims may have left. Says whether any has changed."""
    changed = [source.fetch_left(fetched.setdefault(source.name, []), run) for source in _sql_sources(db, book)]
    return any(changed)


def fetch_months_joined(db: Database, book: Book, fetched: Fetched, run: Runner = DIRECTLY) -> bool:
    """Fetch the months to which lines that a restated month has lost may have gone. Says whether any has changed."""
    changed = [source.fetch_joined(fetched.get(source.name, []), run) for source in _sql_sources(db, book)]
    return any(changed)


def _last_ended(book: Book) -> date:
    return month_before(book, datetime.now(UTC))


def _sql_sources(db: Database, book: Book) -> Iterator["_Fetcher"]:
    for name, source in book.settings.sources.items():
        if not (source.sql and source.sql.enabled):
            continue
        if not re.fullmatch(r"\w[\w -]*", name):
            raise SettingsError(
                f'runout.toml: [sources."{name}"] names a folder, so use only letters, digits, - and _.'
            )
        if not fnmatch(file_of(name, source.sql.first_month), source.files):
            raise SettingsError(
                f"runout.toml: [sources.{name}] files must take the fetched months, in inbox/{name}. Leave it out."
            )
        refuse_loaded_history(db, book, name, source)
        yield _Fetcher(db, book, name, source, source.sql)


@dataclass
class _Fetcher:
    db: Database
    book: Book
    name: str
    source: Source
    sql: SqlSource

    def months(self, last: date) -> list[date]:
        """A snapshot replaces the others, so only the last is of use, and never one before the book's latest."""
        months = month_range(self.sql.first_month, min(last, self.sql.last_month or last))
        if self.source.each_file != "snapshot":
            return months
        later = {file_of(self.name, month) for month in month_range(add_months(last, 1), _last_ended(self.book))}
        loaded = {load.file for load in known_loads(self.db) if load.status == "in_force"}
        return [] if later & loaded or any(month > last for month in self._landed()) else months[-1:]

    def due(self, last: date) -> list[date]:
        """Months that are missing, were refused, or may have gained rows since they were fetched."""
        loads, seen = known_loads(self.db), seen_files(self.db)
        stored = {load.sha256 for load in loads}
        held = {load.file for load in loads} | {file_of(self.name, month) for month in self._landed()}
        refused = {file for file, (_, sha256) in seen.items() if sha256 not in stored}
        first_open = self._first_open(last)
        unsettled = add_months(first_open, -self.sql.refetch_months) if first_open <= last else date.max
        return [m for m in self.months(last) if m >= unsettled or file_of(self.name, m) not in held - refused]

    def is_ready(self, month: date) -> bool:
        if not self.sql.ready:
            return True
        with self._naming(month):
            answers = [value for row in self._connection.first_rows(self.sql.ready, month) for value in row]
            if len(answers) > 1 or any(isinstance(answer, str | bytes | date) for answer in answers):
                raise FetchError("`ready` must give one value: true or false, or a count.")
        return any(answers)

    def fetch(self, months: Sequence[date], run: Runner, *, asked: bool) -> None:
        for month in track(months, f"Fetching {self.name}", len(months)):
            self._fetch_one(month, run, asked=asked)

    def fetch_left(self, fetched: list[date], run: Runner) -> bool:
        """A line that is in two months was either paid twice or moved, and only the database can say which.

        The months that it looks at are added to `fetched`.
        """
        if not (others := self._others(fetched)):
            return False
        fresh, old = ([self._held[m].load_id for m in months if m in self._held] for months in (fetched, others))
        changes: list[bool] = []
        for month, lines in months_with_same_lines(self.db, self.book, fresh, old):
            if changes.count(False) < UNCHANGED_ENOUGH:
                changes.append(self._fetch_one(month, run, asked=False, may_have_left=lines))
                fetched.append(month)
        return any(changes)

    def fetch_joined(self, fetched: Sequence[date], run: Runner) -> bool:
        """A line that has gone was either deleted or moved, to any month since its service."""
        others, loads = self._others(fetched), [load.load_id for load in self._held.values()]
        if not (fetched and others and (first := first_month_of_lost_lines(self.db, self.book, loads))):
            return False
        changes = [self._fetch_one(month, run, asked=False, may_have_left=0) for month in others if month >= first]
        return any(changes)

    def _others(self, fetched: Sequence[date]) -> list[date]:
        """The months that a claim line may have moved from or to. One that has no load is fetched in any case."""
        if self.source.kind != CLAIMS.name or self.source.each_file in ("snapshot", "latest_versions"):
            return []
        return sorted(set(self._held) - {*fetched, *self._of_other_queries()})

    @cached_property
    def _held(self) -> dict[date, KnownLoad]:
        loads = {load.file: load for load in known_loads(self.db) if load.status == "in_force"}
        months = month_range(self.sql.first_month, _last_ended(self.book))
        return {month: loads[file] for month in months if (file := file_of(self.name, month)) in loads}

    def note_other_queries(self) -> None:
        stale = [format_month(month) for month in self._of_other_queries()]
        if stale and self.source.each_file != "snapshot":
            note(
                f'"{self.name}" has {counted(len(stale), "month")} fetched with an earlier query. To restate with this '
                f"one, run `runout fetch {stale[0]} {stale[-1]} --source {self.name}`."
            )

    def _of_other_queries(self) -> list[date]:
        labels = {month: label_of(self.book.root / file_of(self.name, month)) for month in self._landed()}
        return [month for month, label in labels.items() if label and label.query != query_of(self.sql)]

    def _fetch_one(self, month: date, run: Runner, **why: Any) -> bool:
        load = self._held.get(month)
        held = Held(rows_delivered(self.db, load.load_id), load.sha256) if load else None

        def land() -> bool:
            with self._naming(month):
                return land_month(self.book, self.name, self.sql, self._connection, month, loaded=held, **why)

        return run.named(f"fetch {self.name} {format_month(month)}", land)

    def _first_open(self, last: date) -> date:
        """The month after the last close, or that one while it is a draft that is being closed again.

        Before any close, it is the month that had just ended at the first fetch.
        """
        if latest := max(current_versions(self.db, before=date.max), default=None):
            return latest if latest == last and not approved_version(self.db, latest) else add_months(latest, 1)
        times = ((self.book.root / file_of(self.name, month)).stat().st_mtime for month in self._landed())
        return min([last, *(month_before(self.book, datetime.fromtimestamp(time, UTC)) for time in times)])

    def _landed(self) -> list[date]:
        months = month_range(self.sql.first_month, _last_ended(self.book))
        return [month for month in months if (self.book.root / file_of(self.name, month)).exists()]

    @cached_property
    def _connection(self) -> Connection:
        identity = self.book.settings.section(Identity)
        books_zone = identity.timezone if "timezone" in identity.model_fields_set else None
        return Connection(self.sql, self.source.timezone or books_zone)

    @contextmanager
    def _naming(self, month: date) -> Iterator[None]:
        try:
            yield
        except FetchError as fault:
            raise_alone(type(fault)(f'{format_month(month)} of "{self.name}" was not fetched: {fault}'))
