"""results.duckdb: a disposable copy of the results, with no claim-level or member-level data."""

import os
import shutil
import sys
from contextlib import closing, suppress
from datetime import date
from pathlib import Path

import duckdb

from schemas.errors import BookError
from schemas.results import result_tables
from schemas.results.claims import TRIANGLE
from warehouse.book import Book
from warehouse.database import FOR_WRITING, Database, literal
from warehouse.faults import storage_fault
from warehouse.layout import create_current_view
from warehouse.memory import MANY_CELLS, release_memory
from warehouse.migrate import MIGRATIONS
from warehouse.new_file import create_database
from warehouse.remarks import REMARKS
from warehouse.sharing import SHARED, copy_shared_rows, create_history_view
from warehouse.spare import copy_as_spare, flush, is_worth_a_spare, keep_as_spare, take_spare
from warehouse.staleness import MARKED_VERSIONS
from warehouse.versions import these_versions

# These are small and their rows can change, so they are copied whole. The rest are copied by version.
RECORDS = ("versions", "version_loads", "version_openings", "sign_offs", "loads", "retractions", *REMARKS)
TRIANGLE_LAYOUT = MIGRATIONS / "0001" / "4_triangle.sql"
SHARING_LAYOUT = MIGRATIONS / "0002" / "1_sharing.sql"
OF_RESULTS = "FROM duckdb_tables() WHERE database_name = current_database() AND schema_name NOT IN ('main', 'loaded')"
MOST_BEHIND = 6
"""The versions that the spare may lack. After more, as in a backfill, it is made anew to spare the next close."""


def publish(db: Database, book: Book, *, afresh: bool = False) -> bool:
    """Bring another file up to date and rename it into place, so that a reader never blocks a close.

    That is the spare, or else a copy of the old results, if it is just as it was left. Failing both, it is built anew.
    Returns False where another program kept the old results in place.
    """
    layout, content = _describe(db)
    last = db.rows("SELECT content, stamp, spare_stamp FROM publication WHERE layout = ?", [layout])
    shown, left, spare_left = last[0] if last and not afresh else (None, None, None)
    if (shown, left) == (content, _stamp(book.results)):
        return True
    building = book.results.with_name(".results.building")
    try:
        added = _extend_spare(db, book.spare_results, spare_left, building)
        if added is None:
            added = _extend_copy(db, book.results, left, building)
        if added is None:
            _build(db, building)
        flush(building)
        _copy_permissions(book.results, building)
        stamp, wants_spare = _stamp(building), is_worth_a_spare(building)
        old_will_do = added is not None and added <= MOST_BEHIND and left == _stamp(book.results)
        if wants_spare and old_will_do:
            keep_as_spare(book.results, book.spare_results)
        if not _put_in_place(building, book.results):
            return False
        if wants_spare and not old_will_do:
            copy_as_spare(book.results, book.spare_results, building)
    except (OSError, duckdb.Error) as error:
        if not (cause := storage_fault(error)):
            raise
        raise BookError(
            f"{book.results} could not be written: {cause}. It still shows what it did before, and every version is "
            "safe in the warehouse. Mend that and run `runout publish`, or leave it to the next close."
        ) from None
    finally:
        _remove(building)
    with db.transaction():
        db.execute("DELETE FROM publication")
        spare_stamp = left if old_will_do else stamp
        db.insert_row("publication", layout=layout, content=content, stamp=stamp, spare_stamp=spare_stamp)
    return True


def _tables() -> list[str]:
    return [name for name in result_tables() if name != TRIANGLE.name]


def _versioned_tables() -> list[str]:
    """Those that hold a version's own rows."""
    return [f"{'own_rows' if name in SHARED else 'history'}.{name}" for name in _tables()]


def _describe(db: Database) -> tuple[str, str]:
    """Hashes of the columns that the copy should have, and of the rows."""
    layout = db.value(f"SELECT md5(string_agg(sql, ',' ORDER BY sql)) {OF_RESULTS}")
    rows = " UNION ALL ".join(f"SELECT r::VARCHAR AS line FROM {name} AS r" for name in ("versions", "loads"))
    rows += "".join(f" UNION ALL SELECT '{name}' || count(*) FROM {name}" for name in ("sign_offs", *REMARKS))
    return layout, db.value(f"SELECT md5(string_agg(line, ',' ORDER BY line)) FROM ({rows})")


def _stamp(path: Path) -> str:
    """Changes when anything writes to the file, or to its log."""
    try:
        status = path.stat()
    except FileNotFoundError:
        return "absent"
    return "edited" if _log_of(path).exists() else f"{status.st_size}:{status.st_mtime_ns}"


