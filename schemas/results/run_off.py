"""How earlier estimates of unpaid claims have run off."""

from schemas.columns import column
from schemas.results.table import ResultTable

CLAIM_ROLL_FORWARD = ResultTable(
    name="claim_roll_forward",
    description="The month's change in IBNR: opening + incurred_current + incurred_prior − paid = closing.",
    columns={
        "opening": column("number", optional=True),
        "incurred_current": column("number", "Claims incurred in the valuation month."),
        "incurred_prior": column(
            "number", "The change in earlier months' incurred claims, less `paid_restated`.", optional=True
        ),
        "paid": column("number"),
        "closing": column("number"),
        "paid_restated": column(
            "number", "The change since last month's close in payments dated before this month.", optional=True
        ),
        "opening_total": column("number", "Last month's whole claim liability.", optional=True),
        "other_change": column(
            "number", "The change in margin, expense, amounts not yet due and accruals.", optional=True
        ),
        "closing_total": column("number", "This month's whole claim liability.", optional=True),
        "accruals_change": column("number", "The part of `other_change` that is accruals.", optional=True),
    },
)

HINDSIGHT = ResultTable(
    name="hindsight",
    description="Each earlier valuation's unpaid claims, against what today's run-off says they were.",
    key=("prior_month",),
    columns={
        "prior_month": column("month"),
        "prior_version": column("integer"),
        "months_since": column("integer"),
        "estimate": column("number", "The unpaid claims that it booked, before margin."),
        "margin": column("number"),
        "paid_since": column("number"),
        "still_unpaid": column("number"),
        "recast": column("number"),
        "redundancy": column("number", "Estimate less recast. Below zero, the estimate fell short."),
        "redundancy_ratio": column("number", "Redundancy over recast.", optional=True),
        "sufficient": column("flag", "Whether estimate and margin covered the recast."),
        "note": column("text", optional=True),
    },
)
