"""What loads brought besides their rows: the days on which claims were paid, and the amounts that were set aside.

A book that has loaded nothing since these were first kept has no such tables.
"""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import polars as pl

from schemas.months import add_months
from warehouse.book import Book
from warehouse.database import Database
from warehouse.in_force import Chosen, these_loads
from warehouse.layout import claim_lines

HABIT_MONTHS = 12
_MONEY = "DECIMAL(18, 2)"
_TABLES = {
    "paid_days": {"load_id": "INTEGER", "day": "DATE", "lines": "BIGINT", "paid": _MONEY},
    "set_aside": {
        "load_id": "INTEGER",
        "segment": "VARCHAR",
        "month": "DATE",
        "filtered": _MONEY,
        "quarantined": _MONEY,
    },
}

_SET_ASIDE = {"kind": pl.String, "segment": pl.String, "month": pl.Date} | dict.fromkeys(
    ("filtered", "quarantined"), pl.Float64
)


class Deliveries(NamedTuple):
    paid_days: pl.DataFrame
    """`source`, `day`, `lines` and `paid`, for the month and the year before it."""
    set_aside: pl.DataFrame
    """`kind`, `segment`, `month`, `filtered` and `quarantined`. The segment is as written, or null if unknown."""


def record_deliveries(db: Database, load_id: int, **frames: pl.DataFrame | None) -> None:
    for name, frame in frames.items():
        if frame is not None and frame.height:
            db.execute(f"CREATE TABLE IF NOT EXISTS {name} AS {_empty(name)}")
            db.insert(name, frame.with_columns(load_id=load_id))


def deliveries(db: Database, book: Book, month: date, loads: pl.DataFrame) -> Deliveries:
    """`loads` are those that bear on the month."""
    there = {name for (name,) in db.rows("SELECT table_name FROM duckdb_tables() WHERE schema_name = 'main'")}
    days, aside = (name if name in there else _empty(name) for name in _TABLES)
    chosen = Chosen(db, loads["load_id"])
    recent = loads.filter(pl.col("last_month") >= add_months(month, -HABIT_MONTHS), kind="claims")["load_id"]
    has_none = "set_aside" not in there and not any([*loads["filtered_amount"], *loads["quarantined_amount"]])
    set_aside = pl.DataFrame(schema=_SET_ASIDE) if has_none else _set_aside(db, aside, chosen)
    return Deliveries(_paid_days(db, book, days, month, chosen, recent.to_list()), set_aside)


def _empty(table: str) -> str:
    return f"(SELECT {', '.join(f'NULL::{sql} AS {name}' for name, sql in _TABLES[table].items())} WHERE false)"


def _paid_days(db: Database, book: Book, days: str, month: date, chosen: Chosen, recent: Sequence[int]) -> pl.DataFrame:
    """The days of an older load are found from its lines."""
    counted = f"SELECT load_id, day, lines, paid::DOUBLE AS paid FROM {days}"
    if older := set(recent) - {load_id for (load_id,) in db.rows(f"SELECT DISTINCT load_id FROM {days}")}:
        counted += f""" UNION ALL SELECT load_id, paid_date, count(*), sum(paid_amount)::DOUBLE
            FROM ({claim_lines(db, book, these_loads(older))}) WHERE paid_amount <> 0 GROUP BY ALL"""
    return db.frame(
        f"""SELECT source, day, sum(lines)::BIGINT AS lines, round(sum(paid), 2) AS paid
        FROM ({chosen.rows(f"({counted})", "day")}) JOIN load_log USING (load_id)
        WHERE day >= ? AND day < ? GROUP BY ALL ORDER BY ALL""",
        [add_months(month, -HABIT_MONTHS), add_months(month, 1)],
    )


def _set_aside(db: Database, aside: str, chosen: Chosen) -> pl.DataFrame:
    """Whatever has no month of its own, or was loaded before months were kept, is put in its file's last."""
    placed = f"""(SELECT load_id, segment, month, filtered, quarantined FROM {aside} WHERE month IS NOT NULL
        UNION ALL SELECT load_id, NULL, any_value(last_month),
            any_value(filtered_amount) - coalesce(sum(filtered), 0),
            any_value(quarantined_amount) - coalesce(sum(quarantined), 0)
        FROM load_log LEFT JOIN (SELECT * FROM {aside} WHERE month IS NOT NULL) USING (load_id) GROUP BY load_id)"""
    return db.frame(
        f"""SELECT kind, segment, month, coalesce(sum(filtered), 0)::DOUBLE AS filtered,
            coalesce(sum(quarantined), 0)::DOUBLE AS quarantined
        FROM ({chosen.rows(placed, "month")}) JOIN load_log USING (load_id)
        WHERE filtered <> 0 OR quarantined <> 0 GROUP BY ALL ORDER BY ALL"""
    )
