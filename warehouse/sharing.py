"""Storing once the rows that versions have in common, so that a version costs the months that still move.

A row that differs from the last version written goes in `own_rows`, under its version. One that is the same goes in
`shared_rows`, where it stands for every turn from `first_turn` to `last_turn`. The view in `history` joins them again.
"""

from datetime import date

import polars as pl

from schemas.months import number_of
from schemas.results import result_tables
from warehouse.database import Database, identifier, literal

SHARED = (
    "billed_premium",
    "brr_months",
    "case_incurred_triangle",
    "completion_factors",
    "exposure",
    "hindsight",
    "ibnr",
    "ibnr_methods",
    "reported_triangle",
)
"""The tables that gain rows with each month of history. A change to this list, or the next, is a new format."""
COUNTERS = {"completion_factors": "ratios_used", "hindsight": "months_since"}
"""These go up by one each month in a row that is otherwise at rest, so they are shared less the month's number."""
STILL_SHARED = 2**31 - 1
"""The `last_turn` of a row that the next version can still take."""
TURNS = {"first_turn": "INTEGER", "last_turn": "INTEGER"}


def create_history_view(db: Database, table: str) -> None:
    counter, number = COUNTERS.get(table), "12 * year(valuation_month) + month(valuation_month) - 1"
    counted = f"REPLACE ({counter} + {number} AS {counter})" if counter else ""
    db.execute(
        f"""CREATE OR REPLACE VIEW history.{table} AS SELECT * FROM own_rows.{table} UNION ALL BY NAME
        SELECT valuation_month, version, kept.* EXCLUDE (first_turn, last_turn) {counted}
        FROM shared_rows.{table} AS kept JOIN shared_rows.turns ON turn BETWEEN first_turn AND last_turn
        WHERE table_name = {literal(table)}"""
    )


def key_of(table: str) -> list[str]:
    return [identifier(name) for name in ("segment", *result_tables()[table].key)]


def write_sharing(db: Database, table: str, month: date, version: int, rows: pl.DataFrame) -> None:
    """Store a version's rows, sharing each that equals a row of the table's last turn in every column."""
    turn = db.value("SELECT coalesce(max(turn), 0) + 1 FROM shared_rows.turns")
    kept, last_own = _last_turn(db, table)
    # A later release may have added columns, which are null in these rows.
    values = pl.concat([last_own.clear(), _less_month(table, rows, month)], how="diagonal").with_row_index("place")
    both = pl.concat([kept, last_own], how="diagonal")
    same = values.join(both, on=last_own.columns, nulls_equal=True).unique("place", maintain_order=False)

    if ended := kept.join(same, on="row", how="anti")["row"].to_list():
        db.execute(f"UPDATE shared_rows.{table} SET last_turn = ? WHERE rowid IN (SELECT unnest(?))", [turn - 1, ended])
    if (settled := same.filter(pl.col("row").is_null()).sort("place").drop("place", "row")).height:
        db.insert(f"shared_rows.{table}", settled.with_columns(first_turn=turn, last_turn=STILL_SHARED))
    if (own := rows.filter(~pl.int_range(pl.len(), dtype=pl.UInt32).is_in(same["place"].implode()))).height:
        db.insert(f"own_rows.{table}", own.with_columns(valuation_month=month, version=version))
    db.insert_row("shared_rows.turns", turn=turn, table_name=table, valuation_month=month, version=version)


def _last_turn(db: Database, table: str) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows that it shared, each with its `row` in the table, and its own."""
    sql = "SELECT valuation_month, version FROM shared_rows.turns WHERE table_name = ? ORDER BY turn DESC LIMIT 1"
    ((month, version),) = db.rows(sql, [table]) or [(date.min, 0)]
    kept = db.frame(
        f"""SELECT * EXCLUDE (first_turn, last_turn), rowid AS row FROM shared_rows.{table}
        WHERE last_turn = {STILL_SHARED}"""
    )
    own = db.frame(
        f"""SELECT * EXCLUDE (valuation_month, version) FROM own_rows.{table}
        WHERE valuation_month = DATE '{month}' AND version = {version}"""
    )
    return kept, _less_month(table, own, month)


def _less_month(table: str, rows: pl.DataFrame, month: date) -> pl.DataFrame:
    return rows.with_columns(pl.col(COUNTERS[table]) - number_of(month)) if table in COUNTERS else rows


def copy_shared_rows(db: Database, copy: str, table: str, after: int) -> None:
    """Bring an attached database's shared rows up to date, from its newest turn."""
    same_row = " AND ".join(f"theirs.{name} = ours.{name}" for name in ("first_turn", *key_of(table)))
    db.execute(
        f"""UPDATE {copy}.shared_rows.{table} AS theirs SET last_turn = ours.last_turn FROM shared_rows.{table} AS ours
        WHERE ours.last_turn >= {after} AND ours.last_turn < {STILL_SHARED} AND {same_row}"""
    )
    db.execute(f"INSERT INTO {copy}.shared_rows.{table} SELECT * FROM shared_rows.{table} WHERE first_turn > {after}")
