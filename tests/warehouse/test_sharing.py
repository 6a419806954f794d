import math
import random

import polars as pl
import pytest

from schemas.results import result_tables
from tests.audited import published
from tests.warehouse.writing import exposure, month, write
from warehouse.access import writing
from warehouse.browse import table_query
from warehouse.memory import release_memory
from warehouse.publish import publish
from warehouse.sharing import SHARED
from warehouse.versions import read_recorded, read_version, seal_result


def hindsight(index, recasts):
    amounts = dict.fromkeys(("estimate", "margin", "paid_since", "still_unpaid", "redundancy"), 0.0)
    rows = [
        {"segment": "A", "prior_month": month(at), "prior_version": 1, "months_since": index - at, "recast": recast}
        for at, recast in enumerate(recasts)
    ]
    return pl.DataFrame(rows).with_columns(**amounts, sufficient=True)


def stored(db, table):
    return db.value(f"SELECT (SELECT count(*) FROM own_rows.{table}) + (SELECT count(*) FROM shared_rows.{table})")


def test_a_close_adds_as_many_rows_late_in_a_history_as_early(scratch):
    added = []
    with writing(scratch.book) as db:
        for index in range(3, 9):
            before = stored(db, "hindsight")
            write(db, scratch.book, index, hindsight=hindsight(index, [*[9.0] * (index - 2), 8.0, 5.0]))
            added.append(stored(db, "hindsight") - before)
        last = db.rows("SELECT months_since, recast FROM hindsight WHERE valuation_month = ?", [month(8)])
    # The three months that moved, and the one that came to rest.
    assert added == [3, 4, 4, 4, 4, 4]
    assert last == [(8, 9), (7, 9), (6, 9), (5, 9), (4, 9), (3, 9), (2, 8), (1, 5)]


@pytest.mark.parametrize("rows_at_once", [3, 100])
def test_every_version_reads_back_exactly_and_in_order_whatever_was_written_after_it(
    scratch, monkeypatch, rows_at_once
):
    monkeypatch.setattr("warehouse.sharing.ROWS_AT_ONCE", rows_at_once)
    draw = random.Random(4)
    premiums = {name: [100.1] * 8 for name in ("é", "Z", "a")}
    given = []
    with writing(scratch.book) as db:
        for step, index in enumerate([2, 3, 4, 4, 5, 1, 2, 6, 6, 7, 7, 7, 3, 7]):
            for _ in range(draw.randrange(4)):
                edit = draw.choice([None, 0.0, 100.1, math.nextafter(100.1, 200)])
                premiums[draw.choice(list(premiums))][draw.randrange(8)] = edit
            held = [] if step == 7 else draw.sample(list(premiums), draw.choice([2, 3, 3, 3]))
            rows = exposure({name: premiums[name][: index + 1] for name in held})
            key = write(db, scratch.book, index, exposure=rows)
            given += [(*key, *row) for row in rows.drop("source").rows()]
            if step % 4 == 1:
                publish(db, scratch.book)
        sql = "SELECT valuation_month, version, segment, month, earned_premium FROM history.exposure"
        assert db.rows(f"{sql} ORDER BY ALL") == published(scratch, f"{sql} ORDER BY ALL") == sorted(given)
        current = [row for row in sorted(given) if row[1] == max(other[1] for other in given if other[0] == row[0])]
        assert published(scratch, sql.replace("history.", "")) == current
        assert stored(db, "exposure") < 0.8 * len(given)
        shown = db.frame(*table_query(db, "exposure", month(7), 2))
        assert shown.select(shown.columns[:5]).rows() == sorted(row for row in given if row[:2] == (month(7), 2))


@pytest.mark.parametrize(
    "harm",
    [
        "UPDATE shared_rows.exposure SET earned_premium = 7",
        "UPDATE shared_rows.exposure SET members = 7",
        "INSERT INTO shared_rows.exposure SELECT * FROM shared_rows.exposure",
        "ALTER TABLE own_rows.exposure ADD later INTEGER; ALTER TABLE shared_rows.exposure ADD later INTEGER DEFAULT 7",
    ],
)
def test_a_new_version_takes_nothing_from_an_earlier_one_that_it_was_not_given(scratch, harm):
    with writing(scratch.book) as db:
        for index in range(3):
            if index == 2:
                db.execute(harm)
            write(db, scratch.book, index, exposure=exposure({"A": [1.0, 2.0, 3.0][: index + 1]}))
        found = db.frame(
            "SELECT * EXCLUDE (valuation_month, version) FROM exposure WHERE valuation_month = '2024-03-01'"
        )
    assert found["earned_premium"].to_list() == [1, 2, 3]
    assert not any(column.count() for column in found.drop("segment", "month", "earned_premium", "source"))


def test_a_shared_tables_key_is_never_null_and_its_first_columns_order_it_alike():
    for table in map(result_tables().get, SHARED):
        lag = {"received_month": "lag", "as_of_month": "lag"}
        assert tuple(lag.get(name, name) for name in table.columns)[: len(table.key)] == table.key
        assert not any(table.schema.columns[name].nullable for name in ("segment", *table.key))


def test_a_diagonal_that_differs_in_any_way_is_not_taken_for_a_stored_one(scratch):
    def triangle(a, b, other="B"):
        cells = {"segment": ["A", other], "incurred_month": month(0), "paid_month": month(0), "lag": 0}
        return pl.DataFrame(cells | dict.fromkeys(("paid", "cumulative_paid"), (a, b)))

    given = [triangle(1.0, 2.0), triangle(2.0, 1.0), triangle(1.0, 2.01), triangle(1.0, 2.0, "C"), triangle(1.0, 2.0)]
    with writing(scratch.book) as db:
        for rows in given:
            key = write(db, scratch.book, 0, triangle=rows)
            found = read_version(db, *key, ["triangle"])["triangle"]
            assert found.cast(rows.schema).equals(rows)
            assert read_recorded(db, *key).result_seals["triangle"] == seal_result("triangle", found)
        # As after an upgrade of polars.
        db.execute("DELETE FROM diagonal_digests")
        write(db, scratch.book, 0, triangle=given[1])
        assert db.rows("SELECT diagonal_id FROM diagonals.uses ORDER BY version") == [(n,) for n in (1, 2, 3, 4, 1, 2)]


def test_a_large_version_is_stored_whole_in_parts_while_memory_is_released_and_the_log_is_moved(scratch, monkeypatch):
    for name, limit in {"diagonals.CELLS_AT_ONCE": 5, "database.LONG_LOG": 0}.items():
        monkeypatch.setattr(f"warehouse.{name}", limit)
    cells = [("A", month(at), month(at + lag), lag, 1.0, lag + 1.0) for at in range(5) for lag in range(5 - at)]
    rows = pl.DataFrame(cells, list(result_tables()["triangle"].schema.columns), orient="row")
    log = scratch.book.warehouse.with_suffix(".duckdb.wal")
    with writing(scratch.book) as db:
        limit = db.value("SELECT current_setting('memory_limit')")
        key = write(db, scratch.book, 4, triangle=rows)
        release_memory(db)
        assert db.value("SELECT current_setting('memory_limit')") == limit
        assert log.stat().st_size
        with db.checkpointing():
            found = read_version(db, *key, ["triangle"])["triangle"]
        assert not log.exists() or not log.stat().st_size
        assert read_recorded(db, *key).result_seals["triangle"] == seal_result("triangle", found)
    assert found.cast(rows.schema).equals(rows)
