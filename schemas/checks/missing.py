"""Months that a source has not delivered. A gap in a small or new source only warns."""

from schemas.checks.check import Check

MISSING_PAYMENTS = Check(
    name="missing_payments",
    severity="blocking",
    meaning="A claims source has [no payments in some month](checks.md#a-missing-month).",
    remedy="Load the missing extract. If nothing was paid, waive the month with the reason.",
)
MISSING_PREMIUM = Check(
    name="missing_premium",
    severity="blocking",
    meaning=("A premium source [lacks a month's](checks.md#a-missing-month) premium or members."),
    remedy="Load the missing extract. If the cover has ended, waive the months with the reason.",
)
