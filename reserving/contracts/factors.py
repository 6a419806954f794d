"""Net premiums and terminal reserves for one policy. Arrays are shaped issue age × policy year, from the first."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reserving.arrays import Amounts, Factors, divide


@dataclass(frozen=True, eq=False)
class Policy:
    """One policy's expected course. Claims and the premium scale are zero from its expiry on.

    Premium falls at the start of the year, and the terminal reserve is held for those who start the next.
    """

    claims: Amounts
    """The year's claims for each policy that starts it."""
    premium_scale: Factors
    """Each year's premium relative to the first."""
    persistency: Factors
    """The share of those who start the year that start the next."""
    interest: float
    claim_timing: float = 0.0
    """The share of the year that passes before claims are paid. It earns simple interest."""
    preliminary_term: int = 0
    """The years whose net premium only pays their own claims."""

    @cached_property
    def term_cost(self) -> Amounts:
        """The year's claims, valued at its start."""
        return self.claims * (1 + self.interest * (1 - self.claim_timing)) / (1 + self.interest)

    def present_value(self, amounts: Amounts) -> Amounts:
        """The value, at each anniversary from issue, of amounts due at the start of the years that follow it."""
        values = np.zeros((amounts.shape[0], amounts.shape[1] + 1))
        carried = self.persistency / (1 + self.interest)
        for year in reversed(range(amounts.shape[1])):
            values[:, year] = amounts[:, year] + carried[:, year] * values[:, year + 1]
        return values

    @cached_property
    def future_claims(self) -> Amounts:
        return self.present_value(self.term_cost)

    @cached_property
    def annuity(self) -> Factors:
        """The value at each anniversary of future premiums, per 1 of first-year premium."""
        return self.present_value(self.premium_scale)

    @cached_property
    def level_premium(self) -> Amounts:
        """Future claims over the annuity, at the end of any preliminary term."""
        start = min(self.preliminary_term, self.claims.shape[1])
        return divide(self.future_claims[:, start], self.annuity[:, start])

    @cached_property
    def net_premiums(self) -> Amounts:
        preliminary = np.arange(self.claims.shape[1]) < self.preliminary_term
        return np.where(preliminary, self.term_cost, self.level_premium[:, None] * self.premium_scale)

    @cached_property
    def future_premiums(self) -> Amounts:
        funded = np.arange(self.annuity.shape[1]) <= self.preliminary_term
        return np.where(funded, self.future_claims, self.level_premium[:, None] * self.annuity)

    @property
    def terminal_reserves(self) -> Amounts:
        """Future claims less future net premiums, per policy in force, at issue and at each anniversary."""
        return self.future_claims - self.future_premiums