def _extend_spare(db: Database, spare: Path, stamp: str | None, building: Path) -> int | None:
    """The number of versions added, or None where that could not be done. Either way the spare is used up."""
    _remove(building)
    with suppress(OSError, duckdb.Error):
        if take_spare(spare, building) and _stamp(building) == stamp:
            return _add_versions(db, building)
    # If it stayed, what follows would write to a file that someone may be reading.
    building.unlink(missing_ok=True)
    return None


def _extend_copy(db: Database, results: Path, stamp: str | None, building: Path) -> int | None:
    _remove(building)
    with suppress(OSError, duckdb.Error):
        if _stamp(results) == stamp:
            shutil.copyfile(results, building)
            if _stamp(results) == stamp:
                return _add_versions(db, building)
    return None


def _build(db: Database, building: Path) -> None:
    _remove(building)
    create_database(building)
    made_by = dict(db.rows(f"SELECT schema_name || '.' || table_name, sql {OF_RESULTS}"))
    with closing(Database(building, read_only=False)) as copy, copy.transaction():
        copy.execute("CREATE SCHEMA history")
        copy.execute(SHARING_LAYOUT.read_text(encoding="utf-8"))
        columns = ", ".join(f'"{name}" {sql_type}' for name, sql_type, *_ in db.rows("DESCRIBE versions"))
        copy.execute(f"CREATE TABLE versions ({columns})")
        for table in (*_versioned_tables(), *(f"shared_rows.{name}" for name in SHARED)):
            copy.execute(made_by[table])
        for name in SHARED:
            create_history_view(copy, name)
        for name in _tables():
            create_current_view(copy, name)
        copy.execute(TRIANGLE_LAYOUT.read_text(encoding="utf-8"))
    _add_versions(db, building)


def _add_versions(db: Database, building: Path) -> int:
    db.execute(f"ATTACH {literal(str(building))} AS published ({FOR_WRITING})")
    try:
        with db.transaction():
            keys = "SELECT valuation_month, version FROM"
            if new := db.rows(f"{keys} version_log EXCEPT {keys} published.main.versions ORDER BY ALL"):
                _add_rows(db, new)
            for name in RECORDS:
                rows = MARKED_VERSIONS if name == "versions" else f"SELECT * FROM {name}"
                db.execute(f"CREATE OR REPLACE TABLE published.main.{name} AS {rows}")
        # Detaching alone would hide a failed write, and leave the new rows in a log that is not renamed.
        db.execute("CHECKPOINT published")
    finally:
        with suppress(duckdb.Error):
            db.execute("DETACH published")
    return len(new)


def _add_rows(db: Database, new: list[tuple[date, int]]) -> None:
    chosen = these_versions(new)
    turn = db.value("SELECT coalesce(max(turn), 0) FROM published.shared_rows.turns")
    for (name,) in db.rows("SELECT DISTINCT table_name FROM shared_rows.turns WHERE turn > ? ORDER BY 1", [turn]):
        copy_shared_rows(db, "published", name, turn)
    heights = dict(db.rows(f"SELECT schema_name || '.' || table_name, estimated_size {OF_RESULTS}"))
    for table in ("diagonals.uses", "shared_rows.turns", *_versioned_tables()):
        if heights.get(table):
            db.execute(f"INSERT INTO published.{table} SELECT * FROM {table} WHERE {chosen}")
            if len(new) > MOST_BEHIND and heights[table] > MANY_CELLS:
                release_memory(db)
    newest = db.value("SELECT coalesce(max(diagonal_id), 0) FROM published.diagonals.hashes")
    for table in ("diagonals.cells", "diagonals.hashes"):
        db.execute(f"INSERT INTO published.{table} SELECT * FROM {table} WHERE diagonal_id > {newest}")


def _copy_permissions(results: Path, building: Path) -> None:
    """An owner who has restricted the file must not find it open to all after a close."""
    if sys.platform != "win32":
        with suppress(OSError):
            shutil.copymode(results, building)
            os.chown(building, -1, results.stat().st_gid)


def _put_in_place(building: Path, results: Path) -> bool:
    try:
        # A log left by someone who wrote to the old file would be replayed into the new one.
        _log_of(results).unlink(missing_ok=True)
        building.replace(results)
    except PermissionError:
        # Windows will not replace a file that is open.
        print(
            f"{results} is held by another program, so it still shows what it did before. Every version is safe in "
            "the warehouse, which `runout show` reads. Close the file there and run `runout publish`.",
            file=sys.stderr,
        )
        return False
    return True


def _log_of(database: Path) -> Path:
    return database.with_name(f"{database.name}.wal")


def _remove(building: Path) -> None:
    for leftover in building.parent.glob(f"{building.name}*"):
        with suppress(OSError):
            leftover.unlink()
