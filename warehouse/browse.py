"""Reading results for display. This module loads neither polars nor the schemas, so `runout show` starts quickly."""

from collections.abc import Sequence
from datetime import date
from typing import Any, Literal, NamedTuple

from schemas.errors import BookError, suggest
from schemas.months import format_month
from warehouse.database import Database, identifier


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
    known = [name for (name,) in db.rows("SELECT table_name FROM duckdb_tables() WHERE schema_name = 'history'")]
    if table == "loads":
        return listing(db, "SELECT * EXCLUDE (reading) FROM loads ORDER BY load_id")
    if table not in known:
        raise BookError(f'There is no table "{table}". {suggest(table, [*known, "loads"])}')
    parameters: Sequence[object]
    if month != "all":
        chosen, parameters = "valuation_month = ? AND version = ?", find_version(db, month, version)
    elif version is not None:
        chosen, parameters = "version = ?", [version]
    else:
        chosen = "(valuation_month, version) IN (SELECT (valuation_month, version) FROM versions WHERE is_current)"
        parameters = []
    # A version's rows are stored in their key's order.
    sql = f"SELECT * FROM history.{identifier(table)} WHERE {chosen} ORDER BY valuation_month, rowid"
    return listing(db, sql, parameters)


def list_versions(db: Database) -> Listing:
    return listing(db, "SELECT * FROM versions ORDER BY valuation_month, version")
