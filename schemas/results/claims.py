"""Triangles, completion factors and the claim liability."""

import pandera.polars as pa

from schemas.columns import column
from schemas.results.table import ResultTable

PERCENTILES = (10, 25, 50, 75, 90)

LAG = column("integer", "Months from incurral to payment, counted from 0.", checks=[pa.Check.ge(0)])
INCURRED_MONTH = column("month", "The month of service.")


def _amount(description: str) -> pa.Column:
    return column("number", description, optional=True)


TRIANGLE = ResultTable(
    name="triangle",
    description="Payments by incurred month and lag, on a complete calendar from each segment's first month.",
    key=("incurred_month", "lag"),
    columns={
        "incurred_month": INCURRED_MONTH,
        "paid_month": column("month", "The month of payment."),
        "lag": LAG,
        "paid": column("money", "Paid at this lag. A month with no payments is zero."),
        "cumulative_paid": column("money", "Paid up to and including this lag."),
    },
)

REPORTED_TRIANGLE = ResultTable(
    name="reported_triangle",
    description="Payments and open claims by the month in which they were received, where extracts give it.",
    key=("incurred_month", "lag"),
    columns={
        "incurred_month": INCURRED_MONTH,
        "received_month": column("month", "The month of receipt; where none is given, of payment or of the listing."),
        "lag": column("integer", "Months from incurral to receipt, counted from 0."),
        "reported": column("money", "Paid to date or now open, on claims received at this lag."),
        "cumulative_reported": column("money", "The same, up to and including this lag."),
    },
)

CASE_INCURRED_TRIANGLE = ResultTable(
    name="case_incurred_triangle",
    description="Payments plus case reserves, at each month-end for which open claims are listed.",
    key=("incurred_month", "lag"),
    columns={
        "incurred_month": INCURRED_MONTH,
        "as_of_month": column("month", "The month-end."),
        "lag": column("integer", "Months from incurral to that month, counted from 0."),
        "cumulative_paid": column("money", "Paid by then."),
        "case_reserve": column("money", "Open then."),
        "case_incurred": column("money", "The two together."),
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
        "completion_factor": column("number", "The product of the selected ratios from this lag on."),
        "average_ratio": column("number", "The average of the observed ratios; null where none.", optional=True),
        "ratios_used": column("integer", "How many ratios are in that average.", optional=True),
        "source": column(
            "text",
            "What set the selected ratio: `average`, `pooled`, `complete`, `tail`, `selected` or `override`.",
            optional=True,
        ),
    },
)

IBNR = ResultTable(
    name="ibnr",
    description="The booked estimate of each incurred month's claims.",
    key=("incurred_month",),
    carried="openings",
    columns={
        "incurred_month": INCURRED_MONTH,
        "method": column("text", "The method that gave this month's estimate, or `override`."),
        "paid": column("number", "Paid to the valuation month."),
        "completion_factor": column("number", "The completion factor at this month's lag."),
        "incurred": column("number", "Estimated incurred claims."),
        "ibnr": column("number", "Incurred less paid, before margin."),
        "premium": column("number", "The month's earned premium.", optional=True),
        "members": column("number", "The month's members.", optional=True),
        "note": column("text", "How the estimate was reached, where the method's name does not say.", optional=True),
        "expected": _amount("The expected claims that the method took or blended with payments, without large claims."),
        "winner": column("text", "The method that won the three-way test.", optional=True),
        "large_paid": _amount("The part of `paid` on large claims, which is not developed."),
        "large_unpaid": _amount(
            "The part of `ibnr` for large claims: case reserves or the provision, and those not yet at the threshold."
        ),
        "missing_paid": _amount("Estimated payments before `first_paid_month`: developed, but not in `incurred`."),
        "adjustment": _amount("The part of `ibnr` added to cover open claims, less any moved to `not_yet_due`."),
        "not_yet_due": _amount("Disability benefits not yet due, where payments are dated by disablement."),
        "p10": _amount("Percentiles of this month's unpaid claims."),
        "p90": _amount("Percentiles of this month's unpaid claims."),
    },
)

IBNR_METHODS = ResultTable(
    name="ibnr_methods",
    description="Every applicable method side by side, with large claims, before overrides of incurred claims.",
    key=("incurred_month", "method"),
    columns={
        "incurred_month": INCURRED_MONTH,
        "method": column("text", "The method."),
        "incurred": column("number", "Its estimate of incurred claims."),
        "ibnr": column("number", "Incurred less paid."),
        "booked": column("flag", "Whether this is the segment's booked method."),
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
        "incurred_month": column("month", "The month whose incurred claims were set.", optional=True),
        "lag": column("integer", "The lag whose ratio or factor was set.", optional=True),
        "computed": column("number", "The figure that was replaced. For a method, it is incurred claims."),
        "value": column("number", "The figure that was set."),
        "effect": column("number", "The change that it made to IBNR, after the overrides before it."),
        "reason": column("text", "The reason given."),
        "through_month": column("month", "The last close that it applies to."),
        "method": column("text", "The method that was picked.", optional=True),
    },
)

CLAIM_LIABILITY = ResultTable(
    name="claim_liability",
    description="The liability for unpaid claims.",
    carried="all",
    columns={
        "ibnr": column("number", "Unpaid claims, reported or not, before margin."),
        "margin": column("number", "The margin for adverse deviation."),
        "lae": column("number", "Loss adjustment expense."),
        "total": column("number", "The liability to book: ibnr + margin + lae + not_yet_due + accruals."),
        **{
            f"p{percent}": column("number", "Percentiles of the unpaid claims.", optional=True)
            for percent in PERCENTILES
        },
        "not_yet_due": column("number", "The present value of disability benefits not yet due."),
        "due_unpaid": _amount("The part of `ibnr` that is approved but not paid. Null with no open claims listed."),
        "in_course_of_settlement": _amount("The part of `ibnr` that is reported but not yet settled."),
        "resisted": _amount("The part of `ibnr` that is in dispute."),
        "pure_ibnr": _amount("The rest of `ibnr`: claims not yet reported, and growth in those that are."),
        "mack_standard_error": _amount("Mack's standard error of the plain chain ladder's unpaid claims."),
        "accruals": _amount("Liabilities worked out elsewhere, from the accruals extract."),
    },
)

METHOD_NOTES = ResultTable(
    name="method_notes",
    description="Each segment's booked method, and what it chose, in plain words.",
    columns={
        "method": column("text", "The booked method."),
        "note": column("text", "What it chose or fitted, where the settings do not say.", optional=True),
    },
)

NOT_YET_DUE = ResultTable(
    name="not_yet_due",
    description="Benefits not yet due on open disability claims, valued claim by claim and summed by month.",
    key=("incurred_month",),
    columns={
        "incurred_month": column("month", "The month of disablement."),
        "claims": column("integer", "The number of open claims."),
        "undiscounted": column("number", "The benefits expected to be paid."),
        "not_yet_due": column("number", "Their present value."),
    },
)
