"""Contract reserves on every basis, side by side."""

from schemas.columns import column
from schemas.results.table import ResultTable

BASIS = column("text", "The reserve basis, such as `brr`, `dbpr`, `adjusted_benefit` or `net_level`.")

RESERVES = ResultTable(
    name="reserves",
    description=(
        "Each segment's contract reserve on every basis asked for. The bases are alternatives, and a segment books at "
        "most one. `premium_deficiency` is booked on top of it."
    ),
    key=("basis",),
    carried="all",
    columns={
        "basis": BASIS,
        "reserve": column("number", "The reserve at the end of the valuation month."),
        "booked": column("flag", "False for a basis that is shown only for comparison."),
        "includes_claim_reserve": column("flag", "Whether it already holds the IBNR, as `adjusted_benefit` does."),
        "interest": column("number", "The annual valuation rate of interest."),
        "initial": column(
            "number", "The reserve just before the segment's first month; null where it is unknown.", optional=True
        ),
    },
)

RESERVE_ROLL_FORWARD = ResultTable(
    name="reserve_roll_forward",
    description=(
        "The month's change in each contract reserve. Every movement is signed as it moves the reserve, so opening "
        "plus the movements is closing. Those that need last month's close are null without it."
    ),
    key=("basis",),
    columns={
        "basis": BASIS,
        "opening": column("number", "Last month's reserve.", optional=True),
        "premium": column("number", "The month's net premium."),
        "claims": column("number", "The month's claims: those charged for `brr`, those expected for other bases."),
        "interest": column("number", "The month's interest."),
        "lapses": column("number", "The effect of terminations differing from those expected, net of CAST."),
        "restated_premium": column("number", "Changes to earlier months' premium (`brr`).", optional=True),
        "restated_claims": column("number", "Changes to earlier months' estimated claims (`brr`).", optional=True),
        "strengthening": column(
            "number",
            "Changes of assumption. Outside `brr`, also corrections to earlier months' policies and premium.",
            optional=True,
        ),
        "expense": column("number", "Initial expense amortised, less that newly deferred (`brr`).", optional=True),
        "floor": column("number", "The change in what is added to keep the reserve from going below 0.", optional=True),
        "closing": column("number", "This month's reserve."),
    },
)

GROSS_PREMIUM_VALUATION = ResultTable(
    name="gross_premium_valuation",
    description="The test of whether the booked reserve and future premium will pay future claims and expenses.",
    columns={
        "future_premium": column("number", "The present value of future gross premium."),
        "future_claims": column("number", "The present value of claims not yet incurred."),
        "future_expenses": column("number", "The present value of future expenses."),
        "gross_premium_reserve": column("number", "Future claims and expenses less future premium."),
        "booked_reserve": column("number", "The booked contract reserve, less any claim reserve within it."),
        "deficiency": column("number", "What the booked reserve lacks; 0 where it is adequate."),
    },
)
