"""The names that a load's file has had. `loads` keeps the first, since versions are sealed with it."""

from collections.abc import Mapping

import polars as pl

from warehouse.database import Database


def later_names(db: Database) -> list[tuple[int, str]]:
    """Each load with each name that it has moved to, in order. Most books have no such table."""
    if not db.value("SELECT count(*) FROM duckdb_tables() WHERE table_name = 'load_moves'"):
        return []
    return db.rows("SELECT load_id, file FROM load_moves ORDER BY turn")


def names_of_loads(db: Database) -> dict[int, list[str]]:
    """From the name that each was loaded under to the one that it has now."""
    names = {load_id: [file] for load_id, file in db.rows("SELECT load_id, file FROM load_log")}
    for load_id, file in later_names(db):
        names[load_id].append(file)
    return names


def former_holders(db: Database) -> dict[str, list[int]]:
    """The loads that have left each name, in order, and then those that a load retracted under it had replaced."""
    now = dict(db.rows("SELECT load_id, file FROM load_log"))
    holders: dict[str, list[int]] = {}
    for load_id, file in later_names(db):
        holders.setdefault(now[load_id], []).append(load_id)
        now[load_id] = file
    undone = """SELECT load_id, replaced_load_id FROM replacements SEMI JOIN retractions USING (load_id)
        WHERE month IS NULL ORDER BY ALL"""
    for load_id, replaced in db.rows(undone):
        holders.setdefault(now[load_id], []).append(replaced)
    return holders


def record_moves(db: Database, moves: Mapping[int, str]) -> None:
    with db.transaction():
        db.execute(
            """CREATE TABLE IF NOT EXISTS load_moves (
                turn INTEGER NOT NULL, load_id INTEGER NOT NULL, file VARCHAR NOT NULL
            )"""
        )
        turn = db.value("SELECT coalesce(max(turn), 0) + 1 FROM load_moves")
        db.insert("load_moves", pl.DataFrame({"turn": turn, "load_id": list(moves), "file": list(moves.values())}))
