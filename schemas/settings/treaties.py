"""[treaties.NAME]: ceded reinsurance."""

from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from schemas.errors import SettingsError
from schemas.settings.ibnr import Share, Weight
from schemas.settings.named import Amount, ForSegments, Named
from schemas.settings.section import Month, Table

Months = Annotated[int, Field(ge=0, le=1200, strict=True)]
SPECIFIC = ("deductible", "coinsurance", "limit", "premium_pmpm", "premium_rate", "expected_pmpm")
QUOTA_SHARE = ("share", "commission")


class Terms(Table):
    """Other terms stay as they were the year before."""

    deductible: Amount | None = None
    """Specific: what one member's claims must pass in a treaty year."""
    coinsurance: Weight | None = None
    """Specific: the reinsurer's share above the deductible. By default, all."""
    limit: Annotated[float, Field(gt=0, strict=True)] | None = None
    """Specific: the most for one member in a treaty year. By default, none."""
    premium_pmpm: Amount | None = None
    """Specific: the ceded premium for each member and month, or as a share of earned premium."""
    premium_rate: Share | None = None
    """Specific: the ceded premium for each member and month, or as a share of earned premium."""
    expected_pmpm: Amount | None = None
    """Specific: recoveries expected for each member and month, for claims not yet known. By default, earlier years'."""
    share: Weight | None = None
    """Quota share: the share of premium and claims that is ceded."""
    commission: Share | None = None
    """Quota share: the ceding commission, as a share of ceded premium."""
    run_in_months: Months | None = None
    """Claims incurred in this many months before the treaty year count if paid from its start: 12 for 24/12."""
    run_out_months: Months | None = None
    """Claims count if paid within this many months of the treaty year's end: 3 for 12/15. By default, whenever paid."""


class Treaty(Terms, ForSegments):
    """A [reinsurance treaty](methods/reinsurance.md)."""

    kind: Literal["specific", "quota_share"]
    """Stop-loss on each member, or a share of everything."""
    start: Month
    """The first month of its first year."""
    months: Annotated[int, Field(ge=1, le=1200, strict=True)] | None = None
    """The length of a treaty year. By default 12, but a quota share with no `renewals` has no end."""
    renewals: Annotated[int, Field(ge=0, le=100, strict=True)] | tuple[Terms, ...] = 0
    """How many times it renews unchanged, or the terms that each renewal changes."""
    order: Annotated[int, Field(ge=0, strict=True)] | None = None
    """A treaty applies to what those with lower numbers leave. By default 1 for specific, and 2 for quota share."""
    limit_applies_to: Literal["recovery", "claims"] = "recovery"
    """Specific: whether `limit` caps the recovery, or the claims above the deductible before coinsurance."""
    emergence_months: Annotated[int, Field(ge=1, le=60, strict=True)] = 3
    """For `expected_pmpm`, how many months a large claim takes to be known and paid."""
    cede_margin: bool = False
    """Quota share: whether the margin in unpaid claims is ceded too."""
    received: dict[Month, Annotated[float, Field(strict=True)]] = Field(default={})
    """Recoveries received, or set off against premium, by month. A refund is negative."""
    collect_within_months: Months = 6
    """Warn of a recovery still owed this long after the claim was paid."""

    @model_validator(mode="after")
    def _has_its_kinds_terms(self) -> Self:
        own, other = (SPECIFIC, QUOTA_SHARE) if self.kind == "specific" else (QUOTA_SHARE, SPECIFIC)
        if getattr(self, own[0]) is None:
            raise ValueError(f"a {self.kind} treaty needs {own[0]}")
        if wrong := [key for terms in self.terms_by_year() for key in other if getattr(terms, key) is not None]:
            raise ValueError(f"{wrong[0]} is not a term of a {self.kind} treaty")
        if self.cede_margin and self.kind == "specific":
            raise ValueError("cede_margin is not a term of a specific treaty")
        if any(month < self.start for month in self.received):
            raise ValueError("received has a month before start")
        return self

    def terms_by_year(self) -> list[Terms]:
        years = [Terms(**{key: getattr(self, key) for key in Terms.model_fields})]
        for changes in [Terms()] * self.renewals if isinstance(self.renewals, int) else self.renewals:
            years.append(years[-1].model_copy(update=changes.model_dump(exclude_none=True)))
        return years

    @property
    def rank(self) -> int:
        return self.order if self.order is not None else 1 if self.kind == "specific" else 2


class Treaties(Named):
    """Ceded reinsurance."""

    section = "treaties"
    entry = Treaty
    __pydantic_extra__: dict[str, Treaty] = Field(init=False)

    @classmethod
    def overlaid(cls, under: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
        """A dated term would not start at its date: each close cedes the treaty's whole history afresh."""
        for name in sorted(under.keys() & over.keys()):
            dated = over[name] if isinstance(over[name], dict) else {}
            for key in sorted(set(Terms.model_fields).intersection(dated) - {"expected_pmpm"}):
                raise SettingsError(
                    f"runout.toml: {key} of [treaties.{name}] cannot be dated with [from], as it applies from the "
                    "treaty's start. Change it under renewals, or end the treaty with months and start another."
                )
        return super().overlaid(under, over)

    def in_force(self, month: date) -> Self:
        """Without the treaties that have yet to start, or the cash of later months."""
        begun = {
            name: treaty.model_copy(update={"received": {at: x for at, x in treaty.received.items() if at <= month}})
            for name, treaty in self.__pydantic_extra__.items()
            if treaty.start <= month
        }
        return self.model_validate(begun)
