"""Mack's standard error of the volume-weighted chain ladder (ASTIN Bulletin 23, 1993)."""

from typing import NamedTuple

import numpy as np

from reserving.arrays import Amounts, Factors, divide
from reserving.triangles import Triangles, take

CELLS_AT_ONCE = 400_000
"""Each step makes an array as large as the triangles, so a large book is taken some segments at a time."""


class Mack(NamedTuple):
    """The chain ladder's unpaid claims and their standard error."""

    unpaid: Amounts
    """Segment × incurred month."""
    standard_error: Amounts
    """Segment × incurred month."""
    total_standard_error: Amounts
    """One for each segment. It allows for the link ratios that the months share."""


def mack(triangles: Triangles) -> Mack:
    """Carry each month forward a lag at a time: variance' = f² × variance + σ² × C + σ² × C² / ΣC.

    The second term is chance in the payments and the third is error in the link ratio f. Variances use the size of a
    negative amount.
    """
    step = max(CELLS_AT_ONCE // triangles.size**2, 1)
    parts = (_mack(take(triangles, slice(at, at + step))) for at in range(0, len(triangles.segments) or 1, step))
    return Mack._make(map(np.concatenate, zip(*parts, strict=True)))


def _mack(triangles: Triangles) -> Mack:
    cumulative, size = triangles.cumulative, triangles.size
    used = triangles.observed[:, 1:]
    this, following = cumulative[:, :, :-1] * used, cumulative[:, :, 1:] * used
    volume = this.sum(axis=1).round(2)
    links = divide(following.sum(axis=1), volume, 1.0)
    sigma2 = _sigma_squared(this, following, links)
    link_variance = sigma2 * divide(np.abs(this).sum(axis=1), volume**2)

    projected = triangles.paid_to_date.copy()
    process, parameter = np.zeros((2, *projected.shape))
    shared = np.zeros(len(projected))
    for lag in range(size - 1):
        developing = np.s_[:, size - 1 - lag :]
        amount, link = projected[developing], links[:, lag, None]
        process[developing] = link**2 * process[developing] + sigma2[:, lag, None] * np.abs(amount)
        parameter[developing] = link**2 * parameter[developing] + link_variance[:, lag, None] * amount**2
        shared = links[:, lag] ** 2 * shared + link_variance[:, lag] * amount.sum(axis=1) ** 2
        projected[developing] = amount * link
    unpaid = projected - triangles.paid_to_date
    return Mack(unpaid, np.sqrt(process + parameter), np.sqrt(process.sum(axis=1) + shared))


def _sigma_squared(this: Amounts, following: Amounts, links: Factors) -> Amounts:
    """σ² = Σ (C' − f × C)² / C over n − 1, for the n months that had paid something by the lag.

    A lag with fewer than two such months takes Mack's rule on the two before it: the least of σ₁⁴ / σ₂², σ₁² and σ₂².
    """
    count = np.count_nonzero(this, axis=1)
    squares = divide((following - links[:, None, :] * this) ** 2, np.abs(this)).sum(axis=1)
    sigma2 = divide(squares, np.maximum(count - 1, 0))
    for lag in range(1, sigma2.shape[1]):
        last, before = sigma2[:, lag - 1], sigma2[:, max(lag - 2, 0)]
        extrapolated = np.minimum(divide(last**2, before), np.minimum(last, before))
        sigma2[:, lag] = np.where(count[:, lag] < 2, extrapolated, sigma2[:, lag])
    return sigma2
