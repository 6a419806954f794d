"""The tie to the ledger."""

from schemas.columns import column
from schemas.results.table import ResultTable

LEDGER_RECONCILIATION = ResultTable(
    name="ledger_reconciliation",
    description="What is loaded against the ledger. `segment` is null for the whole book.",
    key=("figure", "month"),
    whole_book_rows=True,
    columns={
        "figure": column("text", "`paid_claims` or `earned_premium`."),
        "month": column("month"),
        "loaded": column("number"),
        "filtered": column("number", "Rows left out of `loaded`."),
        "quarantined": column("number", "Rows left out of `loaded`."),
        "ledger": column("number", "The ledger's total; null for a segment that it leaves out.", optional=True),
        "difference": column("number", "`loaded` less `ledger`.", optional=True),
        "status": column(
            "text", "`ties`, `timing` (another month takes it up), `waived`, `differs` or `not_in_ledger`."
        ),
    },
)
