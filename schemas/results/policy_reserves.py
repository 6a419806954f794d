"""Reserves held as a factor for each policy in force: duration-based and tabular."""

from schemas.columns import column
from schemas.results.reserves import BASIS
from schemas.results.table import ResultTable

ISSUE_AGE = column("integer", "The age at issue.")
DURATION = column("integer", "The policy year, counted from 1.")
COHORT = {
    "issue_month": column("month", "The month of issue."),
    "issue_age": ISSUE_AGE,
    "policies": column("number", "Policies in force at the end of the valuation month."),
}
RESERVE_FACTOR = column("number", "The reserve per policy in force, interpolated, at the issue year's price level.")

DBPR = ResultTable(
    name="dbpr",
    description="The duration-based policy reserve of each cohort.",
    key=("issue_month", "issue_age"),
    columns={
        **COHORT,
        "cast_factor": column("number", "The adjustment for cumulative antiselection, over completed policy years."),
        "reserve": column("number", "The cohort's reserve."),
        "duration": DURATION,
        "reserve_factor": RESERVE_FACTOR,
        "expected_persistency": column("number", "The share expected to be in force at the last anniversary."),
        "actual_persistency": column("number", "The share that was, over the same years."),
    },
)

DBPR_WORKSHEET = ResultTable(
    name="dbpr_worksheet",
    description="Bluhm's 21 columns for one policy of each issue age in force, at a price level of 1.",
    key=("issue_age", "duration"),
    columns={
        "issue_age": ISSUE_AGE,
        "duration": column("integer", "(1) The policy year, counted from 1."),
        "attained_age": column("integer", "(2) The age at the start of the year."),
        "claim_cost": column("number", "(3) The claim cost for that age."),
        "claim_trend": column("number", "(4) The rise in claim costs from this year to the next."),
        "claim_index": column("number", "(5) Claim trend, compounded over earlier years."),
        "trended_claim_cost": column("number", "(6) = (3) × (5)."),
        "durational_factor": column("number", "(7) The effect of selection wearing off."),
        "durational_claim_cost": column("number", "(8) = (6) × (7)."),
        "discount_factor": column("number", "(9) The value at issue of 1 at the start of the year."),
        "lapse_rate": column("number", "(10) Expected lapses at the end of the year, after any cap."),
        "survivors": column("number", "(11) The share in force at the start of the year."),
        "pv_claims": column("number", "(12) = (8) × (9) × (11)."),
        "pv_future_claims": column("number", "(13) The sum of (12) from this year on."),
        "premium_trend": column("number", "(14) The rise in premium rates from this year to the next."),
        "premium_index": column("number", "(15) Premium trend, compounded over earlier years."),
        "pv_premium": column("number", "(16) = (15) × (9) × (11), and by the age scale for attained-age rates."),
        "pv_future_premium": column("number", "(17) The sum of (16) from this year on."),
        "term_premium": column("number", "(18) = (12) / (16), the annually renewable term premium."),
        "net_premium": column("number", "(19) = (13) / (17) at issue."),
        "reserve_per_index": column("number", "(20) The terminal reserve per policy, over next year's (15)."),
        "aggregate_reserve": column("number", "(21) = (20) × next year's (11) × this year's (15), as Bluhm prints it."),
        "reserve_factor": column("number", "The terminal reserve per policy in force, which is the factor booked."),
        "fund": column("number", "The terminal reserve per policy issued."),
    },
)

TABULAR_RESERVES = ResultTable(
    name="tabular_reserves",
    description="Each cohort's net level or preliminary term reserve.",
    key=("basis", "issue_month", "issue_age"),
    columns={
        "basis": BASIS,
        **COHORT,
        "duration": DURATION,
        "net_premium": column("number", "This policy year's net premium per policy."),
        "reserve_factor": RESERVE_FACTOR,
        "reserve": column("number", "The cohort's reserve."),
    },
)
