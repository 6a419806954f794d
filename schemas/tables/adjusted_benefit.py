"""The actuary's projection of Hogeman's rates."""

import polars as pl

from schemas.columns import column
from schemas.extracts.kind import InputContract, Rule
from schemas.tables.policy_reserves import fraction

PROJECTED_RATES = InputContract(
    name="adjusted_benefit_rates",
    description="Projected rates for the adjusted benefit reserve. The last duration is the end of the block's life.",
    columns={
        "duration": column("integer", "Calendar years since issue, from 0."),
        "premium_persistency": column("number", "Next year's premium over this year's; blank last.", optional=True),
        "claim_rate": column("number", "The year's cash claims over its premium."),
        "first_issue_year": column("integer", "The block that the row is for; blank for all others.", optional=True),
    },
    rules=(
        Rule("duration", "not a duration from 0 to 120", ~pl.col("duration").is_between(0, 120)),
        # An issue year's second year of premium is a whole one, so the first persistency can be large.
        Rule(
            "premium_persistency",
            "not from 0 to 2, or to 25 at duration 0 (write 85% as 0.85)",
            ~pl.col("premium_persistency").is_between(0, pl.when(pl.col("duration") == 0).then(25).otherwise(2)),
        ),
        fraction("claim_rate", 0, 10),
    ),
)
