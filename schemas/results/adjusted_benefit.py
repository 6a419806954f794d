"""The adjusted benefit reserve."""

from schemas.columns import column
from schemas.results.table import ResultTable

ADJUSTED_BENEFIT = ResultTable(
    name="adjusted_benefit",
    description="The adjusted benefit reserve, including the claim reserve.",
    key=("issue_year",),
    columns={
        "issue_year": column("integer"),
        "duration": column("integer", "The valuation's calendar year less the issue year."),
        "premium_to_date": column("number", "This year's premium so far, with a share of any that has no issue month."),
        "premium": column("number", "The year's premium: that to date and, for earlier issue years, that expected."),
        "benefit_ratio": column("number", "k₀, or k′ after a revision."),
        "reserve_factor": column("number", "The reserve at the end of the year, per dollar of the year's premium."),
        "reserve": column("number"),
        "capitalised_expense_ratio": column("number", "C₀."),
        "maintenance_expense_ratio": column("number", "E₀."),
        "unamortised_expense": column("number", "The capitalised expense account. It is shown, not booked."),
        "inadequacy": column("number", "I₀ = k + C₀ + E₀ − 1; negative where premium is adequate."),
        "future_premium": column("number", "At present value."),
        "deficiency": column("number", "I₀ × future premium."),
    },
)

ADJUSTED_BENEFIT_RATES = ResultTable(
    name="adjusted_benefit_rates",
    description="Persistency and cash claim rates as measured, and as used before any revision.",
    key=("first_issue_year", "duration"),
    columns={
        "first_issue_year": column("integer", "Names the block that shares these rates."),
        "duration": column("integer", "Calendar years since issue, counted from 0."),
        "measured_persistency": column("number", optional=True),
        "measured_claim_rate": column("number", optional=True),
        "premium_persistency": column("number"),
        "claim_rate": column("number", "The claim rate used, with its margin."),
        "reserve_factor": column("number", "The reserve at the end of the year, per dollar of the year's premium."),
    },
)
