"""Opening a book's warehouse: one writer at a time, and readers that never change it."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from schemas.errors import BookError
from warehouse.book import Book
from warehouse.database import BusyError, Database
from warehouse.migrate import FORMAT, migrate, stored_format

READER_WAIT_SECONDS = 10


@contextmanager
def writing(book: Book) -> Iterator[Database]:
    """Hold the book's lock and its warehouse, brought up to date. The operating system frees the lock on any exit."""
    from filelock import FileLock, Timeout

    from warehouse.layout import create_layout

    book.store.mkdir(mode=0o700, exist_ok=True)
    lock = FileLock(book.store / "lock", blocking=False)
    try:
        lock.acquire()
    except Timeout:
        raise BusyError(f"Another run is writing to {book.root}. Try again when it has finished.") from None
    try:
        with closing(Database(book.warehouse, read_only=False, wait=READER_WAIT_SECONDS)) as db:
            book.warehouse.chmod(0o600)
            with db.transaction():
                migrate(db)
                create_layout(db, book)
            yield db
    finally:
        lock.release()


@contextmanager
def reading(book: Book, *, wait: float = READER_WAIT_SECONDS) -> Iterator[Database]:
    """The warehouse, read-only. This holds a writer off, so keep it short."""
    if not book.warehouse.exists():
        raise BookError("Nothing is loaded yet. Run `runout ingest` or `runout close`.")
    with closing(Database(book.warehouse, read_only=True, wait=wait)) as db:
        if stored_format(db) < FORMAT:
            raise BookError("The warehouse is not yet in this release's format. Run `runout ingest` to update it.")
        yield db


@contextmanager
def reading_results(book: Book) -> Iterator[Database]:
    """Versions and results: from the warehouse, or from the published copy while a close holds that."""
    try:
        with reading(book, wait=0) as db:
            yield db
    except BusyError:
        if not book.results.exists():
            raise
        with closing(Database(book.results, read_only=True)) as db:
            yield db
