"""Storing once the rows that versions have in common, so that a version costs the months that still move.

A row that differs from the last version written goes in `own_rows`, under its version. One that is the same goes in
`shared_rows`, where it stands for every turn from `first_turn` to `last_turn`. The view in `history` joins them again.
"""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import pairwise, zip_longest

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
ROWS_AT_ONCE = 200_000
"""Comparing rows takes several times their own memory."""
Span = tuple[str, str | None]
"""The segments from one name up to, but not including, another."""
TURNS = {"first_turn": "INTEGER", "last_turn": "INTEGER"}
MONTH_NUMBER = "12 * year(valuation_month) + month(valuation_month) - 1"
"""`number_of` the valuation month."""


def create_history_view(db: Database, table: str) -> None:
    counter = COUNTERS.get(table)
    counted = f"REPLACE ({counter} + {MONTH_NUMBER} AS {counter})" if counter else ""
    db.execute(
        f"""CREATE OR REPLACE VIEW history.{table} AS SELECT * FROM own_rows.{table} UNION ALL BY NAME
        SELECT valuation_month, version, kept.* EXCLUDE (first_turn, last_turn) {counted}
        FROM shared_rows.{table} AS kept JOIN shared_rows.turns ON turn BETWEEN first_turn AND last_turn
        WHERE table_name = {literal(table)}"""
    )


def key_of(table: str) -> list[str]:
    return [identifier(name) for name in ("segment", *result_tables()[table].key)]


class Turn:
    """One version's writing of the shared tables."""

    def __init__(self, db: Database, month: date, version: int, tables: Sequence[str]) -> None:
        self.db, self.month, self.version = db, month, version
        latest = db.rows(
            """SELECT table_name, max(turn), arg_max(valuation_month, turn), arg_max(version, turn)
            FROM shared_rows.turns GROUP BY ALL"""
        )
        self.number = 1 + max((turn for _, turn, _, _ in latest), default=0)
        self.last = {table: (month, version) for table, _, month, version in latest}
        sql = "INSERT INTO shared_rows.turns SELECT ?, unnest(?::VARCHAR[]), ?, ?"
        db.execute(sql, [self.number, list(tables), month, version])

    def write(self, table: str, rows: pl.DataFrame) -> None:
        """Store the version's rows, sharing each that equals a row of the table's last turn in every column."""
        for part, span in _by_segments(rows):
            own = self._share(table, part, self._last_rows(table, span)) if table in self.last else part
            if own.height:
                self.db.insert(f"own_rows.{table}", own.with_columns(valuation_month=self.month, version=self.version))

    def _share(self, table: str, rows: pl.DataFrame, last: pl.DataFrame) -> pl.DataFrame:
        """Returns the rows that are left."""
        kept = last.drop_in_place("row")
        # A later release may have added columns, which are null in these rows.
        values = pl.concat([last.clear(), _less_month(table, rows, self.month)], how="diagonal")
        same = _equal_rows(values, last)
        taken = kept.gather(same["theirs"])
        if (ended := kept.clone().scatter(same["theirs"], None).drop_nulls().to_frame()).height:
            with self.db.lending("ended", ended):
                sql = f"UPDATE shared_rows.{table} SET last_turn = ? WHERE rowid IN (FROM ended)"
                self.db.execute(sql, [self.number - 1])
        if (settled := values[same["ours"].filter(taken.is_null())]).height:
            self.db.insert(f"shared_rows.{table}", settled.with_columns(first_turn=self.number, last_turn=STILL_SHARED))
        return rows.filter(pl.repeat(True, rows.height, eager=True).scatter(same["ours"], False))

    def _last_rows(self, table: str, span: Span) -> pl.DataFrame:
        """The rows of the table's last turn. Those that are shared already have their `row` in that table."""
        month, version = self.last[table]
        counter = COUNTERS.get(table)
        uncounted = f"REPLACE ({counter} - {number_of(month)} AS {counter})" if counter else ""
        segments = "segment >= $1 AND ($2::VARCHAR IS NULL OR segment < $2)"
        return self.db.frame(
            f"""SELECT * EXCLUDE (first_turn, last_turn), rowid AS row FROM shared_rows.{table}
            WHERE last_turn = {STILL_SHARED} AND {segments}
            UNION ALL BY NAME SELECT * EXCLUDE (valuation_month, version) {uncounted} FROM own_rows.{table}
            WHERE valuation_month = DATE '{month}' AND version = {version} AND {segments}""",
            span,
        )


def _by_segments(rows: pl.DataFrame) -> Iterator[tuple[pl.DataFrame, Span]]:
    """Rows that are in order of segment, in parts. Between them, the parts' spans take in every possible name."""
    names = rows["segment"]
    firsts = ["", *names[ROWS_AT_ONCE::ROWS_AT_ONCE].unique().sort()]
    starts = [names.search_sorted(first, "left") for first in firsts]
    for (start, end), span in zip(pairwise([*starts, rows.height]), zip_longest(firsts, firsts[1:]), strict=True):
        yield rows[start:end], span


def _equal_rows(ours: pl.DataFrame, theirs: pl.DataFrame) -> pl.DataFrame:
    """The places of the rows that both have, in our order. A join on every column would take five times the memory."""
    left, right = (
        rows.hash_rows().to_frame("hash").with_row_index(name) for name, rows in (("ours", ours), ("theirs", theirs))
    )
    pairs = left.join(right, on="hash", maintain_order="left").filter(pl.col("ours").diff().ne_missing(0))
    for name in ours.columns:
        pairs = pairs.filter(ours[name].gather(pairs["ours"]).eq_missing(theirs[name].gather(pairs["theirs"])))
    return pairs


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
