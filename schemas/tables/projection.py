"""The actuary's projection of a segment's future premium and claims."""

import polars as pl

from schemas.columns import column
from schemas.extracts.kind import InputContract, Rule

PROJECTION = InputContract(
    name="projection",
    description=(
        "Future premium and claims on the business in force, undiscounted. Each row is a month or a calendar year, "
        "which is spread evenly over its months. Months up to the valuation month are ignored."
    ),
    needs_one_of=("month", "year"),
    columns={
        "month": column("month", "The month of coverage.", optional=True),
        "year": column("integer", optional=True),
        "premium": column("number"),
        "claims": column("number"),
        "expenses": column("number", "For a gross premium valuation.", optional=True),
    },
    rules=(
        Rule("year", "given together with a month", pl.col("year").is_not_null() & pl.col("month").is_not_null()),
        Rule("year", "not a calendar year", ~pl.col("year").is_between(1900, 2199)),
        *(Rule(name, "negative", pl.col(name) < 0) for name in ("premium", "claims", "expenses")),
    ),
)
