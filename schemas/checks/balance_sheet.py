"""Warnings about the balance sheet."""

from schemas.checks.check import Check

RESERVE_BELOW_CLAIMS = Check(
    name="reserve_below_claims",
    meaning=("The adjusted benefit reserve is less than the unpaid claims that it should hold."),
    remedy="Review the reserve's assumptions, and test its adequacy with a gross premium valuation.",
)
