"""From a method's estimate to the booked one."""

from dataclasses import dataclass

import numpy as np

from reserving.arrays import Amounts
from reserving.basis import Basis
from reserving.disability import held_twice
from reserving.methods import booked_estimate
from reserving.methods.shape import Estimate
from reserving.open_claims import outsized, shortfall
from reserving.overrides import Applied, apply_overrides, by_method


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
    case_reserves: Amounts | None = None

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


def booked_claims(basis: Basis, case_reserves: Amounts, disability_benefits: Amounts) -> Booked:
    """Each incurred month's claims, as they are booked at the end of the valuation month.

    In order: the method, with large claims; less the undiscounted benefits to come that the triangle also projects;
    overrides; then the floor of the month-end's case reserves.
    """
    paid, estimate = basis.actual.paid_to_date, booked_estimate(basis)
    incurred = estimate.incurred + basis.added_back
    moved = held_twice(incurred - paid, disability_benefits)
    incurred, overrides = apply_overrides(basis, incurred - moved, disability_benefits)
    moved = np.where(_overridden(basis), 0.0, moved)
    for one, *_ in overrides:
        if one.method and one.incurred_month:
            month = basis.actual.months.index(one.incurred_month)
            moved[:, month] = by_method(basis, one.method, disability_benefits)[1][:, month]
    added = np.zeros_like(paid)
    if basis.settings.method == "auto" and case_reserves.any():
        # The part of the weight that is on the inventory has these claims already.
        added = outsized(incurred - paid, case_reserves, basis.auto.total_standard_error)
        added *= (1 - basis.auto.blend.weights[:, -1:]) * ~np.array(_overridden(basis))
    added += shortfall(incurred + added - paid, case_reserves)
    return Booked(basis, estimate, overrides, incurred + added, moved, added, case_reserves)
