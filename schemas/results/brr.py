"""The benefit ratio reserve."""

from schemas.columns import column
from schemas.results.table import ResultTable

BRR = ResultTable(
    name="brr",
    description="The benefit ratio reserve. Amounts are carried at interest to the end of the valuation month.",
    carried="openings",
    columns={
        "benefit_ratio": column("number", "R for the valuation month's premium."),
        "accumulated_premium": column("number"),
        "accumulated_claims": column("number", "Claims to date, after any pooling and credibility weighting."),
        "reserve": column("number", "The balance; 0 where that is negative, or no contracts remain."),
        "benefit_premium": column("number", "Earned premium to date, each month's at its own R."),
        "opening_balance": column("number"),
        "unamortised_expense": column("number"),
        "balance": column("number", "benefit_premium + opening_balance − accumulated_claims − unamortised_expense."),
        "lifetime_ratio": column("number", optional=True),
        "prospective_reserve": column("number", optional=True),
        "rate_factor": column("number", "The multiple of present rates that meets the target ratio.", optional=True),
        "rate_factor_using_reserve": column("number", "The same, using up the reserve.", optional=True),
        "released": column("number", "The balance that is not held, because no contracts remain.", optional=True),
    },
)

BRR_MONTHS = ResultTable(
    name="brr_months",
    description="Each month's part in the BRR.",
    key=("month",),
    carried="openings",
    columns={
        "month": column("month"),
        "earned_premium": column("number"),
        "benefit_ratio": column("number"),
        "incurred_claims": column("number"),
        "pooled_claims": column("number"),
        "pooling_charge": column("number"),
        "expected_claims": column("number", optional=True),
        "charged_claims": column("number", "After pooling and credibility."),
        "accumulation_factor": column("number", "What 1 grows to by the end of the valuation month."),
        "stated_opening": column("flag", "True for the row that holds a stated opening in place of a month's amounts."),
    },
)
