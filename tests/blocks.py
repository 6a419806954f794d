"""Small triangles for tests of the methods."""

import numpy as np

from reserving.triangles import Triangles
from schemas.months import parse_month


def block(rows, first_month="2025-01", premium=None, members=None):
    """One segment, from a list of payments by lag for each incurred month. Lags in the future are cut off."""
    size = len(rows)
    paid = np.zeros((1, size, size))
    for month, row in enumerate(rows):
        known = list(row)[: size - month]
        paid[0, month, : len(known)] = known
    exposure = (
        np.broadcast_to(np.nan if given is None else given, (1, size)).astype(float) for given in (premium, members)
    )
    return Triangles(("all",), parse_month(first_month), paid, *exposure)


def paying(incurred, shares):
    """Rows in which every month pays the same shares of its claims, up to the last month."""
    return [[round(amount * share, 2) for share in shares[: len(incurred) - n]] for n, amount in enumerate(incurred)]
