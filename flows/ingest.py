"""Loading what is new in the inbox."""

import os
import re
import shutil
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from prefect import flow

from flows.publishing import publishing
from schemas.errors import BookError, ExtractRefusedError
from schemas.wording import first_few
from tasks.extracts.head_start import read_already
from tasks.extracts.inbox import Arrival, ExtractUnfinishedError, find_arrivals, unfounded_loads
from tasks.extracts.naming import find_load
from tasks.extracts.refusal import one_for_each_fault
from tasks.extracts.stage import read_extract
from tasks.extracts.store import Storing
from tasks.fetching.months import Fetched, fetch_months, fetch_months_joined, fetch_months_left, refuse_other_months
from tasks.runtime.flow_runs import FLOW_OPTIONS, open_book, running
from tasks.runtime.open_files import cleared
from tasks.runtime.progress import RUN_LOG, note, track
from tasks.runtime.runner import DIRECTLY, Pending, Runner, Workers, ahead
from warehouse.access import on_one_thread, writing
from warehouse.book import Book
from warehouse.database import Database
from warehouse.layout import create_claims_view
from warehouse.loads import KnownLoad, StagedLoad, known_loads

# A flow may start while a file is being copied in. Whoever calls these functions directly knows that it is not.
REST_SECONDS = 2


@flow(**FLOW_OPTIONS)
def ingest(book: str) -> list[int]:
    """Load what is new in the book's inbox.

    Args:
        book: The book's folder, as an absolute path.
    """
    opened = open_book(book)
    with running(opened) as run:
        return ingest_book(opened, run)


def ingest_book(book: Book, run: Runner = DIRECTLY) -> list[int]:
    """Load what is new, and value nothing."""
    with writing(book) as db, publishing(db, book, run):
        return load_fetched(db, book, fetch_months(db, book, run), run)


def reload_file(book: Book, wanted: str) -> list[int]:
    """Read a retracted or replaced load's file again, as a new load. Whatever else is new is loaded too."""
    with writing(book) as db, publishing(db, book, DIRECTLY):
        load = find_load(db, book, wanted, latest=True)
        named = f"Load {load.load_id}, {load.file},"
        if load.status == "in_force":
            raise BookError(f"{named} is in force already.")
        load_ids = load_inbox(db, book, again=load)
        if not any(one.sha256 == load.sha256 and one.load_id in load_ids for one in known_loads(db)):
            raise BookError(
                f"{named} was not loaded again: its content is in force under another number, or is not in the inbox."
            )
        return load_ids


def load_fetched(db: Database, book: Book, fetched: Fetched, run: Runner = DIRECTLY) -> list[int]:
    """Load the inbox. A claim whose paid date has moved must then leave its old month, and join its new one."""
    load_ids = run(load_inbox, db, book, run)
    for fetch_others in (fetch_months_left, fetch_months_joined):
        if fetch_others(db, book, fetched, run):
            load_ids = load_ids + run(load_inbox, db, book, run)
    return load_ids


def load_inbox(db: Database, book: Book, run: Runner = DIRECTLY, again: KnownLoad | None = None) -> list[int]:
    """Read several files at once and store the good ones in order, then name every refused one."""
    rest = REST_SECONDS if run.flow_run_id else 0
    arrivals = find_arrivals(db, book, rest, again)
    load_ids, refusals = _load(db, book, arrivals, run) if arrivals else ([], [])
    if load_ids and any(arrival.namesake for arrival in arrivals) and (refusals or unfounded_loads(db)):
        # That a file corrects its namesake is known only once it is read, and others may have waited on that.
        more, refusals = _load(db, book, find_arrivals(db, book, rest), run)
        load_ids += more
    if refusals:
        may_pass = all(isinstance(refusal, ExtractUnfinishedError) for refusal in refusals)
        raise (ExtractUnfinishedError if may_pass else ExtractRefusedError)(one_for_each_fault(refusals))
    if files := [load.file for load in unfounded_loads(db)]:
        raise ExtractRefusedError(
            f"Only what {first_few(files, 10)} added to an earlier file was loaded, and that file has since been "
            "restated or retracted. Put each back in the inbox to be read again, or retract it."
        )
    return load_ids


def _load(
    db: Database, book: Book, arrivals: list[Arrival], run: Runner
) -> tuple[list[int], list[ExtractRefusedError]]:
    load_ids, refusals, held_up = [], [], set()
    storing = Storing(db, book)
    with _staging(book), on_one_thread(db), run.workers() as workers:
        reads = ahead((_start_reading(book, arrival, workers) for arrival in arrivals), workers.size)
        for arrival, read in track(zip(arrivals, reads, strict=True), "Loading extracts", len(arrivals)):
            try:
                staged = read()
                refuse_other_months(arrival, staged)
                if arrival.source_name in held_up:
                    note(f"{arrival.file} waits for an earlier file of its source, which it may repeat or change.")
                    continue
                load_ids.append(storing.store(arrival, staged))
                RUN_LOG.info("Loaded %s: %s rows", arrival.file, f"{staged.rows:,}")
            except ExtractRefusedError as refusal:
                refusals.append(refusal)
                if arrival.source.each_file in ("new_rows", "latest_versions", "changes"):
                    held_up.add(arrival.source_name)
    storing.note_warnings()
    if load_ids:
        create_claims_view(db, book)
    return load_ids, refusals


def _start_reading(book: Book, arrival: Arrival, workers: Workers) -> Pending[StagedLoad]:
    job = (arrival, book.staging, _rejects(book, arrival))
    return read_already(*job) or workers.start(f"read {arrival.file}", read_extract, *job)


@contextmanager
def _staging(book: Book) -> Iterator[None]:
    book.staging.mkdir(mode=0o700, exist_ok=True)
    try:
        yield
    finally:
        shutil.rmtree(book.staging, ignore_errors=True)


def _rejects(book: Book, arrival: Arrival) -> Path:
    """Where a source's pattern spans folders, a mark of the folder keeps files of one name apart."""
    name = re.sub(r"[^\w. -]", "_", arrival.source_name)
    if arrival.path.parent != (book.root / arrival.source.files).parent:
        name += f"-{zlib.crc32(os.fsencode(arrival.file)):08x}"
    return cleared(book.rejects / f"{name}-{arrival.path.name}.rejects.csv")
