"""Setting a stored version against its seals, and against the same valuation worked out again."""

from collections.abc import Iterator
from contextlib import closing
from datetime import date
from itertools import groupby

import duckdb
import polars as pl

from schemas.errors import BookError
from schemas.months import format_month
from schemas.results import result_tables
from schemas.results.table import Tables
from schemas.wording import counted
from tasks.inputs import Inputs
from tasks.versions.comparison import moved_figures
from tasks.versions.corrections import Attributed, attribute, corrections_since
from tasks.versions.fingerprints import hash_assumptions, sealed_data
from warehouse.book import Book
from warehouse.database import BusyError, Database
from warehouse.seals import hash_seals, seal
from warehouse.versions import Recorded, read_recorded, read_version, seal_result


def faults_in_record(recorded: Recorded) -> Iterator[str]:
    if hash_assumptions(recorded.settings, recorded.files) != recorded.assumptions_hash:
        yield "The recorded assumptions, or an assumption file kept with them, have been altered."
    sealed = (hash_seals(recorded.data_seals), hash_seals(recorded.result_seals))
    if sealed != (recorded.data_hash, recorded.results_hash):
        yield "The version's recorded hashes have been altered."


def altered_tables(recorded: Recorded, stored: Tables) -> list[str]:
    """Exact, to the last bit. A table or column that the version did not write must still be empty for it."""
    altered = []
    for name, frame in stored.items():
        if sealed := recorded.result_seals.get(name):
            added = frame.drop(sealed.columns, strict=False)
            whole = set(sealed.columns) <= set(frame.columns) and all(column.is_null().all() for column in added)
            if not whole or seal_result(name, frame.select(sealed.columns)) != sealed:
                altered.append(name)
        elif frame.height:
            altered.append(name)
    return altered


def faults_in_results(recorded: Recorded, stored: Tables) -> Iterator[str]:
    for name in altered_tables(recorded, stored):
        yield f"The stored table {name} has been altered."


def faults_in_published(book: Book, recorded: Recorded) -> Iterator[str]:
    """results.duckdb need not exist or be up to date, but what it shows of a version must be that version."""
    if not book.results.exists():
        return
    mend = "`runout publish` writes it again from the warehouse."
    try:
        with closing(Database(book.results, read_only=True)) as copy:
            sql = "SELECT count(*) FROM versions WHERE valuation_month = ? AND version = ?"
            if not copy.value(sql, [recorded.month, recorded.version]):
                return
            names = [name for name in result_tables() if name in recorded.result_seals]
            altered = altered_tables(recorded, read_version(copy, recorded.month, recorded.version, names))
    except BusyError:
        return
    except (BookError, duckdb.Error):
        yield f"results.duckdb cannot be read. {mend}"
    else:
        if altered:
            yield f"In results.duckdb, {', '.join(altered)} has been altered. {mend}"


def faults_in_opening(db: Database, month: date, version: int) -> Iterator[str]:
    """What a version opened from must be intact too, or a correction could excuse the figures that follow from it."""
    named = f"{format_month(month)} version {version}, from which it opened,"
    carried = [name for name, table in result_tables().items() if table.carried]
    try:
        altered = altered_tables(read_recorded(db, month, version), read_version(db, month, version, carried))
    except (ValueError, TypeError, AttributeError):
        yield f"The record of {named} cannot be read."
    else:
        yield from (f"The stored table {name} of {named} has been altered." for name in altered)


def faults_in_data(recorded: Recorded, inputs: Inputs) -> Iterator[str]:
    data = sealed_data(inputs)
    for name, sealed in recorded.data_seals.items():
        frame = data.get(name, pl.DataFrame())
        if not set(sealed.columns) <= set(frame.columns) or seal(frame.select(sealed.columns)) != sealed:
            yield f"The stored data is not what the version was made from: {name} differs."


def compare_recomputed(recorded: Recorded, stored: Tables, again: Tables, *, same_code: bool) -> Attributed:
    """Another release may add tables, columns and rows, and reword its notes. Only a correction may move a figure."""
    written = {name: stored[name].select(sealed.columns) for name, sealed in recorded.result_seals.items()}
    moved = moved_figures(stored if same_code else written, again, additions=same_code)
    return attribute(moved, corrections_since(stored), recorded.assumptions)


def describe_unexplained(found: Attributed) -> Iterator[str]:
    """An example from each table, and the names of its other columns that differ."""
    for _, figures in groupby(found.unexplained, key=lambda figure: figure.table):
        figure, *others = figures
        name, column, rows = figure
        also = ", ".join(other.column for other in others if other.column)
        key = figure.key
        first = rows.sort(key).row(0, named=True)
        place = ", ".join(str(first[part]) for part in key)
        if column is None:
            yield f"Recomputing gives other rows in {name}: {counted(rows.height, 'row')} on one side only, as {place}."
        else:
            yield (
                f"Recomputing gives another {name}.{column} in {counted(rows.height, 'row')}. For {place}, "
                f"it gives {first['again']} where {first[column]} is stored."
            )
        if also:
            yield f"In {name}, these differ too: {also}."
