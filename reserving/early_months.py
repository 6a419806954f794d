"""Extracts that begin at a month of payment, and so lack the first payments on claims incurred before it."""

from dataclasses import replace
from datetime import date

import numpy as np
from numpy.typing import NDArray

from reserving.arrays import divide
from reserving.triangles import Triangles, months_to_next_payment
from schemas.months import months_between

SAMPLE_MONTHS = 12
FEWEST_WHOLE_MONTHS = 3
BY_CHANCE = 0.05


def early_count(triangles: Triangles, first_paid_month: date | None) -> int:
    """How many incurred months come before the extracts begin."""
    if first_paid_month is None:
        return 0
    return min(max(months_between(triangles.first_month, first_paid_month), 0), triangles.size - 1)


def with_early_payments(triangles: Triangles, first_paid_month: date | None) -> Triangles:
    """Fill each cell paid before the extracts begin with the average at its lag over their first twelve months."""
    early = early_count(triangles, first_paid_month)
    if not early:
        return triangles
    paid_month = np.indices(triangles.observed.shape).sum(axis=0)
    sample = triangles.observed & (paid_month >= early) & (paid_month < early + SAMPLE_MONTHS)
    typical = divide((triangles.paid * sample).sum(axis=1), sample.sum(axis=0))
    return replace(triangles, paid=np.where(paid_month < early, typical[:, None, :], triangles.paid))


def apparent_start(triangles: Triangles) -> NDArray[np.int64]:
    """For each segment, the index of the month of payment at which its extracts seem to begin; 0 if they seem whole.

    They seem cut if the oldest claims waited for their first payment past the lags in which later months paid most,
    and for longer than the next payment then took: a vendor that is paid each quarter opens with a quarter's claims.
    """
    index = np.arange(triangles.size)
    has_paid = triangles.paid != 0
    with_claims = np.asarray(has_paid.any(axis=2))
    first_paid = np.where(with_claims, has_paid.argmax(axis=2) + index, triangles.size).min(axis=1)
    wait = first_paid - with_claims.argmax(axis=1)
    by_lag = (triangles.paid * (index >= first_paid[:, None])[:, :, None]).sum(axis=1)
    sooner = (by_lag * (index < wait[:, None])).sum(axis=1)
    cut = (sooner > np.abs(by_lag.sum(axis=1)) / 2) & (first_paid <= triangles.size - FEWEST_WHOLE_MONTHS)
    if cut.any():
        cut &= wait > months_to_next_payment(triangles, first_paid)
    return np.where(cut, first_paid, 0)


def late_claims_start(triangles: Triangles) -> NDArray[np.int64]:
    """For each segment, the index of its first month with claims, if chance cannot explain the wait; else 0.

    The chance of a month with none is taken from the months since: (those with none + 1) / (all + 2).
    """
    with_claims = np.asarray(triangles.paid.any(axis=2))
    first = with_claims.argmax(axis=1)
    exposed = ((triangles.premium > 0) | (triangles.members > 0)) & (np.arange(triangles.size) < first[:, None])
    since = triangles.size - first
    chance = ((since - with_claims.sum(axis=1) + 1) / (since + 2)) ** exposed.sum(axis=1)
    return np.where(chance < BY_CHANCE, first, 0)


def from_month(triangles: Triangles, start: int) -> Triangles:
    """The triangles without their first `start` incurred months."""
    if not start:
        return triangles
    return replace(
        triangles,
        first_month=triangles.months[start],
        paid=triangles.paid[:, start:, :-start],
        premium=triangles.premium[:, start:],
        members=triangles.members[:, start:],
    )
