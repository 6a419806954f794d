"""[brr]: Barnhart's benefit ratio reserve."""

from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt, model_validator

from schemas.settings.rates import BenefitRatio, InterestRate, PremiumRatio, Share
from schemas.settings.section import Assumption, AssumptionFile, Month, Table


class Correction(Table):
    """A ratio that restates all the premium before it."""

    benefit_ratio: BenefitRatio
    """The corrected ratio."""
    grade_years: Annotated[int, Field(ge=0, le=30)] = 0
    """Reach it in equal monthly steps over this many years; 0 is at once."""


class Opening(Table):
    """Give the balance, or both accumulations."""

    month: Month
    """The month at whose end these amounts stood. Extracts count only after it."""
    balance: float | None = None
    """Net premium less claims, before expense and the floor. A corrected ratio cannot restate it."""
    accumulated_premium: NonNegativeFloat | None = None
    """Earned premium to that date, with interest."""
    accumulated_claims: NonNegativeFloat | None = None
    """Incurred claims to that date, with interest and the IBNR of the time."""
    unamortised_expense: NonNegativeFloat = 0.0
    """Initial expense not yet amortised."""
    amortised_by: Month | None = None
    """The month in which whatever remains of that expense is written off."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        given = [value is not None for value in (self.balance, self.accumulated_premium, self.accumulated_claims)]
        if given not in ([True, False, False], [False, True, True]):
            raise ValueError("give either balance, or both accumulated_premium and accumulated_claims")
        latest = self.month.replace(year=self.month.year + 10)
        if self.unamortised_expense and not (self.amortised_by and self.month < self.amortised_by <= latest):
            raise ValueError("unamortised_expense needs amortised_by, a month within the next 10 years")
        return self


class Brr(Assumption):
    """The [benefit ratio reserve](methods/benefit-ratio-reserve.md)."""

    section = "brr"
    optional = True
    amounts = ("opening", "projection")

    benefit_ratio: BenefitRatio
    """R, the share of premium that pays for claims."""
    interest: InterestRate
    """The annual rate."""
    levels: dict[Month, BenefitRatio] = Field(default_factory=dict)
    """New levels of R, each for the premium from its month on."""
    corrections: dict[Month, Correction] = Field(default_factory=dict)
    """By the month in which each starts."""
    interest_from: dict[Month, InterestRate] = Field(default_factory=dict)
    """Later rates of interest, each from its month on."""
    timing: Literal["mid_month", "start_of_year"] = "mid_month"
    """When premium and claims fall. Years run from the first month of premium, or from the month after `opening`."""
    opening: Opening | None = None
    """For a block that is older than its extracts."""
    projection: AssumptionFile | None = None
    """Future premium and claims, for the lifetime ratio and rerating."""
    initial_expense: Annotated[Share, Field(le=0.6)] = 0.0
    """Excess first-year expense, as a share of first-year premium; at most 0.6."""
    amortisation_years: Annotated[int, Field(ge=1, le=10)] = 10
    """The policy years after which any initial expense that remains is written off."""
    amortisation_ratio: Share | None = None
    """The constant share of premium that amortises initial expense."""
    premium_persistency: Annotated[PremiumRatio, Field(gt=0)] | None = None
    """In place of `amortisation_ratio`: each policy year's expected premium over the year before's."""
    attachment_point: PositiveFloat | None = None
    """The most that one claimant's calendar year of service is charged."""
    pooling_charge: Share | None = None
    """The share of premium charged in place of pooled claims."""
    credibility: Share = 1.0
    """Cody's x: the weight of actual claims against expected. 0 gives a net premium reserve."""
    expected_loss_ratios: tuple[PremiumRatio, ...] = ()
    """Expected claims over premium by policy year, for a credibility below 1. The last repeats."""
    expected_loss_ratios_from: dict[Month, Annotated[tuple[PremiumRatio, ...], Field(min_length=1)]] = Field(
        default_factory=dict
    )
    """The same as reset at each rerating, each for the premium from its month on."""
    target_loss_ratio: Annotated[PremiumRatio, Field(gt=0)] | None = None
    """The loss ratio that Stoiber's rerating aims at."""
    rerating_years: PositiveInt | None = None
    """The years that the new rates must cover. By default, the whole projection."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.projection is None and self.solves:
            raise ValueError('benefit_ratio = "lifetime" needs a projection, as does such a level')
        if self.expected_loss_ratios_from and not self.expected_loss_ratios:
            raise ValueError("expected_loss_ratios_from needs expected_loss_ratios, for the months before")
        if self.projection is None and self.target_loss_ratio:
            raise ValueError("target_loss_ratio needs a projection")
        if self.rerating_years and not self.target_loss_ratio:
            raise ValueError("rerating_years needs target_loss_ratio")
        if self.opening and self.opening.accumulated_premium and any(m <= self.opening.month for m in self.levels):
            raise ValueError(
                "levels must start after opening.month, as accumulated_premium has one ratio; "
                "or give opening.balance in place of the accumulations"
            )
        if (self.attachment_point is None) != (self.pooling_charge is None):
            raise ValueError("attachment_point and pooling_charge go together")
        if self.credibility < 1 and not self.expected_loss_ratios:
            raise ValueError("a credibility below 1 needs expected_loss_ratios")
        if self.defers_expense and (self.amortisation_ratio is None) == (self.premium_persistency is None):
            raise ValueError("initial expense needs either amortisation_ratio or premium_persistency")
        if self.defers_expense and not self.initial_expense and self.amortisation_ratio is None:
            raise ValueError("opening.unamortised_expense needs amortisation_ratio, or initial_expense")
        return self

    @property
    def solves(self) -> bool:
        """Whether any ratio is `lifetime`."""
        corrected = (correction.benefit_ratio for correction in self.corrections.values())
        return "lifetime" in (self.benefit_ratio, *self.levels.values(), *corrected)

    @property
    def defers_expense(self) -> bool:
        return bool(self.initial_expense or (self.opening and self.opening.unamortised_expense))

    def claimant_threshold(self) -> float | None:
        return self.attachment_point
