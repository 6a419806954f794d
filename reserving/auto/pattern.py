"""The share of a month's claims that is paid at each lag, on average over the whole history."""

import numpy as np

from reserving.arrays import Amounts, Factors, Mask, divide
from reserving.triangles import Triangles

FIRST_SMOOTHED_LAG = 4
SLOWEST_DECAY = 0.85
FILING_LIMIT = 24


def first_pattern(triangles: Triangles, recorded: Mask) -> Factors:
    """The chain ladder's shares, from the months whose payments are recorded from lag 0."""
    size = triangles.size
    paid = triangles.paid if recorded.all() else triangles.paid * recorded[:, :, None]
    by_lag = paid.sum(axis=1)
    this = np.cumsum(by_lag - paid.sum(axis=2)[:, ::-1], axis=1)[:, :-1]
    following = this + by_lag[:, 1:]
    least = 1e-9 * np.abs(by_lag).sum(axis=1, keepdims=True)
    ratios = np.ones((len(paid), size))
    ratios[:, :-1] = np.clip(divide(this, following * (following > least), 1.0), 0.0, 1.5)
    return np.diff(np.minimum(np.cumprod(ratios[:, ::-1], axis=1)[:, ::-1], 2.0), axis=1, prepend=0.0)


def lag_pattern(
    triangles: Triangles, incurred: Amounts, first_payment: np.ndarray, extended: Mask
) -> tuple[Factors, Factors]:
    """Payments at each lag over the incurred claims of the months that have reached it, and that ratio's variance.

    A late lag with few or erratic payments leans on its neighbours. One more entry holds what is paid after the
    oldest lag, in the segments that are `extended`. The shares add up to 1.
    """
    size = triangles.size
    lag = np.arange(size)
    running = np.pad(incurred.cumsum(axis=1), ((0, 0), (1, 0)))
    base = running[:, size:0:-1] - np.take_along_axis(running, np.maximum(first_payment[:, None] - lag, 0), axis=1)
    paid = triangles.paid.sum(axis=1)
    own = divide(paid, base)
    scatter = np.maximum((triangles.paid**2 * divide(1.0, incurred)[:, :, None]).sum(axis=1) - own * paid, 0.0)

    near = (np.abs(np.log((lag[:, None] + 1) / (lag + 1))) < 0.3).astype(np.float64)

    def nearby(values: Amounts) -> Amounts:
        return (values[:, None, :] @ near)[:, 0]

    # Where most months are paid at some lag and none after it, a filing limit ends the pattern, and not chance.
    paying = np.count_nonzero(triangles.paid, axis=1)
    is_last = paying[:, ::-1].cumsum(axis=1)[:, ::-1] == paying
    limit = is_last & (paying > np.maximum((size - lag) / 2, 1))
    within = limit.cumsum(axis=1) == limit
    local = divide(nearby(paid), nearby(base * within)) * within
    freedom = np.broadcast_to(size - 1.0 - lag, paid.shape)
    variance = divide(divide(nearby(scatter), nearby(freedom)), base)
    credibility = np.where(lag < FIRST_SMOOTHED_LAG, 1.0, divide(local**2, local**2 + 4 * variance, 1.0))
    shares = np.where(base > 0, credibility * own + (1 - credibility) * local, 0.0)
    later = extended * _after_oldest_lag(shares, np.where(base > 0, lag, 0).max(axis=1))
    shares = np.column_stack([shares, later])
    total = shares.sum(axis=1, keepdims=True)
    total = np.maximum(total, 0.5 * np.abs(shares).sum(axis=1, keepdims=True))
    return divide(shares, total), divide(np.column_stack([variance, (0.7 * later) ** 2]), total**2)


def _after_oldest_lag(shares: Factors, oldest: np.ndarray) -> Factors:
    """Where the oldest lags are still paying, payments go on falling as they did over those lags.

    With under four lags to judge by, they halve each month. Limits on late filing cut real tails short, so less
    of this is believed the further the history goes past two years.
    """
    width = np.maximum((oldest + 1) // 4, 1)
    age = (oldest[:, None] - np.arange(shares.shape[1])) // width[:, None]
    last, before = (np.maximum((shares * (age == block)).sum(axis=1), 0.0) for block in (0, 1))
    slowest = np.minimum(0.5 ** (1 / width) + 0.1, SLOWEST_DECAY) ** width
    decay = np.where(oldest < 3, 0.5, np.minimum(divide(last, before, 1.0), slowest))
    still_paying = np.maximum(shares[np.arange(len(shares)), oldest], 0.0)
    return divide(np.minimum(last, 2 * width * still_paying) * decay, 1 - decay) * np.minimum(
        FILING_LIMIT / (oldest + 1), 1
    )
