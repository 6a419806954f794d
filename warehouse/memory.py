"""Handing memory back between the steps of a large close.

Python, numpy and DuckDB each keep what they have finished with, and none can reuse another's.
"""

import ctypes
import gc
import sys
from contextlib import closing, suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from warehouse.database import Database

MANY_CELLS = 300_000
"""A close is large when its triangle has more: memory goes by the cells."""
M_ARENA_MAX = -8


def share_heaps() -> None:
    """glibc gives each thread a heap, and each keeps up to 64 MB that nothing can release. Call this before any."""
    _call_glibc("mallopt", M_ARENA_MAX, 2)


def release_memory(db: "Database") -> None:
    """Taking it back costs a tenth of a second, so this is for large work. No other thread may be using `db`."""
    import duckdb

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
