"""[deficiency.NAME]: the premium deficiency test for short-duration contracts."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from schemas.settings.ibnr import LossRatio, Share, Weight
from schemas.settings.named import Amount, Change, ForSegments, Named
from schemas.settings.section import Month

CalendarMonth = Annotated[int, Field(ge=1, le=12)]


class DeficiencyGroup(ForSegments):
    """Contracts that are tested together for a [premium deficiency](methods/deficiency.md)."""

    renewal_month: CalendarMonth | dict[CalendarMonth, Weight] | None = None
    """The calendar month in which contracts renew, or each month's share of members."""
    contract_end: Month | dict[Month, Weight] | None = None
    """In its place, the last month of cover, or each last month's share of members."""
    signed_months: Annotated[int, Field(ge=0, le=12, strict=True)] = 0
    """A renewal that starts within this many months is taken as signed, so its whole year counts."""
    renewal_increase: Change = 0.0
    """The change in premium at such a renewal."""
    premium_pmpm: Amount | None = None
    """The valuation month's premium for each member, in place of what is loaded. Later changes apply to it."""
    rate_changes: dict[Month, Change] = Field(default={})
    """Other changes in premium per member, each from its month on: `{ "2026-04" = 0.03 }`."""
    member_changes: dict[Month, Change] = Field(default={})
    """Changes in members, each from its month on, such as signed new business."""
    premium_adjustment: Annotated[float, Field(gt=-1, le=1, strict=True)] = 0.0
    """Expected risk adjustment less expected rebates, as a share of premium. What is paid away is negative."""
    expense_ratio: Share | None = None
    """Administration, as a share of premium. Give this, `expense_pmpm` or both."""
    expense_pmpm: Amount | None = None
    """Administration for each member and month."""
    claim_expense_ratio: Share | None = None
    """Adjustment expense, as a share of claims. By default, each segment's `lae`."""
    reinsurance_pmpm: Annotated[float, Field(strict=True)] = 0.0
    """Ceded premium less expected recoveries, for each member and month."""
    trend: Annotated[float, Field(ge=-0.9, le=1, strict=True)] | None = None
    """As under [ibnr]. By default, each segment's."""
    seasonality: Annotated[tuple[LossRatio, ...], Field(min_length=12, max_length=12)] | None = None
    """As under [ibnr]. By default, each segment's."""
    experience_months: Annotated[int, Field(ge=1, le=120, strict=True)] | None = None
    """As under [ibnr]. By default, each segment's."""
    interest: Annotated[float, Field(ge=0, le=0.25, strict=True)] = 0.0
    """The yearly rate at which losses are discounted. Above 0, investment income is being counted."""
    reserve_released: Share = 0.0
    """The share of the group's booked contract reserves that is released by the end of the contracts."""

    @model_validator(mode="after")
    def _says_when_and_what(self) -> Self:
        if (self.renewal_month is None) == (self.contract_end is None):
            raise ValueError("give renewal_month or contract_end, and not both")
        shares = self.renewal_month if self.contract_end is None else self.contract_end
        if isinstance(shares, dict) and abs(sum(shares.values()) - 1) > 1e-6:
            raise ValueError(f"the shares of members add up to {sum(shares.values()):g}, and not to 1")
        if self.expense_ratio is None and self.expense_pmpm is None:
            raise ValueError("give expense_ratio or expense_pmpm, even if it is 0")
        if self.signed_months and self.renewal_month is None:
            raise ValueError("signed_months needs renewal_month")
        if self.renewal_increase and not self.signed_months:
            raise ValueError("renewal_increase needs signed_months: a renewal that is not signed does not count")
        return self


class Deficiency(Named):
    """Premium deficiency for short-duration contracts."""

    section = "deficiency"
    entry = DeficiencyGroup
    __pydantic_extra__: dict[str, DeficiencyGroup] = Field(init=False)
