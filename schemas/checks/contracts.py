"""What can be wrong with a contract reserve."""

from schemas.checks.check import Check

BRR_EXHAUSTED = Check(
    name="brr_exhausted",
    meaning="Claims to date exceed net premium, so the BRR is 0.",
    remedy="Review `benefit_ratio`, and test the block with a gross premium valuation.",
)
LIFETIME_RATIO_HIGH = Check(
    name="lifetime_ratio_high",
    meaning="The probable lifetime ratio is above 100%.",
    remedy="Check the projection. If it stands, seek a rate increase and add a gross premium valuation.",
)
BRR_OPENING_NOT_RESTATED = Check(
    name="brr_opening_not_restated",
    meaning="A corrected ratio applies to all past premium, but `opening.balance` does not say what that was.",
    remedy="State `accumulated_premium` and `accumulated_claims` in its place.",
)
BRR_OPENING_MISSING = Check(
    name="brr_opening_missing",
    meaning="Policies are older than the first premium loaded, so the BRR starts from 0 too late.",
    remedy="State `opening` under `[brr]`, or load the earlier premium and claims.",
)
BRR_PREMIUM_MISSING = Check(
    name="brr_premium_missing",
    meaning="A month in the BRR's history has no premium, so 0 is used.",
    remedy="Load that month's premium, or a row of 0 if there was none.",
)
BRR_CLAIMS_MISSING = Check(
    name="brr_claims_missing",
    meaning="The block's first months have premium and no claims, which raises the BRR.",
    remedy="Load the earlier claim extracts, or state `opening` under `[brr]`.",
)
CLAIMANT_UNKNOWN = Check(
    name="claimant_unknown",
    meaning="Some payments have no `member_id`, so none of them is pooled above `attachment_point`.",
    remedy="Send those claim lines again with their members.",
)
PREMIUM_DEFICIENCY = Check(
    name="premium_deficiency",
    meaning="A [premium deficiency](methods/deficiency.md) is booked.",
    remedy="Check the projection and the expense ratios.",
)
PREMIUM_WITHOUT_ISSUE_MONTH = Check(
    name="premium_without_issue_month",
    meaning="Premium this year or last has no issue month, so its issue years are estimated.",
    remedy="Send that premium again with `issue_month`.",
)
PREMIUM_ANNUALISED = Check(
    name="premium_annualised",
    meaning="An old block's extracts do not hold a whole calendar year, so its premium is estimated.",
    remedy="Load premium from January of last year.",
)
ADJUSTED_BENEFIT_PREMIUM_MISSING = Check(
    name="adjusted_benefit_premium_missing",
    meaning="A month has no premium, which lowers the adjusted benefit reserve or leaves a year unmeasured.",
    remedy="Load that month's premium, or a row of 0 if there was none.",
)
CLAIMS_WITHOUT_ISSUE_MONTH = Check(
    name="claims_without_issue_month",
    meaning="Claims with no issue month were shared among issue years.",
    remedy="Send those claim lines again with `issue_month`.",
)
NEGATIVE_POLICY_RESERVE = Check(
    name="negative_policy_reserve",
    meaning="A cohort's reserve is negative.",
    remedy="Check the tables, or set `floor = true` to hold 0 there.",
)
HIGH_CAST_FACTOR = Check(
    name="high_cast_factor",
    meaning="A cohort's CAST factor is above `cast_warning`.",
    remedy="Check its counts. For small cohorts, set `cast_cap` or use `larger_reserve`.",
)
LAPSE_HISTORY_INCOMPLETE = Check(
    name="lapse_history_incomplete",
    meaning="A cohort has no count at issue or at its last anniversary, so CAST misses some of its lapses.",
    remedy="Give `policies_issued`, or load the missing month.",
)
PREMIUM_WITHOUT_POLICIES = Check(
    name="premium_without_policies",
    meaning="Some of the month's premium belongs to no counted cohort, so no reserve is held for it.",
    remedy="Give its `issue_month`, `issue_age` and count.",
)
COHORT_MISSING = Check(
    name="cohort_missing",
    meaning="A cohort left the extracts in the past year without a count of 0, and holds no reserve.",
    remedy="Load its rows, or a count of 0 if it has ended.",
)
RESERVE_BASIS_NOT_NAMED = Check(
    name="reserve_basis_not_named",
    meaning="A segment has several contract reserves, and the first is booked.",
    remedy="Name one with `book` under `[contract_reserve]`.",
)
COUNT_TIMING = Check(
    name="count_timing",
    meaning="The counts around anniversaries do not bear out `count_taken`, so a reserve or CAST may be wrong.",
    remedy="Find out whether a month's count includes those who do not renew, and set `count_taken`.",
)
SPANS_END_TOGETHER = Check(
    name="spans_end_together",
    meaning="Nearly all spans of a segment or issue month end together. They are taken to go on as expected.",
    remedy="Load the next spans, or set `count_taken`.",
)
PREMIUM_EARNING_ASSUMED = Check(
    name="premium_earning_assumed",
    meaning="The data cannot show whether premium is earned by days or part months, and the deficiency turns on it.",
    remedy="Set `earning` and `first_month_share` under `[gross_premium_valuation]`.",
)
RESERVE_RELEASED = Check(
    name="reserve_released",
    meaning="A segment's count has reached 0, so its benefit ratio or adjusted benefit reserve is released.",
    remedy="Confirm that no contracts remain. If some do, send the month's counts again.",
)
RESERVE_WITHOUT_CONTRACTS = Check(
    name="reserve_without_contracts",
    meaning="A reserve is held with no premium and no count, or with a count of 0 that may not cover all its premium.",
    remedy="If the contracts have ended, give a count of 0. If not, load the premium.",
)
SOLVED_RATIO_UNUSUAL = Check(
    name="solved_ratio_unusual",
    meaning="With its `levels`, the ratio that `lifetime` solves for is negative or above 100%.",
    remedy="Check the projection and the stated levels.",
)
PART_YEAR_MEASURED = Check(
    name="part_year_measured",
    meaning="A rate rests only on an issue year that sold for part of the year, as the table does not give it.",
    remedy="Give that duration in `rates`.",
)
PREMIUM_OFF_COURSE = Check(
    name="premium_off_course",
    meaning="Renewal premium is over 10% from what the adjusted benefit rates expect, and the reserve moves with it.",
    remedy="Add a revision, with `rate_increase` if rates have changed, or with new `rates` if lapses have.",
)
