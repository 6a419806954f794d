"""DuckDB keeps every block that it has read or written, up to most of the machine's memory."""

from contextlib import closing, suppress

import duckdb

from warehouse.database import Database

KEPT_MEGABYTES = 32


def trim_cache(db: Database, megabytes: int = KEPT_MEGABYTES) -> None:
    """Lowering the limit for a moment frees those blocks. A lasting limit could fail a query that needs the room."""
    # On another connection, since a limit that cannot be met would end this one's transaction.
    with closing(db.connection.cursor()) as other, suppress(duckdb.OutOfMemoryException):
        other.execute(f"SET memory_limit = '{megabytes}MB'")
        other.execute("RESET memory_limit")


def empty_cache(db: Database) -> None:
    """Rows that are only in the log stay in memory until they are written to the file."""
    db.execute("CHECKPOINT")
    trim_cache(db, 4)
