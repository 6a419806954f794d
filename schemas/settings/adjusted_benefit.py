"""[adjusted_benefit]: Hogeman's adjusted benefit reserve."""

from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveInt, model_validator

from schemas.settings.rates import CalendarYear, InterestRate, PremiumRatio, Share
from schemas.settings.section import Assumption, AssumptionFile, Table


class Revision(Table):
    """Assumptions that apply from 1 January of a year."""

    rates: AssumptionFile | None = None
    """New persistency and claim rates. Durations before the table's first keep their rates."""
    interest: InterestRate | None = None
    """A new annual rate."""
    rate_increase: Annotated[float, Field(gt=-1, le=2)] | None = None
    """A rise in the year's premium that persistency did not allow for. Without `rates`, claims stay as they were."""

    @model_validator(mode="after")
    def _revises(self) -> Self:
        if self.rates is None and self.interest is None and self.rate_increase is None:
            raise ValueError("a revision needs rates, interest or rate_increase")
        return self


class AdjustedBenefit(Assumption):
    """The [adjusted benefit reserve](methods/adjusted-benefit-reserve.md)."""

    section = "adjusted_benefit"
    optional = True
    amounts = ("new_issue_premium",)

    rates: AssumptionFile
    """An `adjusted_benefit_rates` table, for the durations not yet measured."""
    interest: InterestRate
    """The annual rate."""
    new_issue_interest: dict[CalendarYear, InterestRate] = Field(default_factory=dict)
    """Later rates of interest, each for the issues from its year on. Earlier issue years keep theirs."""
    premium: Literal["earned", "collected"] = "earned"
    """The premium that rates and factors are measured against. `collected` needs the billing extract."""
    measured_durations: NonNegativeInt | None = None
    """Use measured rates for at most this many durations."""
    measured_to: CalendarYear | None = None
    """The last calendar year to measure, which locks the rates."""
    blocks: tuple[CalendarYear, ...] = ()
    """The issue years in which a new premium structure began. Each block has claim rates of its own."""
    claim_margin: Share = 0.0
    """A margin added to every claim rate, as a share of it."""
    capitalised_expense: tuple[PremiumRatio, ...] = ()
    """Capitalised expenses as a share of premium, by duration from 0. There are none after the last."""
    amortisation_years: PositiveInt | None = None
    """The calendar years over which they are amortised. By default, all."""
    maintenance_expense: tuple[Share, ...] = ()
    """Other expenses as a share of premium, by duration from 0. The last repeats."""
    new_issue_premium: NonNegativeFloat | None = None
    """A year's premium from its own issues, for sharing out premium with no issue month. By default, last year's."""
    revisions: dict[CalendarYear, Revision] = Field(default_factory=dict)
    """By the year in which each starts."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.amortisation_years and len(self.capitalised_expense) > self.amortisation_years:
            raise ValueError("capitalised_expense runs for longer than amortisation_years")
        if self.measured_to and self.revisions and self.measured_to >= min(self.revisions):
            raise ValueError("measured_to must be before the first revision, or it would restate the opening reserve")
        return self
