"""The balance sheet."""

import pandera.polars as pa

from schemas.columns import column
from schemas.results.table import ResultTable

BALANCE_SHEET = ResultTable(
    name="balance_sheet",
    description=(
        "What the close puts on the balance sheet. Sum only the rows that are booked, one side at a time. "
        "A balance that was booked last month and is no longer has a booked row of zero, which releases it."
    ),
    key=("item", "booked"),
    carried="openings",
    columns={
        "item": column("text", "See [Balances](balances.md)."),
        "category": column("text", "See [Balances](balances.md)."),
        "side": column("text", "See [Balances](balances.md).", checks=[pa.Check.isin(["liability", "asset"])]),
        "booked": column("flag", "False for a basis that is shown only for comparison."),
        "amount": column("number"),
        "opening": column("number", "Last month's balance.", optional=True),
        "change": column("number", optional=True),
        "note": column("text", optional=True),
    },
)
