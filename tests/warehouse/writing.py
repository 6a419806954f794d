"""Versions written straight to a warehouse, for tests of how they are stored. No valuation is run."""

from datetime import date

import polars as pl

from schemas.months import add_months
from warehouse.versions import Fingerprint, Provenance, write_version


def month(index):
    return add_months(date(2024, 1, 1), index)


def write(db, book, index, **tables):
    assumptions = book.settings.assumptions(month(index), book.read_file)
    made_from = Provenance(month(index), Fingerprint({}, "", ""), [], assumptions, {}, "0", None)
    return month(index), write_version(db, made_from, tables)


def exposure(premiums):
    """From each segment's premium in each month."""
    rows = [(name, month(index), amount) for name, amounts in premiums.items() for index, amount in enumerate(amounts)]
    schema = {"segment": pl.String, "month": pl.Date, "earned_premium": pl.Float64}
    return pl.DataFrame(rows, schema, orient="row").with_columns(source=pl.lit("premiums"))
