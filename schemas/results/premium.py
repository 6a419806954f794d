"""Premium and exposure as the valuation used them."""

from schemas.columns import column
from schemas.results.table import ResultTable

EXPOSURE = ResultTable(
    name="exposure",
    description="Premium and members by month, as known at the valuation month.",
    key=("month",),
    columns={
        "month": column("month", "The month of coverage."),
        "earned_premium": column("number", "Premium earned in the month.", optional=True),
        "members": column("number", "Members covered in the month.", optional=True),
    },
)
