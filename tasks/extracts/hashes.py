"""The hashes by which files are known."""

import hashlib
import os
import threading
from collections import deque
from contextlib import suppress
from pathlib import Path

from tasks.extracts.still_copying import age_of, stamp_is_proof, stamp_of
from warehouse.book import Book

RESTED_SECONDS = 2

Hashes = dict[str, tuple[str, str]]
"""Each file's stamp and hash."""

_TO_HASH: deque[Path] = deque()
_HASHED: dict[Path, tuple[str, str]] = {}


def sha256_of(path: Path) -> str:
    """Empty for a file that cannot be read: reading it will give the cause."""
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return ""


def stamp_and_hash(path: Path, seen: tuple[str, str] | None) -> tuple[str, str]:
    """A file is not hashed again while it has the stamp under which it was `seen`, or hashed ahead."""
    # Whoever asks has taken over from `hash_ahead`.
    _TO_HASH.clear()
    stamp = stamp_of(path)
    known = [one for one in (seen, _HASHED.pop(path, None)) if one and one[0] == stamp and one[1]]
    return known[0] if known and stamp_is_proof() else (stamp, sha256_of(path))


def hash_ahead(book: Book) -> None:
    """Start hashing the files that are newer than the warehouse, on the core that idles while a command starts."""
    since_last_run = age_of(book.warehouse) if book.warehouse.exists() else float("inf")
    inbox = (Path(folder, name) for folder, _, names in os.walk(book.root / "inbox") for name in sorted(names))
    if stamp_is_proof():
        _TO_HASH.extend(path for path in inbox if path.is_file() and RESTED_SECONDS < age_of(path) < since_last_run)
        threading.Thread(target=_hash_waiting_files, daemon=True).start()


def _hash_waiting_files() -> None:
    with suppress(IndexError):
        while path := _TO_HASH.popleft():
            _HASHED[path] = (stamp_of(path), sha256_of(path))
