"""The corrections that a version had."""

from schemas.columns import column
from schemas.results.table import ResultTable

CORRECTIONS = ResultTable(
    name="corrections",
    description="The faults in Runout that had been mended when the version was made. `segment` is null.",
    key=("correction",),
    whole_book_rows=True,
    columns={
        "correction": column("text"),
        "release": column("text"),
    },
)
