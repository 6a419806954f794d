"""Earned premium and exposure by month."""

import polars as pl

from schemas.columns import column
from schemas.extracts.kind import SEGMENT, ExtractKind, Rule

PREMIUMS = ExtractKind(
    name="premiums",
    description="Earned premium, members or both, by month and optionally by issue cohort.",
    dated_by="month",
    amount="earned_premium",
    needs_one_of=("earned_premium", "members"),
    identity=("segment", "month", "issue_month", "issue_age"),
    columns={
        "month": column(
            "month",
            "The month of coverage.",
            synonyms=(
                *("coverage month", "premium month", "earned month", "incurred month", "exposure month"),
                *("enrollment month", "eligibility month", "year month", "period", "date"),
            ),
        ),
        "earned_premium": column(
            "money",
            optional=True,
            synonyms=("premium", "premiums", "earned premiums", "premium earned", "earned prem", "premium amount"),
        ),
        "members": column(
            "number",
            "A retroactive termination is negative.",
            optional=True,
            synonyms=(
                *("member months", "mbr months", "member count", "mbr count"),
                *("membership", "enrollment", "covered lives", "lives"),
            ),
        ),
        "segment": SEGMENT,
        "issue_month": column("month", optional=True, synonyms=("issue date",)),
        "issue_age": column("integer", optional=True, synonyms=("age at issue",)),
        "policies": column(
            "number",
            "Policies in force at the month's end.",
            optional=True,
            synonyms=("policies in force", "policy count"),
        ),
        "policies_issued": column("number", "Policies that the cohort started with.", optional=True),
    },
    rules=(
        Rule("issue_month", "issued after the month of coverage", pl.col("issue_month") > pl.col("month")),
        Rule("issue_age", "not an age from 0 to 120", ~pl.col("issue_age").is_between(0, 120)),
        Rule("policies_issued", "negative", pl.col("policies_issued") < 0),
    ),
)
