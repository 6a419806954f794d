"""The premium deficiency test for short-duration contracts."""

from schemas.columns import column
from schemas.results.table import ResultTable

_GROUP = column("text")
_AMOUNTS = {
    "premium": column("number", "Premium, after `premium_adjustment`."),
    "claims": column("number"),
    "expenses": column("number", "Adjustment expense, administration and the net cost of reinsurance."),
    "loss": column("number", "Claims and expenses less premium. A profit is negative."),
}

DEFICIENCY = ResultTable(
    name="deficiency",
    description="Each group's test, kept even when it is nil. Amounts are present values, and `segment` is null.",
    key=("deficiency_group",),
    whole_book_rows=True,
    columns={
        "deficiency_group": _GROUP,
        "last_month": column("month"),
        "interest": column("number"),
        **_AMOUNTS,
        "released": column("number", "Contract reserves released by the end of the contracts."),
        "deficiency": column("number"),
        "note": column("text"),
    },
)

DEFICIENCY_MONTHS = ResultTable(
    name="deficiency_months",
    description="The projection behind each test, undiscounted, at the level at which premium is given.",
    key=("deficiency_group", "month"),
    columns={
        "deficiency_group": _GROUP,
        "month": column("month"),
        "members": column("number"),
        **_AMOUNTS,
    },
)
