"""Recording loads."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import polars as pl

from schemas.extracts.claims import CLAIMS
from schemas.extracts.kind import ExtractKind
from warehouse.book import Book
from warehouse.database import Database
from warehouse.deliveries import record_deliveries
from warehouse.in_force import rows_in_force, these_loads
from warehouse.load_names import later_names
from warehouse.provenance import now, user


class KnownLoad(NamedTuple):
    load_id: int
    kind: str
    source: str
    file: str
    sha256: str
    reading: str
    status: str
    first_month: date | None
    last_month: date | None
    identified_rows: int


class Replacement(NamedTuple):
    """One load takes the place of a month of another, or of all of it."""

    load_id: int
    replaced_load_id: int
    month: date | None = None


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
    rejects: Path | None = None
    amount_per_claim: bool = False
    quarantined_rows: int = 0
    quarantined_amount: Decimal = field(default_factory=Decimal)
    filtered_rows: int = 0
    filtered_amount: Decimal = field(default_factory=Decimal)
    control_total: Decimal | None = None
    control_rows: int | None = None
    control_waiver: str | None = None
    identified_rows: int = 0
    how_read: Sequence[str] = ()
    warnings: Sequence[str] = ()
    advice: Sequence[str] = ()
    """The lines of TOML that would answer its warnings."""
    code_sums: Sequence[str] = ()
    """The amounts under each code that is not read. They quote the rows, so they are never recorded."""
    based_on: Sequence[int] = ()
    """The loads beside which alone it is right: their rows were taken out of it, or its warning is about them."""
    paid_days: pl.DataFrame | None = None
    set_aside: pl.DataFrame | None = None
    """What was filtered and quarantined, by segment and month."""

    def in_force_as(self, load_id: int) -> KnownLoad:
        shared = {name: value for name, value in vars(self).items() if name in KnownLoad._fields}
        return KnownLoad(load_id=load_id, status="in_force", **shared)


def known_loads(db: Database) -> list[KnownLoad]:
    """Each under the name that its file had when it was last seen."""
    loads = (KnownLoad(*row) for row in db.rows(f"SELECT {', '.join(KnownLoad._fields)} FROM loads ORDER BY load_id"))
    names = dict(later_names(db))
    return [load._replace(file=names.get(load.load_id, load.file)) for load in loads]


def rows_delivered(db: Database, load_id: int) -> int:
    sql = 'SELECT "rows" + filtered_rows + quarantined_rows FROM load_log WHERE load_id = ?'
    return int(db.value(sql, [load_id]))


def seen_files(db: Database) -> dict[str, tuple[str, str]]:
    """Each inbox file's stamp and hash when it was last seen."""
    return {file: (stamp, sha256) for file, stamp, sha256 in db.rows("SELECT file, stamp, sha256 FROM inbox_files")}


def remember_files(db: Database, files: dict[str, tuple[str, str]]) -> None:
    rows = [(file, *seen) for file, seen in files.items()]
    schema = dict.fromkeys(("file", "stamp", "sha256"), pl.String)
    with db.transaction():
        db.execute("DELETE FROM inbox_files")
        db.insert("inbox_files", pl.DataFrame(rows, schema=schema, orient="row"))


def next_load_id(db: Database) -> int:
    return int(db.value("SELECT coalesce(max(load_id), 0) + 1 FROM load_log"))


def record_load(db: Database, book: Book, load_id: int, load: StagedLoad, replacements: Sequence[Replacement]) -> None:
    """Make a staged load part of the book. Its files move first: one that no load names is harmless."""
    book.claim_lines.mkdir(mode=0o700, exist_ok=True)
    for part in load.parts:
        part.replace(book.claim_lines / part_name(part))
    unrecorded: tuple[str, ...] = ("table", "parts", "rejects", "amount_per_claim", "advice", "code_sums", "based_on")
    unrecorded += ("paid_days", "set_aside")
    described = {name: value for name, value in vars(load).items() if name not in unrecorded}
    described |= {"how_read": "\n".join(load.how_read), "warnings": "\n".join(load.warnings)}
    with db.transaction():
        db.insert_row("load_log", load_id=load_id, loaded_at=now(), loaded_by=user(), **described)
        for part in load.parts:
            db.insert_row("load_parts", load_id=load_id, part=part_name(part))
        record_deliveries(db, load_id, paid_days=load.paid_days, set_aside=load.set_aside)
        if load.based_on:
            db.execute("CREATE TABLE IF NOT EXISTS load_bases (load_id INTEGER NOT NULL, based_on INTEGER NOT NULL)")
            db.execute("INSERT INTO load_bases SELECT ?, unnest(?)", [load_id, list(load.based_on)])
        if replacements:
            schema = dict(zip(Replacement._fields, (pl.Int32, pl.Int32, pl.Date), strict=True))
            db.insert("replacements", pl.DataFrame(replacements, schema=schema, orient="row"))
        table = "lag_cells" if load.kind == CLAIMS.name else load.kind
        db.insert(f"loaded.{table}", load.table.with_columns(load_id=load_id))


def load_bases(db: Database) -> list[tuple[int, int]]:
    """Each load that holds only what it adds, with each load that it adds to. Most books have no such table."""
    if not db.value("SELECT count(*) FROM duckdb_tables() WHERE table_name = 'load_bases'"):
        return []
    return db.rows("SELECT load_id, based_on FROM load_bases ORDER BY ALL")


def part_name(staged: Path) -> str:
    """A staged part's name starts with a mark of its reader, since two readers can write the same content."""
    return staged.name.rpartition("-")[2]


def parts_of(db: Database, book: Book, load_id: int) -> list[Path]:
    return [book.claim_lines / part for (part,) in db.rows("SELECT part FROM load_parts WHERE load_id = ?", [load_id])]


def rows_of(db: Database, kind: ExtractKind, load_ids: Sequence[int]) -> pl.DataFrame:
    """What is still in force of these loads: lag cells for claims, and rows for any other kind."""
    # Not by the kind's own view, whose name a result table may have taken.
    view = "lag_cells" if kind is CLAIMS else f"({rows_in_force(f'loaded.{kind.name}', kind.dated_by)})"
    return db.frame(f"SELECT * FROM {view} WHERE load_id IN ({these_loads(load_ids)})")


def extent(db: Database, load_ids: Sequence[int]) -> tuple[list[str], list[date]]:
    """The segments of these loads' claims and premium, and the first and last month of each."""
    chosen = f"WHERE load_id IN ({these_loads(load_ids)}) GROUP BY segment"
    rows = db.rows(
        f"""SELECT segment, min(incurred_month), max(paid_month) FROM loaded.lag_cells {chosen}
        UNION ALL SELECT segment, min(month), max(month) FROM loaded.premiums {chosen}"""
    )
    return [row[0] for row in rows], [month for row in rows for month in row[1:]]
