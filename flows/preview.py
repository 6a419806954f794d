"""Valuing a month without writing anything."""

from datetime import date

from flows.valuation import estimate, reconcile
from schemas.results import result_tables
from schemas.results.table import Tables
from tasks.calendar import default_month
from tasks.earlier import gather_earlier
from tasks.inputs import gather_inputs
from warehouse.access import reading
from warehouse.book import Book


def preview_month(book: Book, month: date | None = None) -> tuple[date, Tables]:
    """What a close would give for the data already loaded, with the present assumptions."""
    with reading(book) as db:
        inputs = gather_inputs(db, book, month or default_month(db, book))
        earlier = gather_earlier(db, inputs)
    results = reconcile(inputs, earlier, estimate(inputs))
    return inputs.month, {name: result_tables()[name].conform(frame) for name, frame in results.items()}
