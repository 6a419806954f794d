"""Paid claims: lines, or amounts already summed by month."""

import polars as pl

from schemas.columns import column, month_number
from schemas.extracts.kind import ExtractKind, Rule

CLAIMS = ExtractKind(
    name="claims",
    description="Payments on claims: one row for each claim line, or for each incurred and paid month.",
    dated_by="paid_date",
    amount="paid_amount",
    columns={
        "incurred_date": column("day", "The day or month of service."),
        "paid_date": column("day", "The day or month of payment."),
        "paid_amount": column("money", "The amount paid. A reversal or recovery is negative."),
        "segment": column("text", "The block of business. Rows with none belong to `all`.", optional=True),
        "claim_id": column("text", "The claim's number.", optional=True),
        "line": column("text", "The line's number within its claim.", optional=True),
        "member_id": column("text", "The claimant.", optional=True),
        "received_date": column("day", "The day or month on which the claim was reported.", optional=True),
        "issue_month": column("month", "The month in which the policy was issued.", optional=True),
        "category": column("text", "The kind of service.", optional=True),
    },
    rules=(
        Rule(
            "paid_date",
            "paid in a month before it was incurred",
            month_number("paid_date") < month_number("incurred_date"),
        ),
        Rule(
            "received_date",
            "received in a month before it was incurred",
            month_number("received_date") < month_number("incurred_date"),
        ),
    ),
)

# What a load's claim lines are summed to. The last three keys are null where the extract lacks their column.
LAG_CELL_KEYS = {
    "segment": pl.String(),
    "incurred_month": pl.Date(),
    "paid_month": pl.Date(),
    "received_month": pl.Date(),
    "issue_year": pl.Int32(),
    "policy_year": pl.Int32(),
}
