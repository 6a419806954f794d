"""Handing memory back between the steps of a large close.

Python, numpy and DuckDB each keep what they have finished with, and none can reuse another's.
"""

import ctypes
import gc
import mmap
import sys
from contextlib import closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from warehouse.database import Database

ENOUGH = 500_000_000
"""In bytes. A process that holds less keeps it, since taking it back again costs time."""
M_ARENA_MAX = -8


def share_heaps() -> None:
    """glibc gives each thread a heap, and each keeps up to 64 MB that nothing can release. Call this before any."""
    _call_glibc("mallopt", M_ARENA_MAX, 2)


def release_memory(db: "Database") -> None:
    """No other thread may be using the database."""
    import duckdb

    if sys.platform == "linux" and _resident() < ENOUGH:
        return
    gc.collect()
    # DuckDB keeps every block that it has read or written. A lasting limit could fail a query that needs the room, so
    # it is lowered for a moment, and on another connection, since a limit that cannot be met ends a transaction.
    with closing(db.connection.cursor()) as other:
        with suppress(duckdb.OutOfMemoryException):
            other.execute("SET memory_limit = '4MB'")
        other.execute("RESET memory_limit")
    _call_glibc("malloc_trim", 0)


def _call_glibc(name: str, *arguments: int) -> None:
    if sys.platform == "linux" and (function := getattr(ctypes.CDLL(None), name, None)):
        function(*arguments)


def _resident() -> int:
    with suppress(OSError):
        return int(Path("/proc/self/statm").read_text().split()[1]) * mmap.PAGESIZE
    return ENOUGH
