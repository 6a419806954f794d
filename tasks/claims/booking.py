"""From a method's estimate to the booked one."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from reserving.arrays import Amounts
from reserving.basis import Basis
from reserving.disability import held_twice
from reserving.methods import booked_estimate
from reserving.methods.shape import Estimate
from reserving.open_claims import shortfall
from reserving.overrides import Applied, apply_overrides
from tasks.claims.bases import by_month


@dataclass(frozen=True, eq=False)
class Booked:
    """Arrays are segment × incurred month."""

    basis: Basis
    estimate: Estimate
    overrides: list[Applied]
    incurred: Amounts
    moved: Amounts
    """Disability benefits taken out of IBNR, because `not_yet_due` holds them."""
    added: Amounts
    """What is added to cover the open claims."""

    @property
    def unpaid(self) -> Amounts:
        return self.incurred - self.basis.actual.paid_to_date

    @property
    def overridden(self) -> list[bool]:
        return _overridden(self.basis)


def _overridden(basis: Basis) -> list[bool]:
    """By incurred month."""
    months = {one.incurred_month for one in basis.settings.overrides}
    return [month in months for month in basis.actual.months]


def book(basis: Basis, open_now: pl.DataFrame, in_triangle: pl.DataFrame) -> Booked:
    """The method, with large claims; less disability benefits `in_triangle`; overrides; then the open-claims floor."""
    block, estimate = basis.actual, booked_estimate(basis)
    incurred = estimate.incurred + basis.added_back
    moved = held_twice(incurred - block.paid_to_date, by_month(block, in_triangle, "undiscounted"))
    incurred, overrides = apply_overrides(basis, incurred - moved)
    moved = np.where(_overridden(basis), 0.0, moved)
    added = shortfall(incurred - block.paid_to_date, by_month(block, open_now, "case_reserve"))
    return Booked(basis, estimate, overrides, incurred + added, moved, added)
