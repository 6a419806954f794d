"""What earlier closes can show about this one."""

from schemas.checks.check import Check

APPROVED_MONTH_CHANGED = Check(
    name="approved_month_changed",
    meaning="Payments or premium have changed in an approved month.",
    remedy="If the data is right, book it now, or reopen that month and backfill.",
)
CLOSED_MONTH_CHANGED = Check(
    name="closed_month_changed",
    meaning="Payments or premium have changed in a month that is closed but not approved.",
    remedy="To put it in its own month instead, backfill from that month.",
)
STALE_OPENING = Check(
    name="stale_opening",
    meaning="A month that this close opens from is [stale](wrong-data.md#stale-openings).",
    remedy="Backfill from that month or, if it must stay approved, post its journal's true-up.",
)
CHANGE_UNEXPLAINED = Check(
    name="change_unexplained",
    meaning="A cause could not be measured on its own, so its effect is shown as new claims and run-off.",
    remedy="Change the settings and the data in separate closes, or explain the change by hand.",
)
YEAR_END_SHORT = Check(
    name="year_end_short",
    meaning="Last December's unpaid claims, with their margin, have proved short by a material amount.",
    remedy="See `runout show development` and `runout backtest`, and look for the same cause in this month.",
)
