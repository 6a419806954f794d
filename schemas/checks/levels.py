"""Warnings about how the segments fit together."""

from schemas.checks.check import Check

LEVELS_OVERLAP = Check(
    name="levels_overlap",
    meaning="In one month, claims, premium or members are given both for a level and for one within it.",
    remedy="If one includes the other, retract it or leave its rows out with `drop`.",
)
MEMBERS_MISSING = Check(
    name="members_missing",
    meaning="Some segments of a line that has members lie beneath no level for which members are given.",
    remedy="Load their members, or mend a misspelt value with [rename].",
)
MEMBERS_REPEATED = Check(
    name="members_repeated",
    meaning="The same members are given for each category, so roll-ups count them several times.",
    remedy="Give them once, without the dimension that they do not vary by.",
)
LOSS_RATIO_REPEATED = Check(
    name="loss_ratio_repeated",
    meaning="Several segments each expect the same large share of the one premium above them.",
    remedy="Give each its own share as `pricing_loss_ratio`, such as 0.25 for inpatient claims.",
)
SEGMENT_RENAMED = Check(
    name="segment_renamed",
    meaning="One segment stopped as another of about its size began. Valued apart, both estimates are wrong.",
    remedy="If they are the same business, paste the warning's lines into runout.toml.",
)
RENAME_PARTS_PREMIUM = Check(
    name="rename_parts_premium",
    meaning="A rename moves claims out of a level whose premium or members cannot follow, as they lack that dimension.",
    remedy="Load the premium and members with that dimension, or rename the whole level.",
)
SEGMENT_SPLIT = Check(
    name="segment_split",
    meaning="Claims that last month's close booked under one name are now under others.",
    remedy="Read their run-off at the level above, or close the earlier months again with `runout backfill`.",
)
SEGMENT_GONE = Check(
    name="segment_gone",
    meaning="Claims that last month's close booked are gone from their segment, and cannot be traced to another.",
    remedy="If the segment has a new name, say so under [rename]. Otherwise close the earlier months again.",
)
NO_ENTITY = Check(
    name="no_entity",
    meaning="A segment with a balance is in none of the entities, or spans several.",
    remedy="Add a pattern that covers it, or give its premium or accruals by entity.",
)
PREPAID_CLAIMS_DEVELOPED = Check(
    name="prepaid_claims_developed",
    meaning="A segment has claims paid in advance, and its method adds IBNR to them.",
    remedy='Give them a segment of their own, with `method = "none"`.',
)
ACCRUALS_MISSING = Check(
    name="accruals_missing",
    meaning="Last month's accruals are not listed again, so they are released.",
    remedy="Load this month's list. To release an accrual on purpose, list it once at 0.",
)
