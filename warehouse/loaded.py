"""What has been loaded, whatever the month."""

from datetime import date

from schemas.extracts import extract_kinds
from schemas.extracts.claims import CLAIMS
from schemas.extracts.kind import ExtractKind
from warehouse.database import Database
from warehouse.in_force import LOADS_IN_FORCE


def loads_in_force(db: Database) -> list[int]:
    return sorted(load_id for (load_id,) in db.rows(LOADS_IN_FORCE))


def latest_month(db: Database) -> date | None:
    """The latest month of payment loaded or, in a book with no claims, the latest month of premium.

    Bills can fall due far ahead, so billing runs to its latest payment, if it has any.
    """
    month: date | None = db.value(
        """SELECT coalesce((SELECT max(paid_month) FROM lag_cells), greatest(
            (SELECT max(month) FROM premiums),
            (SELECT date_trunc('month', coalesce(max(paid_date), max(known_date)))::DATE FROM billing)
        ))"""
    )
    return month


def segments_ever_loaded(db: Database) -> list[str]:
    tables = [table_of(kind)[0] for kind in extract_kinds().values()]
    return [name for (name,) in db.rows(" UNION ".join(f"SELECT segment FROM {table}" for table in tables))]


def table_of(kind: ExtractKind) -> tuple[str, str, str]:
    """A kind's table, with its date and amount columns."""
    if kind is CLAIMS:
        return "loaded.lag_cells", "paid_month", "paid"
    return f"loaded.{kind.name}", kind.dated_by, kind.amount or "NULL"
