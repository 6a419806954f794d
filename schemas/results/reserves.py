"""Contract reserves on every basis, side by side."""

from schemas.columns import column
from schemas.results.table import ResultTable

BASIS = column("text")

RESERVES = ResultTable(
    name="reserves",
    description=("The contract reserve on every basis asked for, and any `premium_deficiency`."),
    key=("basis",),
    carried="all",
    columns={
        "basis": BASIS,
        "reserve": column("number"),
        "booked": column("flag", "False for a basis that is shown only for comparison."),
        "includes_claim_reserve": column("flag"),
        "interest": column("number"),
        "initial": column(
            "number", "The reserve just before the segment's first month; null where it is unknown.", optional=True
        ),
    },
)

RESERVE_ROLL_FORWARD = ResultTable(
    name="reserve_roll_forward",
    description=(
        "The month's change in each contract reserve. Every movement is signed as it moves the reserve, so "
        "opening plus the movements is closing."
    ),
    key=("basis",),
    columns={
        "basis": BASIS,
        "opening": column("number", optional=True),
        "premium": column("number", "The month's net premium."),
        "claims": column("number", "The month's claims: those charged for `brr`, those expected for other bases."),
        "interest": column("number"),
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
        "closing": column("number"),
    },
)

GROSS_PREMIUM_VALUATION = ResultTable(
    name="gross_premium_valuation",
    description="The test of the booked reserve's adequacy, in present values.",
    columns={
        "future_premium": column("number"),
        "future_claims": column("number"),
        "future_expenses": column("number"),
        "gross_premium_reserve": column("number"),
        "booked_reserve": column("number", "The booked contract reserve, less any claim reserve within it."),
        "deficiency": column("number"),
    },
)
