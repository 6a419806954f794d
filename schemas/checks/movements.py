"""Figures that moved more than they usually do, or have the wrong sign."""

from schemas.checks.check import Check

UNUSUAL_PAYMENTS = Check(
    name="unusual_payments",
    meaning="A segment's payments in the month are more than `payment_change` from their usual level.",
    remedy=("Look for a missing or doubled file. If the pace really changed, review the newest estimates."),
)
COST_JUMP = Check(
    name="cost_jump",
    meaning="A segment's incurred claims per member are more than `cost_change` from their usual level.",
    remedy="Check the month's members, then compare the methods with `runout show ibnr_methods`.",
)
LIABILITY_JUMP = Check(
    name="liability_jump",
    meaning="A segment's claim liability is more than `liability_change` from last month's.",
    remedy="Find the cause with `runout show claim_roll_forward`.",
)
PREMIUM_STOPPED = Check(
    name="premium_stopped",
    meaning="A segment had premium or members last month and has none now, though others have.",
    remedy="Load its premium, unless its cover has ended.",
)
