"""[rebates.NAME]: minimum loss ratios."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from schemas.settings.ibnr import LossRatio, Share
from schemas.settings.named import Amount, ForSegments, Named, Year
from schemas.settings.section import Month, Table

Standard = Annotated[float, Field(ge=0.5, le=1, strict=True)]
Signed = Annotated[float, Field(strict=True)]
CredibilityTable = Literal["aca", "medicare", "part_d", "medicaid", "ltss"]
Remittance = Literal["reported_mlr", "shortfall", "premium_refund", "none"]
ONLY_FOR = {"average_deductible": ["aca"], "remittance": ["medicaid", "medicare"], "year_starts": ["medicaid"]}


class EarlierYear(Table):
    """A whole year that the extracts lack. It takes the place of whatever they have of it."""

    numerator: Signed
    """The year's own claims and quality improvement, less receipts."""
    denominator: Signed
    """The year's own premium, less taxes and fees."""
    life_years: Amount
    """The year's member months over 12."""


class Pool(ForSegments):
    """A pool that is held to one [minimum loss ratio](methods/rebates.md)."""

    rule: Literal["aca", "medicaid", "medicare"]
    """Which law sets the minimum."""
    standard: Standard | Annotated[dict[Year, Standard], Field(min_length=1)] | None = None
    """The minimum, or several, each from its year on. 0.85 by default; `aca` needs it."""
    average_deductible: Amount | Annotated[dict[Year, Amount], Field(min_length=1)] = 0.0
    """For `aca`, the three years' average deductible, or one for each year. Below 2,500 it adds nothing."""
    credibility: CredibilityTable | Literal["full"] | Annotated[dict[int, Share], Field(min_length=2)] | None = None
    """The table of credibility adjustments: by default the rule's own. Or give one, by member months."""
    round_credibility: bool = False
    """Whether the adjustment is rounded to three decimals before it is added, as some states do."""
    remittance: Remittance = "reported_mlr"
    """The formula for what is owed. `aca` has only the default."""
    year_starts: Annotated[int, Field(ge=1, le=12, strict=True)] = 1
    """For `medicaid`, the calendar month in which the rating period starts. A year is named for its first month."""
    start: Month | None = None
    """The first month of the pool's business, so that the months before it are not taken to be missing."""
    end: Month | None = None
    """Its last month, which ends the last year early."""
    interim: Literal["year_to_date", "projected"] = "year_to_date"
    """How an unfinished year is accrued."""
    projected_ratio: dict[Year, LossRatio] = Field(default={})
    """For `projected`, a year's own numerator over its denominator, in place of Runout's projection."""
    run_out_months: Annotated[int, Field(ge=0, le=36, strict=True)] | Literal["all"] | None = None
    """For how many months after its end a year's claims are re-estimated. By default 3 for `aca`, and else `all`."""
    margin: bool = False
    """Whether the margin in unpaid claims counts as claims."""
    contract_reserves: bool = True
    """Whether the year's change in the booked contract reserves counts as claims."""
    earlier_years: dict[Year, EarlierYear] = Field(default={})
    """By year."""
    filed: dict[Year, Amount] = Field(default={})
    """Each year's rebate as filed, held in place of the estimate."""
    paid: dict[Year, Month] = Field(default={})
    """The month in which each year's rebate was paid."""

    @model_validator(mode="after")
    def _fits_its_rule(self) -> Self:
        if self.rule == "aca" and self.standard is None:
            raise ValueError("give the standard: 0.80 for individual and small group, 0.85 for large, or the state's")
        for key, rules in ONLY_FOR.items():
            if self.rule not in rules and getattr(self, key) != Pool.model_fields[key].default:
                raise ValueError(f'{key} is not for rule = "{self.rule}"')
        if self.projected_ratio and self.interim != "projected":
            raise ValueError('projected_ratio needs interim = "projected"')
        if self.start and self.end and self.end < self.start:
            raise ValueError("end is before start")
        for year, month in self.paid.items():
            if month < self.months_of(year)[1]:
                raise ValueError(f"paid has {year} paid before that year ends")
        return self

    def year_of(self, month: date) -> int:
        return month.year - (month.month < self.year_starts)

    def months_of(self, year: int) -> tuple[date, date]:
        """A reporting year's first and last month."""
        last = date(year, 12, 1) if self.year_starts == 1 else date(year + 1, self.year_starts - 1, 1)
        return max(date(year, self.year_starts, 1), self.start or date.min), min(last, self.end or date.max)

    def known_at(self, month: date) -> Self:
        """Without the payments, filings and stated years of later months."""
        paid = {year: at for year, at in self.paid.items() if at <= month}
        filed = {year: amount for year, amount in self.filed.items() if self.months_of(year)[1] < month}
        stated = {year: own for year, own in self.earlier_years.items() if self.months_of(year)[1] <= month}
        return self.model_copy(update={"paid": paid, "filed": filed, "earlier_years": stated})


class Rebates(Named):
    """Minimum loss ratios."""

    section = "rebates"
    entry = Pool
    __pydantic_extra__: dict[str, Pool] = Field(init=False)

    def in_force(self, month: date) -> Self:
        pools = self.__pydantic_extra__.items()
        return self.model_validate({name: one.known_at(month) for name, one in pools if (one.start or month) <= month})
