"""Loss ratios."""

from schemas.columns import column
from schemas.results.table import ResultTable

PERIOD = column("text", "`month`, `quarter`, `year_to_date`, `rolling_12` or `inception`.")

LOSS_RATIOS = ResultTable(
    name="loss_ratios",
    description="Loss ratios for the periods that end with the valuation month.",
    key=("basis", "period", "reserve"),
    columns={
        "basis": column("text", "See [Loss ratios](methods/loss-ratios.md)."),
        "period": PERIOD,
        "premium": column("number", "The denominator and numerator.", optional=True),
        "claims": column("number", "The denominator and numerator.", optional=True),
        "loss_ratio": column("number", optional=True),
        "reserve": column("text", "The contract reserve whose change the ratio includes, if any.", optional=True),
        "note": column("text", optional=True),
    },
)

EXPERIENCE = {
    "premium": column("number", optional=True),
    "paid": column("number"),
    "claims": column("number", "`paid`, and a share of the segment's IBNR."),
    "loss_ratio": column("number", optional=True),
    "expected_loss_ratio": column("number", optional=True),
    "actual_to_expected": column("number", optional=True),
}

LOSS_RATIOS_BY_ISSUE_YEAR = ResultTable(
    name="loss_ratios_by_issue_year",
    description="Restated loss ratios.",
    key=("period", "issue_year"),
    columns={
        "period": PERIOD,
        "issue_year": column("integer", "Null for rows with no issue month.", optional=True),
        **EXPERIENCE,
    },
)

LOSS_RATIOS_BY_DURATION = ResultTable(
    name="loss_ratios_by_duration",
    description="Restated loss ratios since inception.",
    key=("duration",),
    columns={
        "duration": column("integer", "Null for rows with no issue month.", optional=True),
        **EXPERIENCE,
        "cumulative_loss_ratio": column("number", "The ratio through this policy year, at interest.", optional=True),
        "cumulative_actual_to_expected": column("number", optional=True),
    },
)

ACTUAL_TO_EXPECTED = ResultTable(
    name="actual_to_expected",
    description="Restated claims against those expected, with interest to the valuation date.",
    key=("period",),
    columns={
        "period": PERIOD,
        "premium": column("number", optional=True),
        "actual": column("number"),
        "expected": column("number", optional=True),
        "actual_to_expected": column("number", optional=True),
        "drifting": column("flag", "Whether the ratio is further from 1 than the tolerance."),
    },
)

SCHEDULE_H = ResultTable(
    name="schedule_h",
    description=("Schedule H for the year to date: its two ratios, and its test of last year's claim liability."),
    columns={
        "premiums_earned": column("number", "Earned premium, as booked in the year.", optional=True),
        "incurred_claims": column("number", optional=True),
        "incurred_claims_ratio": column("number", optional=True),
        "reserve_increase": column("number", optional=True),
        "reserve_increase_ratio": column("number", optional=True),
        "reserve": column("text", "The contract reserves booked, now or last December.", optional=True),
        "paid_prior_years": column("number"),
        "paid_current_year": column("number"),
        "unpaid_prior_years": column("number"),
        "unpaid_current_year": column("number"),
        "prior_years_total": column("number", "Paid and still unpaid on earlier years' claims."),
        "opening_liability": column("number", "The claim liability held last December.", optional=True),
        "development": column(
            "number", "`prior_years_total` less `opening_liability`: positive if that was too little.", optional=True
        ),
    },
)
