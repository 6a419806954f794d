"""Claim liabilities that are worked out elsewhere."""

import polars as pl

from schemas.columns import column
from schemas.extracts.kind import SEGMENT, ExtractKind, Rule

ACCRUALS = ExtractKind(
    name="accruals",
    description="[Liabilities worked out elsewhere](methods/claim-liabilities.md#accruals).",
    dated_by="month",
    amount="amount",
    identity=("segment", "month", "item", "reason", "incurred_month"),
    columns={
        "month": column("month", "The month at whose end it is held."),
        "item": column("text"),
        "amount": column("money", "The whole balance, not the month's change. What is owed to you is negative."),
        "reason": column("text", "Why it is held. The results show it, so it must not name a member."),
        "segment": SEGMENT,
        "incurred_month": column("month", "The month of service that it is for.", optional=True),
    },
    rules=(Rule("incurred_month", "after the month of the list", pl.col("incurred_month") > pl.col("month")),),
)
