"""[dbpr], [tabular] and [tabular_realistic]: reserves held as a factor for each policy in force."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field, PositiveFloat

from schemas.settings.rates import CalendarYear, InterestRate
from schemas.settings.section import Assumption, AssumptionFile, Table

if TYPE_CHECKING:
    from schemas.settings.assumptions import Assumptions

Method = Literal["net_level", "preliminary_term_1", "preliminary_term_2"]
Comparison = Literal["starting", "age_only", "age_and_duration", "classical"]


class PolicyBasis(Table):
    """What every reserve by issue month and issue age needs."""

    claim_costs: AssumptionFile
    """A `claim_costs` table."""
    interest: InterestRate
    """The annual rate."""
    expiry_age: Annotated[int, Field(ge=1, le=121)]
    """The age at which cover ends."""
    price_levels: dict[CalendarYear, PositiveFloat] = Field(default_factory=dict)
    """Each issue year's claim costs as a multiple of the table's. If any is given, every issue year needs one."""
    count: Literal["policies", "members"] = "policies"
    """The premium extract's column that counts who is in force."""
    count_taken: Literal["after_renewals", "before_renewals"] | None = None
    """Whether a month's count leaves out those whose cover ends with it. By default it does, if that is believable."""
    floor: bool = True
    """Whether a cohort whose reserve is negative holds 0."""


class Dbpr(Assumption, PolicyBasis):
    """The [duration-based policy reserve](methods/duration-based-reserve.md)."""

    section = "dbpr"
    optional = True

    durations: AssumptionFile
    """A `dbpr_durations` table."""
    premiums: Literal["issue_age", "attained_age"] = "issue_age"
    """Whether rates stay at the issue age's, or rise with age as claim costs do."""
    cast: Literal["cumulative", "larger_reserve", "claims_only", "none"] = "cumulative"
    """How excess lapses raise the reserve."""
    cast_cap: Annotated[float, Field(ge=1)] | None = None
    """The most that a cohort's CAST factor can be."""
    cast_warning: Annotated[float, Field(ge=1)] = 1.5
    """Warn when a cohort's CAST factor is above this."""
    lapse_cap: bool = False
    """Whether to limit expected lapses to the lesser of 8% and 80% of the table's."""
    compare: tuple[Comparison, ...] = ()
    """Other bases to show beside it."""
    floor: bool = False
    """Whether a cohort whose reserve is negative holds 0."""


class TabularBasis(PolicyBasis):
    """What both tabular bases need."""

    methods: Annotated[tuple[Method, ...], Field(min_length=1)] = ("net_level",)
    """Net level, or one-year or two-year full preliminary term."""
    mortality: AssumptionFile | None = None
    """A `mortality` table. Without one, nobody dies."""


class Tabular(Assumption, TabularBasis):
    """[Tabular reserves](methods/tabular-reserves.md) on statutory assumptions."""

    section = "tabular"
    optional = True


class TabularRealistic(Assumption, TabularBasis):
    """The same, with selection and withdrawals."""

    section = "tabular_realistic"
    optional = True

    durations: AssumptionFile
    """A `realistic_durations` table."""


def counts_policies(assumptions: "Assumptions", segments: Iterable[str]) -> bool:
    return any(isinstance(each, PolicyBasis) for name in segments for each in assumptions.of(name).values())
