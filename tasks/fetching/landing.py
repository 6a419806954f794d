"""Putting one fetched month in the inbox, whole or not at all."""

import shutil
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import date
from pathlib import Path
from typing import NamedTuple

from schemas.months import format_month
from schemas.settings.sql_source import SqlSource
from schemas.wording import counted
from tasks.extracts.hashes import sha256_of
from tasks.fetching.connection import Connection
from tasks.fetching.faults import DatabaseDownError, FetchError
from tasks.fetching.parquet import label_of, write_rows
from tasks.runtime.progress import note
from warehouse.book import Book
from warehouse.folders import make_private

KEPT_SHARE = 0.9
"""A month that comes back unasked with less of its rows than this is taken for a half-built table."""


class Held(NamedTuple):
    """What the book has loaded of a month, whether or not the file is still in the inbox."""

    rows: int
    sha256: str


def file_of(name: str, month: date) -> str:
    return f"inbox/{name}/{format_month(month)}.parquet"


def query_of(sql: SqlSource) -> str:
    """As a file records it. Indenting a query does not make it another."""
    return "\n".join(line.strip() for line in sql.query.strip().splitlines())


def land_month(
    book: Book,
    name: str,
    sql: SqlSource,
    connection: Connection,
    month: date,
    *,
    loaded: Held | None,
    asked: bool,
    may_have_left: int | None = None,
) -> bool:
    """Returns whether the inbox has changed.

    `asked` says that the user wants the month restated. `may_have_left` is given where a line that moved is the only
    reason to look at it, and is how many of its lines a later month has too.
    """
    file, which = file_of(name, month), format_month(month)
    path = book.root / file
    earlier = label_of(path)
    with _work_folder(book) as folder, closing(connection.batches(sql.query, month)) as batches:
        label = write_rows(batches, folder / "month.parquet", which, query_of(sql))
        rows = int(label.rows)
        had = int(earlier.rows) if earlier else loaded.rows if loaded else 0
        is_short = rows + (may_have_left or 0) < KEPT_SHARE * had
        is_archived = loaded and not path.exists() and sha256_of(folder / "month.parquet") == loaded.sha256
        if label == earlier or (is_archived and not asked):
            note(f'{which} of "{name}" is unchanged in the database.')
            return False
        if may_have_left is not None and is_short:
            # A database may purge its old months.
            note(f'{which} of "{name}" now has {counted(rows, "row")} in the database, too few, so {file} was kept.')
            return False
        if loaded and not rows:
            raise (FetchError if asked else DatabaseDownError)(
                f"the query now gives no rows, so {file} was kept. If that is right, take it out with `runout retract`."
            )
        if loaded and not asked and is_short:
            raise DatabaseDownError(
                f"the query now gives {counted(rows, 'row')} and {file} has {had:,}, so that was kept. "
                f"If the database is right, run `runout fetch {which} --source {name}`."
            )
        if rows:
            _put_in_inbox(book, folder / "month.parquet", path)
            note(f"Fetched {file}: {counted(rows, 'row')}")
        else:
            if earlier:
                _keep(book, path)
                path.unlink()
            note(f'"{name}" has no rows for {which} in the database.')
    return True


@contextmanager
def _work_folder(book: Book) -> Iterator[Path]:
    """Only the holder of the book's lock works here, so whatever it finds was left by a kill."""
    folder = book.store / "fetching"
    shutil.rmtree(folder, ignore_errors=True)
    make_private(folder)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _put_in_inbox(book: Book, fetched: Path, path: Path) -> None:
    """By way of a hidden name, because the inbox may be on another disk."""
    path.parent.parent.mkdir(exist_ok=True)
    make_private(path.parent)
    hidden = path.with_name(".fetching")
    fetched.chmod(0o600)
    try:
        shutil.move(fetched, hidden)
        if path.exists():
            _keep(book, path)
        hidden.replace(path)
    finally:
        hidden.unlink(missing_ok=True)


def _keep(book: Book, path: Path) -> None:
    """The database has moved on, so the earlier file is the only evidence for the versions made from it."""
    folder = book.root / "restated"
    make_private(folder)
    shutil.copy2(path, folder / f"{path.parent.name}-{path.stem}-{sha256_of(path)[:12]}.parquet")
