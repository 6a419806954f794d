"""Reserves held as a factor for each policy in force: duration-based and tabular."""

from schemas.columns import column
from schemas.results.reserves import BASIS
from schemas.results.table import ResultTable

ISSUE_AGE = column("integer")
DURATION = column("integer")
COHORT = {
    "issue_month": column("month"),
    "issue_age": ISSUE_AGE,
    "policies": column("number"),
}
RESERVE_FACTOR = column("number", "The reserve per policy in force, interpolated, at the issue year's price level.")

DBPR = ResultTable(
    name="dbpr",
    description="The DBPR of each cohort.",
    key=("issue_month", "issue_age"),
    columns={
        **COHORT,
        "cast_factor": column("number"),
        "reserve": column("number"),
        "duration": DURATION,
        "reserve_factor": RESERVE_FACTOR,
        "expected_persistency": column("number", "The share expected to be in force at the last anniversary."),
        "actual_persistency": column("number", "The share that was, over the same years."),
    },
)

DBPR_WORKSHEET = ResultTable(
    name="dbpr_worksheet",
    description="The 21 columns of Bluhm's Table A-1, in his order, for one policy at a price level of 1.",
    key=("issue_age", "duration"),
    columns={
        "issue_age": ISSUE_AGE,
        "duration": column("integer"),
        "attained_age": column("integer"),
        "claim_cost": column("number"),
        "claim_trend": column("number"),
        "claim_index": column("number"),
        "trended_claim_cost": column("number"),
        "durational_factor": column("number"),
        "durational_claim_cost": column("number"),
        "discount_factor": column("number"),
        "lapse_rate": column("number", "Expected lapses, after any cap."),
        "survivors": column("number"),
        "pv_claims": column("number"),
        "pv_future_claims": column("number"),
        "premium_trend": column("number"),
        "premium_index": column("number"),
        "pv_premium": column("number", "Follows the age scale too, for attained-age rates."),
        "pv_future_premium": column("number"),
        "term_premium": column("number"),
        "net_premium": column("number"),
        "reserve_per_index": column("number", "The terminal reserve per policy, over next year's `premium_index`."),
        "aggregate_reserve": column("number", "As Bluhm [prints it](methods/duration-based-reserve.md)."),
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
        "reserve": column("number"),
    },
)
