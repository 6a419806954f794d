"""[contract_reserve] and [gross_premium_valuation]: which basis is booked, and whether it is enough."""

from typing import Annotated, Literal, get_args

from pydantic import Field

from schemas.settings.rates import InterestRate, Share
from schemas.settings.section import Assumption, AssumptionFile

Basis = Literal[
    "brr",
    "dbpr",
    "adjusted_benefit",
    "net_level",
    "preliminary_term_1",
    "preliminary_term_2",
    "realistic_net_level",
    "realistic_preliminary_term_1",
    "realistic_preliminary_term_2",
]
ComparisonBasis = Literal["dbpr_starting", "dbpr_age_only", "dbpr_age_and_duration", "dbpr_classical"]

PRECEDENCE: tuple[str, ...] = get_args(Basis)
"""A segment that names no basis books the first of these that it has."""


class ContractReserve(Assumption):
    """The [booked basis](methods/contract-reserves.md)."""

    section = "contract_reserve"
    optional = True

    book: Literal[Basis, ComparisonBasis, "none"]
    """With `none`, all are shown only for comparison."""


class GrossPremiumValuation(Assumption):
    """The [test of the booked reserve](methods/deficiency.md#the-gross-premium-valuation)."""

    section = "gross_premium_valuation"
    optional = True
    amounts = ("projection",)

    interest: InterestRate
    """The annual rate."""
    projection: AssumptionFile | None = None
    """Future premium, claims and expenses."""
    expense_ratio: Share = 0.0
    """Future expenses as a share of premium, on top of any in the projection."""
    claim_expense_ratio: Share = 0.0
    """Future expenses as a share of claims, likewise."""
    earning: Literal["daily", "monthly"] | None = None
    """Whether a month earns its days' share of a year's premium, or a twelfth. By default, as the last year shows."""
    first_month_share: Annotated[Share, Field(gt=0)] | None = None
    """The share of a month's premium that new policies earn in their month of issue. By default, as the data shows."""
