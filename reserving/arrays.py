"""Names for the arrays that the methods pass around, and arithmetic that never yields NaN."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Amounts = NDArray[np.float64]
Factors = NDArray[np.float64]
Mask = NDArray[np.bool_]


def divide(top: ArrayLike, bottom: ArrayLike, otherwise: ArrayLike = 0.0) -> Amounts:
    """`top / bottom`, or `otherwise` where the bottom is zero.

    >>> divide([1.0, 1.0], [4.0, 0.0], otherwise=1.0).tolist()
    [0.25, 1.0]
    """
    defined = np.not_equal(bottom, 0)
    return np.where(defined, np.divide(top, np.where(defined, bottom, 1.0)), otherwise)


def latest(usable: Mask, count: int, axis: int = -1) -> Mask:
    """Keep only the last `count` true entries along an axis."""
    from_end = np.flip(np.cumsum(np.flip(usable, axis), axis), axis)
    return usable & (from_end <= count)
