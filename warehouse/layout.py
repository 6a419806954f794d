"""The tables and views that follow from the schemas. A new table or optional column needs no migration."""

import hashlib
from collections.abc import Iterable

import pandera.polars as pa

from schemas.columns import Form, form_of
from schemas.extracts import extract_kinds
from schemas.extracts.claims import CLAIMS
from schemas.results import result_tables
from warehouse.book import Book
from warehouse.database import Database, identifier, literal
from warehouse.diagonals import DIGESTS
from warehouse.in_force import LOADS_IN_FORCE, rows_in_force
from warehouse.remarks import REMARKS
from warehouse.sharing import SHARED, TURNS, create_history_view, key_of

SQL_TYPES: dict[Form, str] = {
    "text": "VARCHAR",
    "month": "DATE",
    "day": "DATE",
    "money": "DECIMAL(18, 2)",
    "number": "DOUBLE",
    "integer": "BIGINT",
    "flag": "BOOLEAN",
}
LOAD_STAMP = {"load_id": "INTEGER", "row": "BIGINT"}
VERSION_STAMP = {"valuation_month": "DATE", "version": "INTEGER"}


def create_layout(db: Database, book: Book, *, claims_view: bool = True) -> None:
    existing: dict[str, set[str]] = {}
    for table, name in db.rows("SELECT schema_name || '.' || table_name, column_name FROM duckdb_columns()"):
        existing.setdefault(table, set()).add(name)
    for name, kind in extract_kinds().items():
        if kind is not CLAIMS and _widen(db, f"loaded.{name}", LOAD_STAMP | _sql_columns(kind.schema), existing):
            db.execute(f"CREATE OR REPLACE VIEW {name} AS {rows_in_force(f'loaded.{name}', kind.dated_by)}")
    shared = SHARED if "shared_rows.turns" in existing else ()
    for name, result in result_tables().items():
        columns = _sql_columns(result.schema)
        if name in shared:
            changed = _lay_out_sharing(db, name, columns, existing)
        else:
            changed = _widen(db, f"history.{name}", VERSION_STAMP | columns, existing)
        if changed:
            create_current_view(db, name)
    for name, columns in REMARKS.items():
        _widen(db, f"main.{name}", columns, existing)
    _widen(db, "main.diagonal_digests", DIGESTS, existing)
    if "main.lag_cells" not in existing:
        db.execute(f"CREATE VIEW lag_cells AS {rows_in_force('loaded.lag_cells', 'paid_month')}")
    if claims_view:
        create_claims_view(db, book)


def _lay_out_sharing(db: Database, name: str, columns: dict[str, str], existing: dict[str, set[str]]) -> bool:
    """Versions that were stored whole stay so, as their own rows."""
    history, own = f"history.{name}", f"own_rows.{name}"
    if history in existing and own not in existing:
        db.execute(f"CREATE TABLE {own} AS SELECT * FROM {history}; DROP TABLE {history}")
        existing[own] = existing[history]
    changed = _widen(db, own, VERSION_STAMP | columns, existing)
    if changed := _widen(db, f"shared_rows.{name}", TURNS | columns, existing) or changed:
        create_history_view(db, name)
    return changed


def create_current_view(db: Database, table: str) -> None:
    # Shared rows are stored apart, and a query with no ORDER BY of its own may count on a table's order.
    order = f"ORDER BY valuation_month, {', '.join(key_of(table))}" if table in SHARED else ""
    db.execute(
        f"""CREATE OR REPLACE VIEW main.{table} AS SELECT * FROM history.{table}
        SEMI JOIN (SELECT * FROM main.versions WHERE is_current) USING (valuation_month, version) {order}"""
    )


def create_claims_view(db: Database, book: Book, *, temporary: bool = False) -> None:
    """The view names its files in full, so it is made again after a load or a move. That opens every file."""
    lines = claim_lines(db, book)
    mark = hashlib.sha256(lines.encode()).hexdigest()
    if mark != db.value("SELECT comment FROM duckdb_views() WHERE view_name = 'claims'"):
        db.execute(f"CREATE OR REPLACE {'TEMP' if temporary else ''} VIEW claims AS {lines}")
        db.execute(f"COMMENT ON VIEW claims IS '{mark}'")


def claim_lines(db: Database, book: Book, loads: str = LOADS_IN_FORCE) -> str:
    """A query for the claim lines of the loads that the query `loads` selects."""
    columns = LOAD_STAMP | _sql_columns(CLAIMS.schema)
    parts = db.rows(f"SELECT DISTINCT part FROM load_parts WHERE load_id IN ({loads}) ORDER BY part")
    if not parts:
        nulls = ", ".join(f"NULL::{sql_type} AS {identifier(name)}" for name, sql_type in columns.items())
        return f"SELECT {nulls} WHERE false"
    lines = f"""(SELECT load_id, lines.* EXCLUDE (filename)
        FROM {read_parts(book, (part for (part,) in parts))} AS lines
        JOIN load_parts ON part = parse_filename(filename))"""
    return rows_in_force(lines, CLAIMS.dated_by, loads)


def read_parts(book: Book, parts: Iterable[str]) -> str:
    """A relation of the claim lines in these files, each with its `filename`."""
    # DuckDB would read brackets or a star in the book's path as a pattern.
    folder = "".join(f"[{sign}]" if sign in "[*?" else sign for sign in book.claim_lines.as_posix())
    files = ", ".join(literal(f"{folder}/{part}") for part in parts)
    return f"read_parquet([{files}], filename = true, union_by_name = true, hive_partitioning = false)"


def _sql_columns(schema: pa.DataFrameSchema) -> dict[str, str]:
    return {name: SQL_TYPES[form_of(described)] for name, described in schema.columns.items()}


def _widen(db: Database, table: str, columns: dict[str, str], existing: dict[str, set[str]]) -> bool:
    """Create the table or add the columns that it lacks, and say whether anything changed."""
    lacking = [f"{identifier(name)} {sql}" for name, sql in columns.items() if name not in existing.get(table, ())]
    if table not in existing:
        db.execute(f"CREATE TABLE {table} ({', '.join(lacking)})")
    else:
        for definition in lacking:
            db.execute(f"ALTER TABLE {table} ADD COLUMN {definition}")
    return bool(lacking)
