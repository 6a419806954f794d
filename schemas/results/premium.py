"""Premium and exposure as the valuation used them."""

from schemas.columns import column
from schemas.results.table import ResultTable

EXPOSURE = ResultTable(
    name="exposure",
    carried="openings",
    description="Premium and members, as known at the valuation month.",
    key=("month",),
    columns={
        "month": column("month"),
        "earned_premium": column("number", "Premium for the month's coverage, with later changes.", optional=True),
        "members": column("number", optional=True),
        "source": column("text", "The extract that gave the premium: `premiums` or `billing`.", optional=True),
        "earned_as_booked": column(
            "number", "Earned premium with each retroactive change in the month of its booking.", optional=True
        ),
    },
)

BILLED_PREMIUM = ResultTable(
    name="billed_premium",
    description="Premium by accounting month, from the billing extract alone.",
    key=("month",),
    columns={
        "month": column("month"),
        "written": column("money"),
        "collected": column("money", "Net of refunds."),
        "earned": column("money"),
        "retroactive": column("money", "The part of `earned` that is for earlier months' coverage."),
    },
)

PREMIUM_BALANCES = ResultTable(
    name="premium_balances",
    description="The [premium balances](balances.md#premium), from the billing extract.",
    columns={
        "unearned": column("money"),
        "advance": column("money"),
        "due_unpaid": column("money"),
        "overdue": column("money"),
        "earned_not_due": column("money"),
    },
)
