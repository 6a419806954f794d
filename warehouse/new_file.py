"""Making an empty DuckDB file."""

from contextlib import closing
from pathlib import Path

from warehouse.database import STORAGE_VERSION, Database, literal

BLOCK_SIZE = 32_768
"""An eighth of DuckDB's own. Each table takes a block, and each close writes it again, however few its rows."""


def create_database(path: Path) -> None:
    with closing(Database(Path(":memory:"), read_only=False)) as db:
        options = f"TYPE duckdb, STORAGE_VERSION '{STORAGE_VERSION}', BLOCK_SIZE {BLOCK_SIZE}"
        db.execute(f"ATTACH {literal(str(path))} AS new ({options})")
