"""Making a staged extract part of the book."""

from tasks.extracts.inbox import Arrival
from tasks.progress import say
from warehouse.book import Book
from warehouse.database import Database
from warehouse.loads import StagedLoad, record_load


def store_extract(db: Database, book: Book, arrival: Arrival, staged: StagedLoad) -> int:
    load_id = record_load(db, book, staged, arrival.supersedes)
    verb = "Restated" if arrival.supersedes else "Loaded"
    say(f"{verb} {staged.file}: {staged.rows:,} rows, total {staged.total:,.2f}")
    return load_id
