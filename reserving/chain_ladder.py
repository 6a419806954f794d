"""The chain ladder, and what stands in for it where a completion factor is zero."""

import numpy as np

from reserving.arrays import Amounts, Factors, divide, latest
from reserving.triangles import Triangles

FALLBACK_MONTHS = 12


def chain_ladder(triangles: Triangles, completion: Factors) -> Amounts:
    """Incurred claims: paid over the completion factor.

    A factor of zero means that no earlier month had paid anything by this lag, so payments give no estimate. Such a
    month is expected to cost what the latest twelve months with a factor did, on top of anything already paid: per
    member where members are given, else per dollar of premium, else per month.
    """
    paid = triangles.paid_to_date
    usable = completion > 0
    developed = divide(paid, completion)
    base = latest(usable, FALLBACK_MONTHS)
    exposure = np.ones_like(paid)
    for measure in (triangles.premium, triangles.members):
        given = np.nan_to_num(measure)
        complete = (np.isfinite(measure) | (usable & ~base)).all(axis=1) & ((given * base).sum(axis=1) > 0)
        exposure = np.where(complete[:, None], given, exposure)
    rate = divide((developed * base).sum(axis=1), (exposure * base).sum(axis=1))
    return np.where(usable, developed, paid + rate[:, None] * exposure)
