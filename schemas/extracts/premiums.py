"""Earned premium and exposure by month."""

import polars as pl

from schemas.columns import column
from schemas.extracts.kind import ExtractKind, Rule

PREMIUMS = ExtractKind(
    name="premiums",
    description="Earned premium, members or both, by month and optionally by issue cohort.",
    dated_by="month",
    amount="earned_premium",
    needs_one_of=("earned_premium", "members"),
    columns={
        "month": column("month", "The month of coverage."),
        "earned_premium": column("money", "Premium earned in the month.", optional=True),
        "members": column("number", "Members covered in the month.", optional=True),
        "segment": column("text", "The block of business. Rows with none belong to `all`.", optional=True),
        "issue_month": column("month", "The month in which the cohort was issued.", optional=True),
        "issue_age": column("integer", "The cohort's age at issue.", optional=True),
        "policies": column("number", "Policies in force at the month's end.", optional=True),
        "policies_issued": column("number", "Policies that the cohort started with.", optional=True),
    },
    rules=(
        Rule("issue_month", "issued after the month of coverage", pl.col("issue_month") > pl.col("month")),
        Rule("issue_age", "not an age from 0 to 120", ~pl.col("issue_age").is_between(0, 120)),
        *(Rule(name, "negative", pl.col(name) < 0) for name in ("members", "policies", "policies_issued")),
    ),
)
