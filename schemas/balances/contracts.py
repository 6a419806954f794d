"""The contract reserves. Their rows come from the `reserves` table, which also says which are booked."""

from schemas.balances.balance import Balance, Category

CONTRACT_RESERVE = Category("contract_reserve", "Contract reserves", reserve=True)

BRR = Balance(
    item="brr",
    category=CONTRACT_RESERVE,
    label="Benefit ratio reserve",
    meaning="The benefit ratio's share of premium to date, less claims to date, at interest.",
)
DBPR = Balance(
    item="dbpr",
    category=CONTRACT_RESERVE,
    label="Duration-based policy reserve",
    meaning="The policy reserve that allows for selection wearing off and for antiselective lapses.",
)
ADJUSTED_BENEFIT = Balance(
    item="adjusted_benefit",
    category=CONTRACT_RESERVE,
    label="Adjusted benefit reserve",
    meaning="The adjusted benefit reserve, less the unpaid claims that it holds.",
)
NET_LEVEL = Balance(
    item="net_level",
    category=CONTRACT_RESERVE,
    label="Net level reserve",
    meaning="The tabular reserve, with a level net premium from issue.",
)
PRELIMINARY_TERM_1 = Balance(
    item="preliminary_term_1",
    category=CONTRACT_RESERVE,
    label="One-year preliminary term reserve",
    meaning="The tabular reserve, with none built in the first policy year.",
)
PRELIMINARY_TERM_2 = Balance(
    item="preliminary_term_2",
    category=CONTRACT_RESERVE,
    label="Two-year preliminary term reserve",
    meaning="The tabular reserve, with none built in the first two policy years.",
)
REALISTIC_NET_LEVEL = Balance(
    item="realistic_net_level",
    category=CONTRACT_RESERVE,
    label="Realistic net level reserve",
    meaning="The same on the realistic tables.",
)
REALISTIC_PRELIMINARY_TERM_1 = Balance(
    item="realistic_preliminary_term_1",
    category=CONTRACT_RESERVE,
    label="Realistic one-year preliminary term reserve",
    meaning="The same on the realistic tables.",
)
REALISTIC_PRELIMINARY_TERM_2 = Balance(
    item="realistic_preliminary_term_2",
    category=CONTRACT_RESERVE,
    label="Realistic two-year preliminary term reserve",
    meaning="The same on the realistic tables.",
)
DBPR_STARTING = Balance(
    item="dbpr_starting",
    category=CONTRACT_RESERVE,
    label="Policy reserve, starting basis",
    meaning="The DBPR's [bases for comparison](methods/duration-based-reserve.md#bases-for-comparison).",
)
DBPR_AGE_ONLY = Balance(
    item="dbpr_age_only",
    category=CONTRACT_RESERVE,
    label="Policy reserve, age only",
    meaning="The DBPR's [bases for comparison](methods/duration-based-reserve.md#bases-for-comparison).",
)
DBPR_AGE_AND_DURATION = Balance(
    item="dbpr_age_and_duration",
    category=CONTRACT_RESERVE,
    label="Policy reserve, age and duration",
    meaning="The DBPR's [bases for comparison](methods/duration-based-reserve.md#bases-for-comparison).",
)
DBPR_CLASSICAL = Balance(
    item="dbpr_classical",
    category=CONTRACT_RESERVE,
    label="Policy reserve, classical basis",
    meaning="The DBPR's [bases for comparison](methods/duration-based-reserve.md#bases-for-comparison).",
)
PREMIUM_DEFICIENCY = Balance(
    item="premium_deficiency",
    category=CONTRACT_RESERVE,
    label="Premium deficiency reserve",
    meaning="What future claims and expenses exceed future premium and the booked reserve by.",
)
