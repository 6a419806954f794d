"""A triangle and its baseline, laid out by payment month for the model."""

from typing import NamedTuple

import numpy as np

from reserving.arrays import Amounts, Factors, divide
from reserving.auto import model
from reserving.auto.baseline import Baseline
from reserving.auto.model import LAGS, History
from reserving.triangles import Triangles
from reserving.working_days import working_days


class Layout(NamedTuple):
    history: History
    unit: Amounts
    """The money that the model counts as 1, for each segment."""
    usual: Amounts
    """Month × segment × lag: the payments that the baseline expects."""
    scale: Amounts
    """Segment × lag: the scale of chance in a payment of 1."""


def lay_out(triangles: Triangles, baseline: Baseline, season: Factors, months: int) -> Layout:
    """The latest `months` payment months. Lags at which recoveries outweigh payments are left to the baseline."""
    size = triangles.size
    start = size - months
    unit = divide(baseline.expected.sum(axis=1), np.count_nonzero(baseline.expected, axis=1))
    per_unit = divide(1.0, unit)[:, None]
    incurred = baseline.incurred * per_unit
    shares = np.pad(baseline.shares, ((0, 0), (0, LAGS)))
    payments, recoveries = np.maximum(shares, 0), np.minimum(shares, 0)
    remaining = payments[:, ::-1].cumsum(axis=1)[:, ::-1]

    lag = np.arange(max(size, LAGS))
    origin = np.arange(start, size)[:, None] - lag
    exists = origin >= 0
    origin = np.maximum(origin, 0)

    def grouped(cells: Amounts) -> Amounts:
        return np.add.reduceat(cells, np.arange(LAGS), axis=2).swapaxes(0, 1).copy()

    cost = incurred[:, origin] * exists
    paid = grouped(triangles.paid[:, origin, np.minimum(lag, size - 1)] * exists) * per_unit
    paid -= grouped(cost * recoveries[:, None, lag])
    usual = grouped(cost * payments[:, None, lag])
    waiting = grouped(cost * remaining[:, None, lag])
    force = -np.log(np.maximum(1 - divide(usual, waiting), 1e-9))

    # Chance in a payment grows with the root of the exposure behind it.
    volume = (baseline.expected * per_unit)[:, origin] * exists
    typical = grouped(volume * np.abs(shares)[:, None, lag])
    typical += 1e-3 * grouped(volume * (lag < LAGS))
    recorded = baseline.recorded[:, start:].T[:, :, None]
    misfit = np.minimum(divide((paid - usual) ** 2, typical), 1e6) * recorded
    scale = divide(np.sqrt(misfit).sum(axis=0) + 0.01, ((typical > 0) * recorded).sum(axis=0) + 0.5)
    scale = np.sqrt(scale * scale.mean(axis=1, keepdims=True))

    opening, variance = np.zeros((2, len(unit), model.STATES))
    opening[:, model.WAITING] = waiting[0, :, 1:]
    variance[:, model.WAITING] = (0.2 * waiting[0, :, 1:]) ** 2
    variance[:, model.LEVEL], variance[:, model.TREND] = 0.3**2, 0.003**2
    variance[:, model.PACE], variance[:, model.LAG_PACE], variance[:, model.WORKING_DAYS] = 0.05**2, 0.2**2, 0.5**2
    opening[:, model.CLEARING], variance[:, model.CLEARING] = 0.2, 0.3**2
    history = History(
        paid=paid,
        expected=(baseline.expected * per_unit * remaining[:, :1])[:, start:].T * season[:, -months:].T,
        force=force,
        chance=scale * np.sqrt(typical),
        blur=np.where(recorded & (typical > 0), 1e-8 * typical + 1e-12, 1e8),
        days=np.log(working_days(triangles.months[start:]) / 21.25),
        roughness=divide(*((part * recorded).sum(axis=0).sum(axis=1) for part in (np.abs(paid - usual), usual))),
        opening=opening,
        opening_variance=variance,
    )
    return Layout(history, unit, usual * recorded, scale)
