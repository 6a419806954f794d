"""Which month to value."""

from datetime import date, datetime
from zoneinfo import ZoneInfo

from schemas.errors import MissingInputError
from schemas.months import add_months
from schemas.settings.identity import Identity
from warehouse.as_of import latest_month
from warehouse.book import Book
from warehouse.database import Database


def month_before(book: Book, moment: datetime) -> date:
    """The last month that had ended at a moment, in the book's time zone."""
    return add_months(moment.astimezone(ZoneInfo(book.settings.section(Identity).timezone)).date(), -1)


def default_month(db: Database, book: Book) -> date:
    """The latest month with payments that has ended."""
    latest = latest_month(db)
    if latest is None:
        raise MissingInputError("There is nothing to value. Put extracts in inbox/claims and inbox/premiums.")
    return min(latest, month_before(book, datetime.now().astimezone()))
