"""Triangles, completion factors and the claim liability."""

import pandera.polars as pa

from schemas.columns import column
from schemas.results.table import ResultTable

LAG = column("integer", "Months from incurral to payment, counted from 0.", checks=[pa.Check.ge(0)])
INCURRED_MONTH = column("month", "The month of service.")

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

COMPLETION_FACTORS = ResultTable(
    name="completion_factors",
    description="How complete claims are at each lag.",
    key=("lag",),
    columns={
        "lag": LAG,
        "completion_ratio": column("number", "Cumulative paid at this lag over cumulative paid at the next."),
        "completion_factor": column("number", "The product of the ratios from this lag on."),
    },
)

IBNR = ResultTable(
    name="ibnr",
    description="The booked estimate of each incurred month's claims.",
    key=("incurred_month",),
    carried="openings",
    columns={
        "incurred_month": INCURRED_MONTH,
        "method": column("text", "The method that gave this month's estimate."),
        "paid": column("number", "Paid to the valuation month."),
        "completion_factor": column("number", "The completion factor at this month's lag."),
        "incurred": column("number", "Estimated incurred claims."),
        "ibnr": column("number", "Incurred less paid, before margin."),
        "premium": column("number", "The month's earned premium.", optional=True),
        "members": column("number", "The month's members.", optional=True),
        "note": column("text", "How the estimate was reached, where the method's name does not say.", optional=True),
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
        "total": column("number", "The liability to book."),
        **{
            f"p{percent}": column("number", f"The {percent}th percentile of the unpaid claims.", optional=True)
            for percent in (10, 25, 50, 75, 90)
        },
    },
)

CLAIM_ROLL_FORWARD = ResultTable(
    name="claim_roll_forward",
    description="The month's change in IBNR: opening + incurred_current + incurred_prior − paid = closing.",
    columns={
        "opening": column("number", "Last month's IBNR; null where that month was not closed.", optional=True),
        "incurred_current": column("number", "Claims incurred in the valuation month."),
        "incurred_prior": column("number", "The change in the estimate for earlier months.", optional=True),
        "paid": column("number", "Paid in the valuation month."),
        "closing": column("number", "This month's IBNR."),
    },
)
