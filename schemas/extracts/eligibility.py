"""Spans of coverage, from which members and policies are counted."""

import polars as pl

from schemas.columns import column
from schemas.extracts.kind import MEMBER_SYNONYMS, SEGMENT, ExtractKind, Rule
from schemas.extracts.premiums import PREMIUMS

ELIGIBILITY = ExtractKind(
    name="eligibility",
    description="Spans of coverage: one row for each member and span.",
    dated_by="start_date",
    amount=None,
    columns={
        "member_id": column("text", synonyms=MEMBER_SYNONYMS),
        "start_date": column(
            "day",
            synonyms=(
                *("effective date", "eff date", "eff dt", "start", "begin date", "from date"),
                *("coverage start", "coverage start date", "enrollment start date", "eligibility start date"),
            ),
        ),
        "end_date": column(
            "day",
            "The last day or month of coverage. Blank or 9999-12-31 while it continues. The column is needed.",
            optional=True,
            header_required=True,
            month_end=True,
            synonyms=(
                *("termination date", "term date", "term dt", "end", "thru date", "to date"),
                *("coverage end", "coverage end date", "enrollment end date", "eligibility end date"),
            ),
        ),
        "segment": SEGMENT,
        "policy_id": column(
            "text",
            "The policy that covers the member. Without it, each member is a policy.",
            optional=True,
            synonyms=("policy number", "policy no", "subscriber id", "contract id", "certificate number"),
        ),
        "issue_month": PREMIUMS.columns["issue_month"],
        "issue_age": PREMIUMS.columns["issue_age"],
    },
    rules=(
        # Enrollment systems void a span by ending it the day before it starts.
        Rule("end_date", "ends before it starts", (pl.col("start_date") - pl.col("end_date")).dt.total_days() > 1),
        Rule("issue_month", "issued after the coverage starts", pl.col("issue_month") > pl.col("start_date")),
        Rule("issue_age", "not an age from 0 to 120", ~pl.col("issue_age").is_between(0, 120)),
    ),
)
