"""Recording loads."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import polars as pl

from schemas.extracts.claims import CLAIMS
from warehouse.book import Book
from warehouse.database import Database
from warehouse.provenance import now, user


class KnownLoad(NamedTuple):
    load_id: int
    kind: str
    source: str
    file: str
    sha256: str
    reading: str
    status: str


@dataclass(frozen=True)
class StagedLoad:
    """An extract that has been read and validated but is not yet part of the book."""

    kind: str
    source: str
    file: str
    sha256: str
    reading: str
    rows: int
    total: Decimal
    first_month: date | None
    last_month: date | None
    table: pl.DataFrame
    """Lag cells for claims; the rows themselves for any other kind."""
    parts: Sequence[Path]
    """Claim lines, as Parquet files named by their content."""


def known_loads(db: Database) -> list[KnownLoad]:
    return [KnownLoad(*row) for row in db.rows(f"SELECT {', '.join(KnownLoad._fields)} FROM loads ORDER BY load_id")]


def seen_files(db: Database) -> dict[str, tuple[str, str]]:
    """Each inbox file's stamp and hash when it was last seen."""
    return {file: (stamp, sha256) for file, stamp, sha256 in db.rows("SELECT file, stamp, sha256 FROM inbox_files")}


def remember_files(db: Database, files: dict[str, tuple[str, str]]) -> None:
    rows = [(file, *seen) for file, seen in files.items()]
    schema = dict.fromkeys(("file", "stamp", "sha256"), pl.String)
    with db.transaction():
        db.execute("DELETE FROM inbox_files")
        db.insert("inbox_files", pl.DataFrame(rows, schema=schema, orient="row"))


def record_load(db: Database, book: Book, load: StagedLoad, supersedes: Sequence[int]) -> int:
    """Make a staged load part of the book. Its files move first: one that no load names is harmless."""
    book.claim_lines.mkdir(mode=0o700, exist_ok=True)
    for part in load.parts:
        part.replace(book.claim_lines / part.name)
    with db.transaction():
        load_id = int(db.value("SELECT coalesce(max(load_id), 0) + 1 FROM load_log"))
        described = {name: value for name, value in vars(load).items() if name not in ("table", "parts")}
        db.insert_row("load_log", load_id=load_id, loaded_at=now(), loaded_by=user(), **described)
        for part in load.parts:
            db.insert_row("load_parts", load_id=load_id, part=part.name)
        for earlier in supersedes:
            db.insert_row("replacements", load_id=load_id, replaced_load_id=earlier)
        table = "lag_cells" if load.kind == CLAIMS.name else load.kind
        db.insert(f"loaded.{table}", load.table.with_columns(load_id=load_id))
    return load_id
