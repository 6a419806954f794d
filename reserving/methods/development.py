"""The chain ladder, on paid claims and on claims that are known."""

import numpy as np

from reserving.arrays import Amounts, divide, latest
from reserving.averages import average_ratio
from reserving.basis import Basis
from reserving.methods.shape import FACTORS, Estimate, Method


def paid_development(basis: Basis) -> Estimate:
    """Paid over the completion factor, for every month."""
    return Estimate(basis.developed)


def known_development(basis: Basis, known: Amounts | None, needed: str) -> Estimate:
    """The latest known amount over the product of its own completion ratios, times the tail factor.

    Large claims stay in, since their case reserves are part of what is known.
    """
    if known is None:
        return Estimate(basis.developed, {needed: np.ones(len(basis.paid), dtype=bool)})
    settings, size = basis.settings, basis.actual.size
    used = np.isfinite(known[:, :, :-1] + known[:, :, 1:]) & basis.actual.observed[:, 1:]
    used &= (np.arange(size) >= basis.early)[:, None]
    lacking = ~used.any(axis=(1, 2))
    if settings.periods != "all":
        used = latest(used, settings.periods, axis=1)
    amounts = np.nan_to_num(known)
    ratios, _ = average_ratio(amounts[:, :, :-1], amounts[:, :, 1:], used, settings.average, settings.declining_weight)
    ratios[:, basis.horizon :] = 1.0
    factors = np.cumprod(np.pad(ratios, ((0, 0), (0, 1)), constant_values=1.0)[:, ::-1], axis=1)
    to_date = known[:, np.arange(size), np.arange(size)[::-1]]
    incurred = divide(to_date, factors) * settings.tail_factor - basis.added_back
    own = (factors > 0) & (np.arange(size) >= basis.early)
    lacks = {needed: np.logical_or(lacking, np.isnan(to_date).any(axis=1))}
    return Estimate(np.where(own, incurred, basis.developed), lacks, own)


def reported_development(basis: Basis) -> Estimate:
    """Without this month's open claims, the newest receipts would show only those already paid."""
    return known_development(basis, basis.reported, "received_date in the claims and in this month's open_claims")


def case_incurred_development(basis: Basis) -> Estimate:
    return known_development(basis, basis.case_incurred, "open_claims for this month and for two months in a row")


_AVERAGING = frozenset({"average", "periods", "declining_weight", "complete_lag", "tail_factor"})

CHAIN_LADDER = Method("chain_ladder", paid_development, FACTORS)
REPORTED = Method("reported", reported_development, _AVERAGING)
CASE_INCURRED = Method("case_incurred", case_incurred_development, _AVERAGING)
