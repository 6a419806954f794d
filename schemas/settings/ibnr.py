"""[ibnr]: how unpaid claims are estimated, and what is added to them."""

from collections.abc import Iterable
from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, StringConstraints, model_validator

from schemas.months import format_month, month_range
from schemas.settings.section import Assumption, Month, Table

ALONE = "none"

MethodName = Literal[
    "auto",
    "chain_ladder",
    "loss_ratio",
    "average_loss_ratio",
    "prior_factor",
    "three_way",
    "bf",
    "conservative_bf",
    "benktander",
    "cape_cod",
    "pmpm",
    "paid_pmpm",
    "reported",
    "case_incurred",
    "none",
]
Average = Literal[
    "volume", "simple", "harmonic", "geometric", "median", "sum_of_digits", "squared_sum_of_digits", "declining"
]

Count = Annotated[int, Field(ge=0, le=100_000, strict=True)]
PositiveCount = Annotated[int, Field(ge=1, le=100_000, strict=True)]
Share = Annotated[float, Field(ge=0, le=1, strict=True)]
Weight = Annotated[float, Field(gt=0, le=1, strict=True)]
# The upper limits catch a percentage written where a fraction belongs.
Factor = Annotated[float, Field(gt=0, le=2, strict=True)]
LossRatio = Annotated[float, Field(gt=0, le=5, strict=True)]

FOR_MONTH = ("incurred", "method", "pmpm", "loss_ratio")
FOR_LAG = ("completion_factor", "completion_ratio")


class Cell(Table):
    """One completion ratio of the triangle."""

    incurred_month: Month
    """Its incurred month."""
    lag: Count
    """Its lag: the ratio is cumulative paid at this lag over cumulative paid at the next."""


class Override(Table):
    """An [override](methods/claim-liabilities.md#overrides)."""

    valuation_month: Month
    """The close that it is for."""
    through: Month | None = None
    """The last, if it is for several."""
    reason: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
    """It is shown in the results."""
    incurred_month: Month | None = None
    """The month whose claims are set, by one of `incurred`, `method`, `pmpm` and `loss_ratio`."""
    last_incurred_month: Month | None = None
    """For several months, the last. Each takes the same method, cost per member or loss ratio."""
    incurred: Annotated[float, Field(strict=True)] | None = None
    """That month's incurred claims, paid and unpaid, large claims included."""
    method: MethodName | None = None
    """The method whose estimate of that month is booked, as `ibnr_methods` shows it."""
    pmpm: Annotated[float, Field(ge=0, le=1_000_000, strict=True)] | None = None
    """The same for each member."""
    loss_ratio: Annotated[float, Field(ge=0, le=5, strict=True)] | None = None
    """The same over earned premium."""
    lag: Count | None = None
    """The lag whose `completion_factor` or `completion_ratio` is set."""
    completion_factor: Factor | None = None
    """The factor at that lag. No other lag's factor changes."""
    completion_ratio: Factor | None = None
    """The ratio at that lag. The factors at that lag and all earlier ones follow."""

    @model_validator(mode="after")
    def _sets_one_figure(self) -> Self:
        given = [key for key in ("incurred_month", "lag", *FOR_MONTH, *FOR_LAG) if getattr(self, key) is not None]
        if given not in [*(["incurred_month", key] for key in FOR_MONTH), *(["lag", key] for key in FOR_LAG)]:
            raise ValueError(
                "give incurred_month with incurred, method, pmpm or loss_ratio; "
                "or lag with completion_factor or completion_ratio"
            )
        if self.last_incurred_month:
            if self.item in ("incurred", *FOR_LAG):
                raise ValueError("several months take a method, pmpm or loss_ratio, and no other figure")
            if not (self.incurred_month or date.max) <= self.last_incurred_month <= self.valuation_month:
                raise ValueError("last_incurred_month is not between incurred_month and valuation_month")
        if self.through and self.through < self.valuation_month:
            raise ValueError("through is before valuation_month")
        if self.incurred_month and self.incurred_month > self.valuation_month:
            raise ValueError("incurred_month is after valuation_month")
        return self

    @property
    def item(self) -> str:
        """The figure that it sets."""
        return next(k for k in (*FOR_MONTH, *FOR_LAG) if getattr(self, k) is not None)

    @property
    def place(self) -> str:
        """Its month or lag, as messages name it."""
        return f"lag {self.lag}" if self.incurred_month is None else format_month(self.incurred_month)

    @property
    def value(self) -> float:
        """NaN for a method, which is no figure."""
        return float("nan" if self.method else getattr(self, self.item))

    @property
    def incurred_months(self) -> list[date]:
        first = self.incurred_month
        return month_range(first, self.last_incurred_month or first) if first else []

    @property
    def precedence(self) -> tuple[date, int, int]:
        """Of two for one month or lag the newer wins, then the one for fewer closes, then the one for fewer months."""
        return self.valuation_month, -self.last_month.toordinal(), -len(self.incurred_months)

    def by_month(self) -> list[Self]:
        """The same, as one override for each incurred month."""
        each = ({"incurred_month": month, "last_incurred_month": None} for month in self.incurred_months)
        return [self.model_copy(update=keys) for keys in each] or [self]

    @property
    def last_month(self) -> date:
        return self.through or self.valuation_month


