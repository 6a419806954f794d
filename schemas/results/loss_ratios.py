"""Loss ratios."""

from schemas.columns import column
from schemas.results.table import ResultTable

LOSS_RATIOS = ResultTable(
    name="loss_ratios",
    description="Loss ratios on each basis, for each period that ends with the valuation month.",
    key=("basis", "period"),
    columns={
        "basis": column("text", "`paid`, `restated` or `incurred`."),
        "period": column("text", "`month`, `quarter`, `year_to_date`, `rolling_12` or `inception`."),
        "premium": column("number", "The ratio's denominator; null where no premium was loaded.", optional=True),
        "claims": column("number", "Its numerator; null where an opening balance is lacking.", optional=True),
        "loss_ratio": column("number", "Claims over premium; null where there is no premium.", optional=True),
    },
)
