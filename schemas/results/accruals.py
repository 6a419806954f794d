"""Claims that are held apart from the triangle."""

from schemas.columns import column
from schemas.results.table import ResultTable

ACCRUALS = ResultTable(
    name="accruals",
    description="The accruals that this close holds.",
    key=("item", "reason"),
    columns={
        "item": column("text"),
        "amount": column("money"),
        "reason": column("text"),
    },
)

PREPAID_CLAIMS = ResultTable(
    name="prepaid_claims",
    description="Payments made for months of coverage that are still to come.",
    key=("incurred_month",),
    columns={
        "incurred_month": column("month"),
        "amount": column("money"),
    },
)
