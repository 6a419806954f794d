"""Hogeman's adjusted benefit reserve.

Durations are calendar years since issue, from 0, and run along the last axis. A year's premium and cash claims fall at
its middle, and reserves stand at its end. Values are per dollar of that duration's premium.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from reserving.arrays import Amounts, Factors, Mask, divide


def measured_persistency(premium: Amounts, observed: Mask) -> Factors:
    """pₜ = Σ next year's premium / Σ this year's, over the issue years (rows) observed in both; NaN where none was."""
    both = observed[:, :-1] & observed[:, 1:] & (premium[:, :-1] > 0)
    rates = divide((premium[:, 1:] * both).sum(axis=0), (premium[:, :-1] * both).sum(axis=0), np.nan)
    return np.append(rates, np.nan)


def measured_claim_rates(claims: Amounts, premium: Amounts, observed: Mask) -> Factors:
    """rₜ = Σ cash claims / Σ premium, over the issue years (rows) observed; NaN where there was no premium."""
    earned = (premium * observed).sum(axis=0)
    return divide((claims * observed).sum(axis=0), earned.clip(0), np.nan)


@dataclass(frozen=True, eq=False)
class Course:
    """How an issue year's premium persists and what it pays out, from duration 0 to the last."""

    persistency: Factors
    claim_rates: Factors
    interest: float

    def value(self, rates: Factors) -> Factors:
        """At the middle of each year, the value of `rates` × premium for that year and all later ones."""
        values = [0.0]
        for rate, carried in zip(rates[::-1].tolist(), self.persistency[::-1].tolist(), strict=True):
            values.append(rate + carried * values[-1] / (1 + self.interest))
        return np.array(values[::-1])

    def at_year_end(self, values: Factors) -> Factors:
        """The next year's mid-year value, carried back half a year and put per dollar of this year's premium."""
        result: Factors = self.persistency * values[1:] / np.sqrt(1 + self.interest)
        return result

    @cached_property
    def claims(self) -> Factors:
        return self.value(self.claim_rates)

    @cached_property
    def annuity(self) -> Factors:
        return self.value(np.ones_like(self.claim_rates))

    @property
    def benefit_ratio(self) -> float:
        """k₀ = Σ vᵗ dₜ / Σ vᵗ lₜ."""
        return float(self.claims[0] / self.annuity[0])

    def reserve_factors(self, benefit_ratio: float) -> Factors:
        """Vₜ / lₜ = (1 + i)^½ Σ vˢ (dₛ − k lₛ) / vᵗ lₜ, summed over s > t."""
        return self.at_year_end(self.claims - benefit_ratio * self.annuity)

    def revised_benefit_ratio(self, duration: int, opening_factor: float, otherwise: float) -> float:
        """k′ for this course from `duration` on, which keeps the reserve that ended the year before."""
        claims, premium = (self.at_year_end(values)[duration - 1] for values in (self.claims, self.annuity))
        return float(divide(claims - opening_factor, premium, otherwise))

    def expense_ratio(self, expense_rates: Factors, years: int | None = None) -> tuple[float, Factors]:
        """C₀ or E₀, the share of the first `years` years' premium that repays expenses; and what is still unpaid."""
        paying = np.arange(self.claim_rates.size) < (years or self.claim_rates.size)
        expenses, premium = self.value(expense_rates * paying), self.value(paying.astype(np.float64))
        ratio = float(expenses[0] / premium[0])
        return ratio, self.at_year_end(ratio * premium - expenses)

    def with_margin(self, margin: float) -> Self:
        return replace(self, claim_rates=self.claim_rates * (1 + margin))


def premium_deficiency(inadequacy: Factors, future_premium: Amounts) -> float:
    """Σ I₀ × the value of future premium, over all blocks together; nothing unless they are inadequate on average."""
    return max(float((inadequacy * future_premium).sum()), 0.0)


def share_out(total: float, last_year: Amounts, persistency: Factors, new_issues: float) -> Amounts:
    """Estimate a year's premium by issue year: last year's × persistency, then the new issues, scaled to the total.

    >>> share_out(300.0, np.array([100.0]), np.array([0.5]), new_issues=100.0).tolist()
    [100.0, 200.0]
    """
    expected = np.append(last_year * persistency, new_issues)
    return divide(total * expected, expected.sum())
