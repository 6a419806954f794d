"""Completion ratios and factors (Humphreys, section 6.2)."""

from typing import NamedTuple

import numpy as np

from reserving.arrays import Factors, Mask, divide, latest
from reserving.triangles import Triangles


class Completion(NamedTuple):
    """Each array is segment × lag."""

    ratios: Factors
    factors: Factors
    undefined: Mask
    """Lags with nothing to take a ratio of. Their ratio is 1."""

    @property
    def by_month(self) -> Factors:
        """The factor that applies to each incurred month, oldest first."""
        return self.factors[:, ::-1]


def completion(triangles: Triangles, periods: int | None = None) -> Completion:
    """The ratio at a lag is cumulative paid there over cumulative paid at the next, each summed over incurred months.

    The factor is the product of the ratios from that lag on. The oldest lag is complete. A ratio below zero counts
    as zero: payments of the wrong sign say nothing of how complete a month is.
    """
    used = triangles.observed[:, 1:]
    if periods is not None:
        used = latest(used, periods, axis=0)
    this = np.round((triangles.cumulative[:, :, :-1] * used).sum(axis=1), 2)
    following = np.round((triangles.cumulative[:, :, 1:] * used).sum(axis=1), 2)
    ratios = np.pad(np.maximum(divide(this, following, 1.0), 0.0), ((0, 0), (0, 1)), constant_values=1.0)
    factors = np.cumprod(ratios[:, ::-1], axis=1)[:, ::-1]
    return Completion(ratios, factors, np.pad(following == 0, ((0, 0), (0, 1))))
