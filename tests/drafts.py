"""Books that are valued as a close values them, but not committed, which is most of a small close's time."""

import polars as pl

from flows.ingest import load_inbox
from flows.valuation import estimate, reconcile
from schemas.months import parse_month
from schemas.results import result_tables
from tasks.calendar import default_month
from tasks.inputs import gather_inputs
from tasks.versions.openings import gather_openings
from warehouse.access import writing


class Draft:
    """One month's results from a scratch book's extracts, after whichever months it has closed."""

    def __init__(self, scratch, month=None):
        book = scratch.book
        with writing(book) as db:
            load_inbox(db, book)
            inputs = gather_inputs(db, book, parse_month(month) if month else default_month(db, book))
            earlier = gather_openings(db, inputs)
        self.tables = reconcile(inputs, earlier, estimate(inputs))

    def table(self, name):
        return result_tables()[name].conform(self.tables.get(name, pl.DataFrame()))

    def warnings(self):
        return set(self.tables["checks"].filter(status="failed")["check"])
