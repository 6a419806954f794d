"""Triangles, completion factors and the claim liability."""

import pandera.polars as pa

from schemas.columns import column
from schemas.results.table import ResultTable

PERCENTILES = (10, 25, 50, 75, 90)

LAG = column("integer", checks=[pa.Check.ge(0)])
INCURRED_MONTH = column("month")


def _amount(description: str = "") -> pa.Column:
    return column("number", description, optional=True)


TRIANGLE = ResultTable(
    name="triangle",
    description="Payments, on a complete calendar from each segment's first month.",
    key=("incurred_month", "lag"),
    columns={
        "incurred_month": INCURRED_MONTH,
        "paid_month": column("month"),
        "lag": LAG,
        "paid": column("money"),
        "cumulative_paid": column("money"),
    },
)

REPORTED_TRIANGLE = ResultTable(
    name="reported_triangle",
    description="Payments and open claims by the month in which they were received, where extracts give it.",
    key=("incurred_month", "lag"),
    columns={
        "incurred_month": INCURRED_MONTH,
        "received_month": column("month", "The month of receipt; where none is given, of payment or of the listing."),
        "lag": column("integer"),
        "reported": column("money", "Paid to date or now open, on claims received at this lag."),
        "cumulative_reported": column("money"),
    },
)

CASE_INCURRED_TRIANGLE = ResultTable(
    name="case_incurred_triangle",
    description="Payments plus case reserves, at each month-end for which open claims are listed.",
    key=("incurred_month", "lag"),
    columns={
        "incurred_month": INCURRED_MONTH,
        "as_of_month": column("month"),
        "lag": column("integer"),
        "cumulative_paid": column("money"),
        "case_reserve": column("money"),
        "case_incurred": column("money"),
    },
)

COMPLETION_FACTORS = ResultTable(
    name="completion_factors",
    description="How complete claims are at each lag.",
    key=("lag",),
    columns={
        "lag": LAG,
        "completion_ratio": column(
            "number", "The selected ratio of cumulative paid at this lag to the next; at the oldest lag, to ultimate."
        ),
        "completion_factor": column("number"),
        "average_ratio": column("number", optional=True),
        "ratios_used": column("integer", optional=True),
        "source": column(
            "text",
            "What set the selected ratio: `average`, `pooled`, `complete`, `tail`, `selected` or `override`.",
            optional=True,
        ),
    },
)

IBNR = ResultTable(
    name="ibnr",
    description="The booked estimate.",
    key=("incurred_month",),
    carried="openings",
    columns={
        "incurred_month": INCURRED_MONTH,
        "method": column("text", "The method that gave this month's estimate, or `override`."),
        "paid": column("number"),
        "completion_factor": column("number"),
        "incurred": column("number"),
        "ibnr": column("number", "Incurred less paid, before margin."),
        "premium": column("number", optional=True),
        "members": column("number", optional=True),
        "note": column("text", optional=True),
        "expected": _amount("The expected claims that the method took or blended with payments, without large claims."),
        "winner": column("text", "The method that won the three-way test.", optional=True),
        "large_paid": _amount("The part of `paid` on large claims, which is not developed."),
        "large_unpaid": _amount(
            "The part of `ibnr` for large claims: case reserves or the provision, and those not yet at the threshold."
        ),
        "missing_paid": _amount("Estimated payments before `first_paid_month`: developed, but not in `incurred`."),
        "adjustment": _amount("The part of `ibnr` added to cover open claims, less any moved to `not_yet_due`."),
        "not_yet_due": _amount("Only where payments are dated by disablement."),
        "p10": _amount(),
        "p90": _amount(),
    },
)

IBNR_METHODS = ResultTable(
    name="ibnr_methods",
    description="Every applicable method side by side, with large claims, before overrides of incurred claims.",
    key=("incurred_month", "method"),
    columns={
        "incurred_month": INCURRED_MONTH,
        "method": column("text"),
        "incurred": column("number"),
        "ibnr": column("number"),
        "booked": column("flag"),
    },
)

OVERRIDES = ResultTable(
    name="overrides",
    description="The figures set by judgement in this valuation.",
    key=("number",),
    columns={
        "number": column("integer", "The order in which they were applied: ratios, factors, then incurred claims."),
        "item": column(
            "text", "`completion_ratio`, `completion_factor`, `incurred`, `method`, `pmpm` or `loss_ratio`."
        ),
        "incurred_month": column("month", optional=True),
        "lag": column("integer", optional=True),
        "computed": column("number", "The figure that was replaced. For a method, it is incurred claims."),
        "value": column("number"),
        "effect": column("number", "The change that it made to IBNR, after the overrides before it."),
        "reason": column("text"),
        "through_month": column("month", "The last close that it applies to."),
        "method": column("text", optional=True),
    },
)

CLAIM_LIABILITY = ResultTable(
    name="claim_liability",
    description="The liability for unpaid claims.",
    carried="all",
    columns={
        "ibnr": column("number", "Unpaid claims, reported or not, before margin."),
        "margin": column("number"),
        "lae": column("number"),
        "total": column("number", "The liability to book."),
        **{f"p{percent}": column("number", optional=True) for percent in PERCENTILES},
        "not_yet_due": column("number"),
        "due_unpaid": _amount("The parts of `ibnr` that are on open claims, by `status`."),
        "in_course_of_settlement": _amount("The parts of `ibnr` that are on open claims, by `status`."),
        "resisted": _amount("The parts of `ibnr` that are on open claims, by `status`."),
        "pure_ibnr": _amount("The rest of `ibnr`: claims not yet reported, and growth in those that are."),
        "mack_standard_error": _amount(),
        "accruals": _amount(),
    },
)

METHOD_NOTES = ResultTable(
    name="method_notes",
    description="The booked method, and what it chose or fitted.",
    columns={
        "method": column("text"),
        "note": column("text", optional=True),
    },
)

NOT_YET_DUE = ResultTable(
    name="not_yet_due",
    description="Benefits not yet due on open disability claims.",
    key=("incurred_month",),
    columns={
        "incurred_month": column("month", "The month of disablement."),
        "claims": column("integer", "The number of open claims."),
        "undiscounted": column("number"),
        "not_yet_due": column("number"),
    },
)
