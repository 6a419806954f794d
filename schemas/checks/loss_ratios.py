"""Warnings about loss ratios."""

from schemas.checks.check import Check

CLAIMS_WITHOUT_PREMIUM = Check(
    name="claims_without_premium",
    meaning="Some months have claims and no premium, which overstates loss ratios.",
    remedy="Load the premium for those months.",
)
PREMIUM_WITHOUT_CLAIMS = Check(
    name="premium_without_claims",
    meaning=("Premium from before `first_paid_month` understates the loss ratios that include it."),
    remedy="Load the earlier payments, or read only the periods that begin later.",
)
EXPERIENCE_DRIFT = Check(
    name="experience_drift",
    meaning="Claims are further from expected than `drift_tolerance`.",
    remedy="Review the rates, and the assumptions that rest on the expected loss ratio.",
)
NO_ISSUE_MONTH = Check(
    name="no_issue_month",
    meaning="Some premium or claims are in no issue year's or policy year's loss ratio.",
    remedy="Add `issue_month` to those rows.",
)
