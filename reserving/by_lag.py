"""Payments per unit of exposure at each lag: the additive counterpart of completion factors."""

import numpy as np

from reserving.arrays import Amounts, Mask, divide, latest


def rates_by_lag(paid: Amounts, exposure: Amounts, usable: Mask, months: int) -> Amounts:
    """Segment × lag: paid over exposure, each summed over the latest months that are usable at that lag."""
    used = latest(usable & (exposure > 0)[:, :, None], months, axis=1)
    return divide((paid * used).sum(axis=1), (exposure[:, :, None] * used).sum(axis=1))


def still_to_pay(rates: Amounts, exposure: Amounts) -> Amounts:
    """Segment × incurred month: exposure × the sum of the rates at the lags that the month has not reached."""
    later: Amounts = np.pad(rates[:, :0:-1].cumsum(axis=1), ((0, 0), (1, 0)))
    return exposure * later
