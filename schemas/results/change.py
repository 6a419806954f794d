"""Why the booked balances moved."""

import pandera.polars as pa

from schemas.columns import column
from schemas.results.table import ResultTable

RESERVE_CHANGE = ResultTable(
    name="reserve_change",
    description=(
        "Why the booked total moved: all the booked balances but those for premium, with assets below zero."
        " The causes add up to the change. A period whose opening month is not closed has no rows."
    ),
    key=("period", "cause"),
    carried="openings",
    columns={
        "period": column("text", "`month`, `quarter` or `year_to_date`."),
        "cause": column("text", "One of [the causes](change.md#the-causes)."),
        "amount": column("number", "Above zero, it raised the liability."),
        "note": column("text", "For `assumptions`, the settings that changed.", optional=True),
    },
)

RESTATEMENTS = ResultTable(
    name="restatements",
    description="What has changed, since the last close, in the payments and earned premium of the months up to it.",
    key=("month",),
    columns={
        "month": column("month"),
        "paid_claims": column("number"),
        "earned_premium": column("number"),
    },
)


def _line(description: str = "") -> pa.Column:
    return column("number", description, optional=True)


DEVELOPMENT = ResultTable(
    name="development",
    description=(
        "This year's three figures for prior-period development, each above zero where it is adverse. roll_forwards − "
        "this_years_months + learned_late = hindsight, and hindsight + restated + margin_and_other = schedule_h."
    ),
    carried="openings",
    columns={
        "roll_forwards": _line("`incurred_prior` summed over the year's closes; null unless every month has one."),
        "this_years_months": _line("The part of that which is on claims incurred this year."),
        "learned_late": _line(
            "The rest: payments on earlier years that were loaded after their month's close, benefits not yet due, "
            "and months that were closed again."
        ),
        "hindsight": _line("The recast of December's unpaid claims, less what was booked for them."),
        "restated": _line("Payments dated in December or before that its close did not have."),
        "margin_and_other": _line(
            "The rest: margin, accruals and benefits still held for earlier years, less December's."
        ),
        "schedule_h": _line(),
    },
)
