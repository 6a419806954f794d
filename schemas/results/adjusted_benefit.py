"""The adjusted benefit reserve."""

from schemas.columns import column
from schemas.results.table import ResultTable

ADJUSTED_BENEFIT = ResultTable(
    name="adjusted_benefit",
    description="The adjusted benefit reserve of each issue year. It includes the claim reserve.",
    key=("issue_year",),
    columns={
        "issue_year": column("integer", "The calendar year of issue."),
        "duration": column("integer", "The valuation's calendar year less the issue year."),
        "premium_to_date": column("number", "This year's premium so far, with a share of any that has no issue month."),
        "premium": column("number", "The year's premium: that to date and, for earlier issue years, that expected."),
        "benefit_ratio": column("number", "k₀, or k′ after a revision: the share of premium that pays for claims."),
        "reserve_factor": column("number", "The reserve at the end of the year, per dollar of the year's premium."),
        "reserve": column("number", "The reserve at the end of the valuation month."),
        "capitalised_expense_ratio": column("number", "C₀: the share of premium that amortises capitalised expenses."),
        "maintenance_expense_ratio": column("number", "E₀: the share of premium that pays other expenses."),
        "unamortised_expense": column("number", "The capitalised expense account. It is shown, not booked."),
        "inadequacy": column("number", "I₀ = k + C₀ + E₀ − 1; negative where premium is adequate."),
        "future_premium": column("number", "The present value of future premium."),
        "deficiency": column("number", "I₀ × future premium. Only a positive total for the segment is reserved."),
    },
)

ADJUSTED_BENEFIT_RATES = ResultTable(
    name="adjusted_benefit_rates",
    description="Persistency and cash claim rates as measured, and as used before any revision.",
    key=("first_issue_year", "duration"),
    columns={
        "first_issue_year": column("integer", "The first issue year of the block that shares these rates."),
        "duration": column("integer", "Calendar years since issue, counted from 0."),
        "measured_persistency": column("number", "Next year's premium over this year's.", optional=True),
        "measured_claim_rate": column("number", "Cash claims over premium.", optional=True),
        "premium_persistency": column("number", "The persistency used."),
        "claim_rate": column("number", "The claim rate used, with its margin."),
        "reserve_factor": column("number", "The reserve at the end of the year, per dollar of the year's premium."),
    },
)
