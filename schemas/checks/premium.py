"""Warnings about bills and earned premium."""

from schemas.checks.check import Check

OVERDUE_PREMIUM = Check(
    name="overdue_premium",
    meaning="Premium has been due for more than `due_limit_days`.",
    remedy="Load the payment if it has come, or a credit if the bill is written off.",
)
REPEATED_BILLS = Check(
    name="repeated_bills",
    meaning="Bills are unpaid in one file, and a later file has paid bills just like them. Both are counted.",
    remedy="If they are the same bills, add a `bill_id` column or resend the earlier file.",
)
NO_COLLECTIONS = Check(
    name="no_collections",
    meaning="None of a segment's bills has a paid date, so all that are due count as unpaid.",
    remedy="Add the paid dates to the billing extract.",
)
MISSING_BILLING = Check(
    name="missing_billing",
    meaning="No bill was booked, or none was paid, in the month, unlike each of the three months before.",
    remedy="Load the month's billing extract.",
)
RETROACTIVE_PREMIUM_NOT_COUNTED = Check(
    name="retroactive_premium_not_counted",
    meaning=("Bills change earlier months that the premium extract supplies, so earned premium lacks the change."),
    remedy="Resend those months' premium, or set `billing_from` to take them from the bills.",
)
PREMIUM_SOURCES_DIFFER = Check(
    name="premium_sources_differ",
    meaning="The bills and the premium extract differ by more than `tolerance`.",
    remedy="Mend the extract that is wrong, or choose the bills with `billing_from`.",
)
