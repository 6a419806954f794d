"""Claims by incurred year, as they stood at year-ends from before the first close."""

import polars as pl

from schemas.columns import column
from schemas.extracts.kind import InputContract, Rule

STATED_YEARS = InputContract(
    name="stated_years",
    description="Each incurred year's claims at an earlier year-end, net of reinsurance, as they were reported then.",
    columns={
        "incurred_year": column("integer"),
        "year_end": column("integer"),
        "cumulative_paid": column("number"),
        "incurred": column("number", "Paid, plus the liability then held, with margin and without expense."),
        "ceded_unpaid": column("number", "The recoverable on unpaid claims that was netted off.", optional=True),
        "segment": column("text", "A segment or a pattern. By default, the whole book.", optional=True),
    },
    rules=(
        Rule("incurred_year", "not a calendar year", ~pl.col("incurred_year").is_between(1900, 2199)),
        Rule("year_end", "not a year from the incurred year on", ~pl.col("year_end").is_between("incurred_year", 2199)),
    ),
)
