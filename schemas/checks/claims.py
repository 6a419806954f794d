"""The checks on the estimate of unpaid claims."""

from schemas.checks.check import Check

NO_CLAIMS = Check(
    name="no_claims",
    meaning="A segment has paid no claims, net of recoveries, so none may be estimated.",
    remedy="Check that its claims are in the extracts. For a new block, book `loss_ratio` or `bf` with a pricing "
    "loss ratio.",
)
SHORT_HISTORY = Check(
    name="short_history",
    meaning=(
        "The segment is too young to show how much is paid late (six months for `auto`, one for the chain "
        "ladder), or to tell a cheap month from its season."
    ),
    remedy="Book `bf` with a pricing loss ratio, or borrow factors with `factors_from`. If deductibles have reset, "
    "state `seasonality`.",
)
HISTORY_CUT = Check(
    name="history_cut",
    meaning="Payments or claims begin later than the triangle does, so its first months are incomplete.",
    remedy="If the extracts begin there, set `first_paid_month` as the message says.",
)
UNDEFINED_COMPLETION = Check(
    name="undefined_completion",
    meaning="No completion ratio can be worked out at some lag, so 1 is used.",
    remedy="Average over more months, or state the ratio in an override.",
)
ZERO_COMPLETION = Check(
    name="zero_completion",
    meaning="A completion factor is zero, so recent average cost stands in.",
    remedy="Book a method that uses members or premium for the newest months.",
)
NOTHING_PAID = Check(
    name="nothing_paid",
    meaning="Nothing is paid yet for the newest month, so the chain ladder gives it no claims.",
    remedy="Book a method that uses members or premium, or override the month.",
)
NEGATIVE_RESERVE = Check(
    name="negative_reserve",
    meaning="A booked balance is negative, negative incurred months offset over 5% of the others' IBNR and a year's "
    "usual recoveries, or a month has paid more than its override or expected claims.",
    remedy="Look for recoveries in the triangle, and raise the override or the expected cost if it is out of date.",
)
OPEN_CLAIMS_EXCEED_IBNR = Check(
    name="open_claims_exceed_ibnr",
    meaning="The listed open claims come to more than the estimate of all unpaid claims or, under `auto`, far more "
    "than the estimate for their month. IBNR is raised to cover them.",
    remedy="Check the list: little may be held for unreported claims. Set `large_claim_threshold`, or override.",
)
OPEN_CLAIM_NOT_HELD = Check(
    name="open_claim_not_held",
    meaning="An incurred month's open claims are far more than a textbook method holds for it. IBNR is not raised.",
    remedy="Override the month's `incurred`, or set `large_claim_threshold`.",
)
OPEN_CLAIMS_MISSING = Check(
    name="open_claims_missing",
    meaning="A segment's open claims were listed last month and are not now.",
    remedy="Load this month's list, unless none is open.",
)
OVERRIDE_UNUSED = Check(
    name="override_unused",
    meaning="An override changes nothing: the method does not use it, or the triangle does not reach it.",
    remedy="Correct it or remove it.",
)
OVERRIDE_CARRIED = Check(
    name="override_carried",
    meaning="An override set at an earlier close is still in force.",
    remedy="Confirm that it still holds, or end it.",
)
SETTING_UNUSED = Check(
    name="setting_unused",
    meaning="A key of `[ibnr]` has no effect on the booked method, or excludes a month before the triangle.",
    remedy="Remove it, or book a method that uses it.",
)
UNNAMED_CLAIMANTS = Check(
    name="unnamed_claimants",
    meaning="Over 5% of a segment's payments name no member, so large claims among them cannot be found.",
    remedy="Supply `member_id` on every claim line.",
)
UNCERTAIN_MARGIN = Check(
    name="uncertain_margin",
    meaning="The margin is set by a percentile, and the history is too short or erratic to give a sound one.",
    remedy="Check the margin, or set `margin` as a floor.",
)
CONTINUANCE_ENDS = Check(
    name="continuance_ends",
    meaning="The continuance table ends before some claims' benefits do. Later benefits are not valued.",
    remedy="Extend the table to the end of the longest benefit period.",
)
DISABILITY_NOT_VALUED = Check(
    name="disability_not_valued",
    meaning="A segment lists disability claims, but has no `[disability]` settings.",
    remedy="Give the segment a continuance table and an interest rate.",
)
DISABILITY_CLAIMS_MISSING = Check(
    name="disability_claims_missing",
    severity="blocking",
    meaning="A segment had open disability claims on the last list and has none now. It only warns if the month has a"
    " list for other segments, or if there has never been one.",
    remedy="Load this month's list of open disability claims.",
)
AUTO_FAR_FROM_PAYMENTS = Check(
    name="auto_far_from_payments",
    meaning="On the months that are over half paid, `auto` holds far more or far less than their payments "
    "suggest; or payments have stepped away from those due within the last year.",
    remedy="Ask the claims office whether payment slowed, and if so list the months in "
    "`exclude_paid_months`. If cost or membership moved instead, give "
    "members or override those months.",
)
COST_BREAK = Check(
    name="cost_break",
    meaning="Recent cost is further from a year before than members or premium explain.",
    remedy="Check for missing claims or members. If volume has changed, give members that show it.",
)
UNCERTAIN_ESTIMATE = Check(
    name="uncertain_estimate",
    meaning="`auto`'s standard error is over its estimate, or over a fifth of it with no members or premium.",
    remedy="Look for a large claim or a keying error in the triangle, and compare the estimates in `auto_weights`.",
)
EXPOSURE_JUMP = Check(
    name="exposure_jump",
    meaning="The newest month's members or premium are over 1.5 times the month before's, or under two thirds of them.",
    remedy="Check the month's premium extract, because `auto`'s estimate follows it.",
)
ASSUMED_RUN_OFF = Check(
    name="assumed_run_off",
    meaning="The newest months have no claims and no exposure, so `auto` takes the block to have ended.",
    remedy="If it has, give zero members. If not, load the missing claims and members.",
)
TREND_CAPPED = Check(
    name="trend_capped",
    meaning="The trend fitted to cost per member is beyond 25% a year, and is held to that.",
    remedy="Check the members, and set `trend`.",
)
NO_CREDIBLE_MONTH = Check(
    name="no_credible_month",
    meaning="No month is credible yet, so the pricing loss ratio stands alone or, without one, the segment's own "
    "completion factors.",
    remedy="Confirm that the price still holds. Without one, set `pricing_loss_ratio` or `factors_from`.",
)
PAID_WITH_A_LAG = Check(
    name="paid_with_a_lag",
    meaning="A segment booked by `none` made over 2% of its last year's payments after their month.",
    remedy="Book another method, or move the claims that have a lag to a segment of their own.",
)
PAYMENT_BACKLOG = Check(
    name="payment_backlog",
    meaning="Payments fell behind, in a way that lower cost does not explain. `auto` holds the shortfall, or has "
    "taken it as cleared in the last three months.",
    remedy="Ask the claims office what is still held up, and compare it with `auto_pools`. Override the "
    "estimate if the two differ.",
)
AUTO_BOUNDED = Check(
    name="auto_bounded",
    meaning="Holding `auto`'s model to what the textbook methods support moved IBNR by over 5%.",
    remedy="Compare the estimates in `auto_weights`, and look for a sudden change in volume or in the pace of payment.",
)
REPORTED_UNDATED = Check(
    name="reported_undated",
    meaning=(
        "Over 5% of a segment's payments of the last two years, or of its open claims, have no received "
        "date, which `reported` needs."
    ),
    remedy="Supply `received_date` on every line, or book `case_incurred` or `auto`.",
)
