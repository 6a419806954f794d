"""Reading the inbox's new files on the core that would idle while a command imports Prefect.

The book is not locked yet, so this is only a guess at what the load will want. It writes nothing but staged parts, and
whatever is refused, changes or goes missing meanwhile is read again in the usual way.
"""

import secrets
import shutil
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from schemas.settings.cluster import Cluster
from tasks.checks.waivers import control_waiver
from tasks.extracts.hashes import RESTED_SECONDS
from tasks.extracts.inbox import Arrival, inbox_files, stated_zone
from tasks.extracts.stage import read_extract
from tasks.extracts.still_copying import age_of, stamp_is_proof, stamp_of
from tasks.runtime.failures import FAILURES
from tasks.runtime.runner import Pending
from warehouse.access import reading
from warehouse.book import Book
from warehouse.folders import make_private
from warehouse.loads import StagedLoad, seen_files

SWITCH_SECONDS = 0.0002
"""After each call to polars the reader waits for the interpreter, which an import would keep for 5 ms."""

_RUNNING: list["_HeadStart"] = []


@contextmanager
def head_start(book: Book) -> Iterator[None]:
    """Read in the background until a load takes over. On leaving, what it did not take is removed."""
    arrivals: list[Arrival] = []
    # The load will meet any such fault too, and report it.
    with suppress(*FAILURES):
        arrivals = _likely_arrivals(book)
    if not arrivals:
        yield
        return
    started = _HeadStart(book.staging / secrets.token_hex(4), arrivals)
    _RUNNING.append(started)
    try:
        yield
    finally:
        _RUNNING.remove(started)
        started.discard()


def read_already(arrival: Arrival, staging: Path, rejects: Path) -> Pending[StagedLoad] | None:
    """The file's reading, if that has begun. Once the load has caught up, its own workers read the other files."""
    for started in _RUNNING:
        if reads := started.take(arrival):
            return lambda: _as_read(arrival, reads.result(), rejects) or read_extract(arrival, staging, rejects)
    return None


def _as_read(arrival: Arrival, staged: StagedLoad | None, rejects: Path) -> StagedLoad | None:
    """Another run may have cleared the staging folder before this one had the lock."""
    if staged and all(part.exists() for part in staged.parts):
        return replace(staged, sha256=arrival.sha256, rejects=rejects)
    return None


def _likely_arrivals(book: Book) -> list[Arrival]:
    """Files under new names that have rested. Those that may quarantine rows wait: their rejects need the lock."""
    if not stamp_is_proof() or book.settings.section(Cluster).scheduler:
        return []
    seen = {}
    if book.warehouse.exists():
        with reading(book, wait=0) as db:
            seen = seen_files(db)
    arrivals = [
        Arrival(path, file, name, book.settings.sources[name], "", stamp=stamp_of(path), timezone=stated_zone(book))
        for file, names in inbox_files(book).items()
        if file not in seen and age_of(path := book.root / file) > RESTED_SECONDS
        for name in names
        if not book.settings.sources[name].max_bad_share
    ]
    for folder in (book.store, book.staging) if arrivals else ():
        make_private(folder)
    return [replace(arrival, control_waiver=control_waiver(book, arrival.file)) for arrival in arrivals]


class _HeadStart:
    def __init__(self, folder: Path, arrivals: list[Arrival]) -> None:
        self._folder, self._usual_switch = folder, sys.getswitchinterval()
        self._reads: list[tuple[Arrival, Future[StagedLoad | None]]] = [(arrival, Future()) for arrival in arrivals]
        with suppress(OSError):
            folder.mkdir(mode=0o700)
        sys.setswitchinterval(SWITCH_SECONDS)
        self._thread = threading.Thread(target=self._read, args=(list(self._reads),), daemon=True)
        self._thread.start()

    def take(self, arrival: Arrival) -> Future[StagedLoad | None] | None:
        sys.setswitchinterval(self._usual_switch)
        wanted = replace(arrival, sha256="", supersedes=(), outgoing=(), namesake=None)
        at = next((at for at, (likely, _) in enumerate(self._reads) if likely == wanted), None)
        read = None if at is None else self._reads.pop(at)[1]
        if not (read and read.done()):
            self._stop()
        return read if read and not read.cancel() else None

    def discard(self) -> None:
        """Without its folder, the reading of a large file ends at its next batch."""
        sys.setswitchinterval(self._usual_switch)
        self._stop()
        while self._thread.is_alive():
            shutil.rmtree(self._folder, ignore_errors=True)
            self._thread.join(0.1)
        shutil.rmtree(self._folder, ignore_errors=True)

    def _stop(self) -> None:
        self._reads = [(arrival, read) for arrival, read in reversed(self._reads) if not read.cancel()]

    def _read(self, reads: list[tuple[Arrival, Future[StagedLoad | None]]]) -> None:
        for arrival, read in reads:
            if not read.set_running_or_notify_cancel():
                return
            staged = None
            try:
                with suppress(*FAILURES):
                    staged = read_extract(arrival, self._folder, None)
            finally:
                read.set_result(staged)
