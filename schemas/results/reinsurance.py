"""Ceded reinsurance."""

from schemas.columns import column
from schemas.results.table import ResultTable

_TREATY = column("text")

CEDED = ResultTable(
    name="ceded",
    description="What each treaty has taken since its start. Premium is at its own level, and claims at theirs.",
    key=("treaty",),
    columns={
        "treaty": _TREATY,
        "ceded_premium": column("number", "Null where a month lacks what its rate applies to.", optional=True),
        "commission": column("number", optional=True),
        "ceded_paid": column("number"),
        "ceded_unpaid": column("number"),
        "received": column("number"),
        "recoverable_on_paid": column("number"),
    },
)

TREATY_YEARS = ResultTable(
    name="treaty_years",
    description="Each treaty year, for all its segments together.",
    key=("treaty", "first_month"),
    whole_book_rows=True,
    columns={
        "treaty": _TREATY,
        "first_month": column("month"),
        "last_month": column("month", "Null where it has no end.", optional=True),
        "last_paid_month": column("month", "The last month whose payments count, if there is one.", optional=True),
        "claimants": column("integer", "Members with a recovery on paid or open claims (specific).", optional=True),
        "ceded_premium": column("number", optional=True),
        "ceded_paid": column("number"),
        "ceded_unpaid": column("number"),
        "provision": column("number", "The part of `ceded_unpaid` for large claims that are not yet known."),
        "note": column("text", optional=True),
    },
)

CEDED_CLAIMS = ResultTable(
    name="ceded_claims",
    description="Ceded claims under all treaties.",
    key=("incurred_year", "paid_year"),
    columns={
        "incurred_year": column("integer"),
        "paid_year": column("integer", "Null for what is unpaid.", optional=True),
        "ceded": column("number"),
        "listed": column("number", "The part of `ceded` that is on open claims."),
    },
)

NET_LOSS_RATIOS = ResultTable(
    name="net_loss_ratios",
    description="Restated loss ratios before and after reinsurance, without margin.",
    key=("period",),
    columns={
        "period": column("text", "`month`, `quarter`, `year_to_date`, `rolling_12` or `inception`."),
        "premium": column("number", optional=True),
        "ceded_premium": column("number", optional=True),
        "net_premium": column("number", optional=True),
        "claims": column("number"),
        "ceded_claims": column("number"),
        "net_claims": column("number"),
        "loss_ratio": column("number", optional=True),
        "net_loss_ratio": column("number", optional=True),
    },
)