class Ibnr(Assumption):
    """The [claim liability](methods/claim-liabilities.md)."""

    section = "ibnr"

    method: MethodName = "auto"
    """The method whose estimate is booked."""
    compare: Literal["all"] | tuple[MethodName, ...] = "all"
    """The methods shown beside it in `ibnr_methods`. Naming one also marks its settings as meant."""
    pool: Annotated[str, StringConstraints(strip_whitespace=True, to_lower=True, min_length=1)] = "book"
    """Any name. `auto` looks for a backlog across the segments that share it. With `none`, a segment stands alone."""

    average: Average = "volume"
    """How the completion ratios at a lag are averaged."""
    periods: PositiveCount | Literal["all"] = "all"
    """How many of the latest ratios are averaged at each lag."""
    drop_high: Count = 0
    """How many of the highest, and of the lowest, are left out."""
    drop_low: Count = 0
    """How many of the highest, and of the lowest, are left out."""
    declining_weight: Weight = 0.9
    """For the `declining` average, each ratio's weight as a share of the next newer one's."""
    exclude_cells: tuple[Cell, ...] = ()
    """Single ratios to leave out."""
    exclude_paid_months: tuple[Month, ...] = ()
    """Months of payment, such as a backlog's, whose ratios are left out."""
    exclude_incurred_months: tuple[Month, ...] = ()
    """Incurred months left out of the averages, and of the experience from which expected claims are taken."""
    factors_from: tuple[str, ...] = ()
    """Segments, or patterns, whose payments are pooled to give the factors. Name this one too if its own count."""
    completion_factors: tuple[Factor, ...] = ()
    """Selected factors, from lag 0 on. Lags past the end of the list keep their computed factors."""
    complete_lag: Count | None = None
    """The lag at which claims are complete but for the tail. By default, the oldest."""
    tail_factor: Annotated[float, Field(ge=0.5, le=10, strict=True)] = 1.0
    """Ultimate claims over claims paid by the complete lag, such as 1.005."""
    first_paid_month: Month | None = None
    """The month at which the extracts begin, where they hold later payments on claims incurred before it."""

    recent_months: Count | Literal["threshold"] = "threshold"
    """How many of the newest incurred months are not credible."""
    completion_threshold: Weight = 0.7
    """For `threshold`, the completion factor at which a month becomes credible."""
    experience_months: PositiveCount = 12
    """How many of the latest months give the average loss ratio or cost per member."""
    pricing_loss_ratio: LossRatio | Annotated[dict[Month, LossRatio], Field(min_length=1)] | None = None
    """One ratio, or several, each from its month on."""
    trend: Annotated[float, Field(ge=-0.9, le=1, strict=True)] | Literal["fitted"] = "fitted"
    """The yearly growth in cost per member, such as 0.07."""
    seasonality: Literal["fitted", "none"] | Annotated[tuple[LossRatio, ...], Field(min_length=12, max_length=12)] = (
        "fitted"
    )
    """The relative cost per member of each calendar month, from January on."""
    working_day_share: Share = 0.0
    """The share of a month's cost that varies with its working days: weekdays, less the six holidays under
    [schedule]."""
    cape_cod_decay: Weight = 1.0
    """For `cape_cod`, the weight of a month's experience for each month of distance from the one being estimated."""

    large_claim_threshold: Annotated[float, Field(gt=0, strict=True)] | None = None
    """A claimant's total for one incurred month at which it is valued apart."""
    large_claim_provision: bool = True
    """Whether to provide for large claims still to emerge."""
    service_gap_days: Count | None = None
    """For the [modified incurred date](methods/completion-factors.md#the-modified-incurred-date)."""
    payment_gap_months: Count | None = None
    """For the [modified incurred date](methods/completion-factors.md#the-modified-incurred-date)."""

    overrides: tuple[Override, ...] = ()
    """Each is written as `[[ibnr.overrides]]`."""

    margin: Share = 0.0
    """A share of IBNR."""
    margin_percentile: Annotated[float, Field(ge=50, le=99.5, strict=True)] | None = None
    """The percentile of unpaid claims to hold, such as 75."""
    lae: Share = 0.0
    """Loss adjustment expense, as a share of IBNR, margin and amounts not yet due."""
    bootstrap_draws: Count = 0
    """How many draws of the chain-ladder bootstrap to make."""
    bootstrap_seed: Annotated[int, Field(ge=0, lt=2**63, strict=True)] = 0
    """The bootstrap's seed."""

    @model_validator(mode="after")
    def _agrees_with_itself(self) -> Self:
        if self.periods != "all" and self.drop_high + self.drop_low >= self.periods:
            raise ValueError(f"drop_high and drop_low leave none of the {self.periods} periods")
        if self.complete_lag is not None and len(self.completion_factors) > self.complete_lag + 1:
            raise ValueError("completion_factors go on past complete_lag")
        sets = [(rank, one.incurred_month, one.lag) for rank, one in self._single_overrides()]
        if len(set(sets)) < len(sets):
            raise ValueError("two overrides set the same month or lag at the same close")
        return self

    def _single_overrides(self) -> list[tuple[tuple[date, int, int], Override]]:
        return [(several.precedence, one) for several in self.overrides for one in several.by_month()]

    def off_default(self, keys: Iterable[str]) -> list[str]:
        return sorted(key for key in keys if getattr(self, key) != Ibnr.model_fields[key].default)

    def claimant_threshold(self) -> float | None:
        return self.large_claim_threshold

    def amount_keys(self) -> list[str]:
        return ["overrides"] if any(one.item == "incurred" for one in self.overrides) else []

    def in_force(self, month: date) -> Self:
        """With one override for each month or lag that this close sets."""
        live = [(rank, one) for rank, one in self._single_overrides() if one.valuation_month <= month <= one.last_month]
        winners = {(one.incurred_month, one.lag): one for _, one in sorted(live, key=lambda ranked: ranked[0])}
        kept = tuple(one for _, one in live if winners[one.incurred_month, one.lag] is one)
        return self.model_copy(update={"overrides": kept})
