"""Loading what is new in the inbox."""

import shutil

from schemas.errors import ExtractRefusedError
from tasks.extracts.inbox import find_arrivals
from tasks.extracts.stage import read_extract
from tasks.extracts.store import store_extract
from tasks.progress import track
from tasks.runner import DIRECTLY, Runner
from warehouse.book import Book
from warehouse.database import Database
from warehouse.layout import create_claims_view


def load_inbox(db: Database, book: Book, run: Runner = DIRECTLY) -> list[int]:
    """Load every good file, then name every refused one. Returns the new loads."""
    arrivals = run(find_arrivals, db, book)
    load_ids, refusals = [], []
    book.staging.mkdir(mode=0o700, exist_ok=True)
    try:
        for arrival in track(arrivals, "Loading extracts", len(arrivals)):
            rejects = book.rejects / f"{arrival.source_name}-{arrival.path.name}.rejects.csv"
            try:
                staged = run(read_extract, arrival, book.staging, rejects)
                load_ids.append(run(store_extract, db, book, arrival, staged))
            except ExtractRefusedError as refusal:
                refusals.append(str(refusal))
    finally:
        shutil.rmtree(book.staging)
    if load_ids:
        create_claims_view(db, book)
    if refusals:
        raise ExtractRefusedError("\n\n".join(refusals))
    return load_ids
