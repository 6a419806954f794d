"""Claims that are known but not fully paid, listed at a month's end."""

import polars as pl

from schemas.columns import column, month_number
from schemas.extracts.kind import ExtractKind, Rule

STATUSES = ("due_unpaid", "in_course_of_settlement", "resisted")
_ALSO_WRITTEN = {"due_and_unpaid": "due_unpaid", "icos": "in_course_of_settlement"}

STATUS = (
    pl.col("status")
    .str.strip_chars()
    .str.to_lowercase()
    .str.replace_all(r"[\s-]+", "_")
    .replace(_ALSO_WRITTEN)
    .fill_null("in_course_of_settlement")
)
"""A row's status, as one of `STATUSES`."""

_LISTED = column("month")
_SEGMENT = column("text", "The block of business. Rows with none belong to `all`.", optional=True)
_CLAIM_ID = column("text", optional=True)
_INCURRED_LATER = Rule(
    "incurred_date", "incurred after the month of the list", month_number("incurred_date") > month_number("month")
)

OPEN_CLAIMS = ExtractKind(
    name="open_claims",
    description="Claims reported and not yet paid at the end of a `month`. Each month's list stands alone.",
    dated_by="month",
    amount="case_reserve",
    identity=("segment", "month", "claim_id", "member_id", "incurred_date", "received_date", "status"),
    columns={
        "month": _LISTED,
        "incurred_date": column("day", "The day or month of service."),
        "case_reserve": column("money", "The amount still expected to be paid."),
        "status": column("text", "`due_unpaid`, `in_course_of_settlement` (the default) or `resisted`.", optional=True),
        "segment": _SEGMENT,
        "claim_id": _CLAIM_ID,
        "member_id": column("text", optional=True),
        "received_date": column("day", "The day or month on which it was reported.", optional=True),
    },
    rules=(
        _INCURRED_LATER,
        Rule("status", f"not one of {', '.join(STATUSES)}", ~STATUS.is_in(STATUSES)),
        Rule("case_reserve", "negative", pl.col("case_reserve") < 0),
        Rule(
            "received_date",
            "not received between the month of service and the month of the list",
            ~month_number("received_date").is_between(month_number("incurred_date"), month_number("month")),
        ),
    ),
)

DISABILITY_CLAIMS = ExtractKind(
    name="disability_claims",
    description="Disability claims open at the end of a `month`. Each month's list stands alone.",
    dated_by="month",
    amount="monthly_benefit",
    identity=("segment", "month", "claim_id", "incurred_date", "age", "elimination_days", "benefit_months"),
    columns={
        "month": _LISTED,
        "incurred_date": column("day", "The day of disablement."),
        "monthly_benefit": column("money", "The benefit for a whole month, net of offsets."),
        "segment": _SEGMENT,
        "claim_id": _CLAIM_ID,
        "elimination_days": column("integer", "Days of disability before benefits accrue.", optional=True),
        "benefit_months": column("integer", "The most months for which benefits are paid.", optional=True),
        "age": column("integer", "The claimant's age at disablement.", optional=True),
    },
    rules=(
        _INCURRED_LATER,
        Rule("age", "not an age from 0 to 120", ~pl.col("age").is_between(0, 120)),
        *(
            Rule(name, "negative", pl.col(name) < 0)
            for name in ("monthly_benefit", "elimination_days", "benefit_months")
        ),
    ),
)
