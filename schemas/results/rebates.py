"""Minimum loss ratios and their rebates."""

from schemas.columns import column
from schemas.results.table import ResultTable

_POOL = column("text")
_YEAR = column("integer", "The reporting year, named for its first month.")

REBATES = ResultTable(
    name="rebates",
    description="Ratios and rebates. `segment` is null.",
    key=("pool", "year"),
    whole_book_rows=True,
    carried="all",
    columns={
        "pool": _POOL,
        "year": _YEAR,
        "numerator": column("number", "Summed over all the years in the ratio."),
        "denominator": column("number", "Summed over all the years in the ratio."),
        "life_years": column("number", "Likewise, with an unfinished year in full.", optional=True),
        "credibility": column("number"),
        "mlr": column("number", optional=True),
        "standard": column("number"),
        "earned": column("number", "The year's own denominator so far, on which the rebate is owed."),
        "rebate": column("number"),
        "held": column("number", "What is on the balance sheet: the rebate, or the amount filed, until it is paid."),
        "status": column("text", "`accruing`, `unpaid`, `paid`, or `past` for an old year that is taken as settled."),
        "note": column("text", optional=True),
    },
)

REBATE_YEARS = ResultTable(
    name="rebate_years",
    description="Each year's own figures within a ratio. `segment` is null.",
    key=("pool", "year", "experience_year"),
    whole_book_rows=True,
    columns={
        "pool": _POOL,
        "year": _YEAR,
        "experience_year": column("integer"),
        "source": column("text", "`extracts`, `stated`, or `projected` for the whole of an unfinished year."),
        "claims": column("number", "Incurred claims so far, with accruals and contract reserves.", optional=True),
        "premium": column("number", optional=True),
        "numerator": column("number"),
        "denominator": column("number"),
        "life_years": column("number", optional=True),
    },
)

REBATE_BALANCES = ResultTable(
    name="rebate_balances",
    description="The rebates that are held, shared among a pool's segments by each year's premium.",
    key=("pool",),
    carried="all",
    columns={
        "pool": _POOL,
        "this_year": column("number"),
        "earlier_years": column("number"),
    },
)
