"""results.duckdb: a disposable copy of the results, with no claim-level or member-level data."""

from contextlib import closing

from schemas.results import result_tables
from warehouse.book import Book
from warehouse.database import STORAGE_VERSION, Database, literal
from warehouse.layout import create_current_view

PROVENANCE = ("versions", "version_loads", "version_openings", "sign_offs", "loads")


def publish(db: Database, book: Book) -> None:
    """Build the copy beside the old one and rename it into place, so that a reader never blocks a close."""
    building = book.results.with_name(".results.building")
    for leftover in (building, building.with_name(f"{building.name}.wal")):
        leftover.unlink(missing_ok=True)
    db.execute(f"ATTACH {literal(str(building))} AS published (TYPE duckdb, STORAGE_VERSION '{STORAGE_VERSION}')")
    try:
        with db.transaction():
            db.execute("CREATE SCHEMA published.history")
            for table in (*(f"main.{name}" for name in PROVENANCE), *(f"history.{name}" for name in result_tables())):
                db.execute(f"CREATE TABLE published.{table} AS SELECT * FROM warehouse.{table}")
    finally:
        db.execute("DETACH published")
    with closing(Database(building, read_only=False)) as copy, copy.transaction():
        for name in result_tables():
            create_current_view(copy, name)
    building.replace(book.results)
