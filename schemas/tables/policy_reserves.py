"""The tables by age and by policy year behind the duration-based and tabular reserves."""

import polars as pl

from schemas.columns import column
from schemas.extracts.kind import InputContract, Rule

AGE = column("integer", "The age at the start of the policy year.")
DURATION = column("integer", "The policy year, counted from 1. The last row repeats for later years.")
AGE_RULE = Rule("attained_age", "not an age from 0 to 120", ~pl.col("attained_age").is_between(0, 120))
DURATION_RULE = Rule("duration", "not a policy year from 1 to 121", ~pl.col("duration").is_between(1, 121))


def fraction(name: str, lowest: float, highest: float, closed: bool = True) -> Rule:
    """The usual slip is a percentage where a fraction belongs."""
    within = pl.col(name).is_between(lowest, highest, closed="both" if closed else "left")
    return Rule(name, f"not from {lowest:g} to {'' if closed else 'under '}{highest:g} (write 35% as 0.35)", ~within)


CLAIM_COSTS = InputContract(
    name="claim_costs",
    description="Yearly claim costs per policy, for every age from the youngest in force to the last before expiry.",
    columns={"attained_age": AGE, "claim_cost": column("number", "The year's claims, before selection and trend.")},
    rules=(AGE_RULE, Rule("claim_cost", "negative", pl.col("claim_cost") < 0)),
)

MORTALITY = InputContract(
    name="mortality",
    description="Yearly rates of death, for the same ages as the claim costs.",
    columns={"attained_age": AGE, "mortality_rate": column("number")},
    rules=(AGE_RULE, fraction("mortality_rate", 0, 1)),
)

DBPR_DURATIONS = InputContract(
    name="dbpr_durations",
    description="The DBPR's assumptions by policy year.",
    columns={
        "duration": DURATION,
        "durational_factor": column("number", "The multiple of the claim cost that this policy year bears."),
        "lapse_rate": column("number", "The share of policies that end, from any cause, at the end of the year."),
        "claim_trend": column("number", "The rise in claim costs from this year to the next."),
        "premium_trend": column("number", "The rise in premium rates from this year to the next."),
    },
    rules=(
        DURATION_RULE,
        fraction("durational_factor", 0, 10),
        fraction("lapse_rate", 0, 1),
        fraction("claim_trend", -0.5, 1, closed=False),
        fraction("premium_trend", -0.5, 1, closed=False),
    ),
)

REALISTIC_DURATIONS = InputContract(
    name="realistic_durations",
    description="The realistic tabular reserve's assumptions by policy year.",
    columns={
        "duration": DURATION,
        "selection_factor": column("number", "The multiple of the claim cost that this policy year bears."),
        "withdrawal_rate": column("number", "The share of policies that lapse during the year."),
    },
    rules=(DURATION_RULE, fraction("selection_factor", 0, 10), fraction("withdrawal_rate", 0, 1)),
)
