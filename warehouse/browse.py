"""Reading results for display. This module loads neither polars nor the schemas, so `runout show` starts quickly."""

import json
from collections.abc import Sequence
from datetime import date
from typing import Any, Literal, NamedTuple

from schemas.errors import BookError, suggest
from schemas.months import format_month
from warehouse.database import BusyError, Database, identifier
from warehouse.remarks import REMARKS, remarks_query
from warehouse.staleness import MARKED_VERSIONS

RESULT_TABLES = """SELECT table_name FROM duckdb_tables() WHERE schema_name IN ('history', 'own_rows')
    UNION ALL SELECT 'triangle'"""
RECORDS = {
    "loads": "SELECT * EXCLUDE (reading) FROM loads ORDER BY load_id",
    "retractions": "SELECT file, r.* FROM retractions AS r JOIN loads USING (load_id) ORDER BY load_id",
    "sign_offs": "SELECT * EXCLUDE (sign_off_id) FROM sign_offs ORDER BY sign_off_id",
}


class Listing(NamedTuple):
    columns: list[str]
    rows: list[tuple[Any, ...]]


def listing(db: Database, sql: str, parameters: Sequence[object] = ()) -> Listing:
    rows = db.rows(sql, parameters)
    return Listing([described[0] for described in db.connection.description], rows)


def find_version(db: Database, month: date | None = None, version: int | None = None) -> tuple[date, int]:
    """The version asked for. The defaults are the latest closed month and its current version."""
    month = month or db.value("SELECT max(valuation_month) FROM versions")
    if month is None:
        raise BookError("No month has been closed yet. Run `runout close`.")
    found = dict(db.rows("SELECT version, is_current FROM versions WHERE valuation_month = ?", [month]))
    if not found:
        raise BookError(f"{format_month(month)} has not been closed. `runout versions` lists the months that have.")
    if version is not None and version not in found:
        raise BookError(f"{format_month(month)} has no version {version}. Its newest is {max(found)}.")
    return month, version or next(number for number, is_current in found.items() if is_current)


def list_table(db: Database, table: str, month: date | Literal["all"] | None, version: int | None) -> Listing:
    if table == "assumptions":
        return _list_assumptions(db, month, version)
    return listing(db, *table_query(db, table, month, version))


def table_query(
    db: Database, table: str, month: date | Literal["all"] | None, version: int | None
) -> tuple[str, Sequence[object]]:
    """The query for a result table or a record, with its parameters."""
    if table in RECORDS:
        return RECORDS[table], []
    if table in REMARKS:
        chosen, parameters = _choose(db, month, version)
        return f"SELECT * FROM ({remarks_query(db, table)}) WHERE {chosen}", parameters
    known = [name for (name,) in db.rows(RESULT_TABLES)]
    if table not in known:
        raise BookError(f'There is no table "{table}". {suggest(table, [*known, *RECORDS, *REMARKS, "assumptions"])}')
    chosen, parameters = _choose(db, month, version)
    # A table has each version's rows in their key's order. A view has no rowid, but its first columns are its key.
    is_table = db.value("SELECT 1 FROM duckdb_tables() WHERE schema_name = 'history' AND table_name = ?", [table])
    order = "valuation_month, rowid" if is_table else "ALL"
    return f"SELECT * FROM history.{identifier(table)} WHERE {chosen} ORDER BY {order}", parameters


def chosen_versions(db: Database, month: date | Literal["all"] | None, version: int | None) -> list[tuple[date, int]]:
    chosen, parameters = _choose(db, month, version)
    return db.rows(f"SELECT valuation_month, version FROM versions WHERE {chosen} ORDER BY ALL", parameters)


def list_versions(db: Database) -> Listing:
    return listing(db, f"{MARKED_VERSIONS} ORDER BY valuation_month, version")


def book_sections(layers: dict[str, Any]) -> dict[str, Any]:
    """Of a version's recorded settings, the tables that are for the whole book, named as in runout.toml."""
    book: dict[str, Any] = layers.get("lent", {}) | layers["default"]
    if segmentation := layers.get("segmentation"):
        groups = {f"groups.{name}": values for name, values in segmentation["groups"].items()}
        return {"book": {"dimensions": segmentation["dimensions"]}, **groups, "rename": segmentation["rename"]} | book
    return book


def flatten_settings(recorded: str) -> dict[tuple[str | None, str], str]:
    """A version's settings by segment (None for the book's) and dotted key, each value as JSON."""
    layers = json.loads(recorded)
    return {
        (segment, f"{section}.{key}"): json.dumps(value, ensure_ascii=False)
        for segment, sections in {None: book_sections(layers), **layers["segments"]}.items()
        for section, keys in sections.items()
        for key, value in keys.items()
    }


def _list_assumptions(db: Database, month: date | Literal["all"] | None, version: int | None) -> Listing:
    if not db.value("SELECT count(*) FROM duckdb_tables() WHERE table_name = 'version_log'"):
        raise BusyError("A run is writing to the book, and results.duckdb holds no assumptions. Try again after it.")
    chosen, parameters = _choose(db, month, version)
    sql = f"SELECT valuation_month, version, assumptions FROM version_log WHERE {chosen} ORDER BY valuation_month"
    rows = [
        (*stamp, *key, value)
        for *stamp, recorded in db.rows(sql, parameters)
        for key, value in flatten_settings(recorded).items()
    ]
    return Listing(["valuation_month", "version", "segment", "setting", "value"], rows)


def _choose(db: Database, month: date | Literal["all"] | None, version: int | None) -> tuple[str, Sequence[object]]:
    """A condition for the versions asked for, with its parameters."""
    if month != "all":
        return "valuation_month = ? AND version = ?", find_version(db, month, version)
    if version is not None:
        return "version = ?", [version]
    return "(valuation_month, version) IN (SELECT (valuation_month, version) FROM versions WHERE is_current)", []
