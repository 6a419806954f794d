"""Opening a book's warehouse: one writer at a time, and readers that never change it."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress

import duckdb

from schemas.errors import BookError, RunoutError
from warehouse.book import Book
from warehouse.database import BusyError, Database
from warehouse.faults import storage_fault
from warehouse.folders import make_private, refuse_long_path
from warehouse.migrate import migrate, stored_format
from warehouse.new_file import create_database

READER_WAIT_SECONDS = 10


@contextmanager
def locked(book: Book) -> Iterator[None]:
    """Keep every other writer out. The operating system frees the lock on any exit."""
    from filelock import FileLock, Timeout

    refuse_long_path(book.root)
    make_private(book.store)
    lock = FileLock(book.store / "lock", blocking=False)
    try:
        lock.acquire()
    except Timeout:
        raise BusyError(
            f"Another run is writing to {book.root}, so this one changed nothing. Try again when it has finished."
        ) from None
    try:
        yield
    finally:
        lock.release()


@contextmanager
def writing(book: Book, *, upgrade: bool = True) -> Iterator[Database]:
    """Hold the book's lock and its warehouse, brought up to date.

    Without `upgrade` it gains tables and columns, but keeps its format and its view of claims, which opens their files.
    """
    try:
        with locked(book):
            if not book.warehouse.exists():
                _create(book)
            with closing(Database(book.warehouse, read_only=False, wait=READER_WAIT_SECONDS)) as db:
                _lay_out(db, book, upgrade)
                yield db
    except RunoutError:
        raise
    except Exception as error:
        if not (cause := storage_fault(error)):
            raise
        raise BookError(
            f"The run stopped while working in {book.root}: {cause}. Each load and version is stored whole or not at "
            "all. Mend that and run the command again: it carries on from there."
        ) from None


@contextmanager
def on_one_thread(db: Database) -> Iterator[None]:
    """For many small statements, each of which would cost twice as much if it were handed to DuckDB's workers."""
    db.execute("SET threads = 1")
    try:
        yield
    finally:
        # A fault may have closed the database, and that fault is the one to report.
        with suppress(duckdb.Error):
            db.execute("RESET threads")


def _create(book: Book) -> None:
    """Make the warehouse under another name: a run that stops now must not leave half a file for the next."""
    new = book.warehouse.with_suffix(".new")
    for leftover in book.store.glob(f"{new.name}*"):
        leftover.unlink()
    create_database(new)
    with closing(Database(new, read_only=False)) as db:
        new.chmod(0o600)
        _lay_out(db, book)
        db.execute("CHECKPOINT")
    new.replace(book.warehouse)


def _lay_out(db: Database, book: Book, upgrade: bool = True) -> None:
    from warehouse.layout import create_layout

    with on_one_thread(db), db.transaction():
        if upgrade:
            migrate(db)
        create_layout(db, book, claims_view=upgrade)


def bring_up_to_date(book: Book) -> None:
    """Add the tables and columns that this release has and an older book lacks. Its rows and format stay."""
    from schemas.extracts import extract_kinds
    from schemas.extracts.claims import CLAIMS
    from schemas.results import result_tables

    wanted = {f"history.{name}.{c}" for name, table in result_tables().items() for c in table.schema.columns}
    wanted |= {
        f"loaded.{name}.{c}" for name, kind in extract_kinds().items() if kind is not CLAIMS for c in kind.columns
    }
    with reading(book) as db:
        found = db.rows("SELECT concat_ws('.', schema_name, table_name, column_name) FROM duckdb_columns()")
    if wanted - {name for (name,) in found}:
        # A damaged file of claim lines is for `verify` to name.
        with writing(book, upgrade=False):
            pass


@contextmanager
def reading(book: Book, *, wait: float = READER_WAIT_SECONDS) -> Iterator[Database]:
    """The warehouse, read-only. This holds a writer off, so keep it short."""
    if not book.warehouse.exists():
        raise BookError("Nothing is loaded yet. Run `runout ingest` or `runout close`.")
    with closing(Database(book.warehouse, read_only=True, wait=wait)) as db:
        # Earlier formats have the same names to read from. A later one is refused.
        stored_format(db)
        yield db


@contextmanager
def reading_results(book: Book) -> Iterator[Database]:
    """Versions and results: from the warehouse, or from the published copy while a close holds that."""
    with ExitStack() as held:
        try:
            db = held.enter_context(reading(book, wait=0 if book.results.exists() else READER_WAIT_SECONDS))
        except BusyError:
            if not book.results.exists():
                raise
            db = held.enter_context(closing(Database(book.results, read_only=True, afresh=True)))
        yield db
