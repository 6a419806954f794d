"""Three readings of the latest months: nothing has changed, the pace of payment is shifting, or cost is.

A gradual change is never exceptional in any one month. It shows when a reading that allows for it keeps forecasting
better than the others.
"""

import numpy as np

from reserving.arrays import Amounts, Factors
from reserving.auto import model
from reserving.auto.model import History
from reserving.auto.sources import AT_LAG_0, EVENT_CHANCE
from reserving.auto.updates import Update, run_forward

MONTHS = 9
PLAUSIBILITY = np.array([0.7, 0.15, 0.15])
SHIFTS = np.zeros((2, model.SOURCES))
"""For each reading but the first, the standard deviation that it adds to each source."""
SHIFTS[0, model.PACE], SHIFTS[0, model.LAG_PACE] = 0.06, 0.06
SHIFTS[1, model.LEVEL], SHIFTS[1, model.TREND] = 0.025, 0.003
CHANCES = np.tile(EVENT_CHANCE, (2, 1))
"""And its chances of events. Only the reading that cost is shifting lets it jump."""
CHANCES[1, model.LEVEL], CHANCES[1, AT_LAG_0] = 0.003, 0.001


def weigh_readings(history: History, variances: Amounts, updates: list[Update]) -> tuple[list[Update], Factors]:
    """The updates with the last replaced by the readings' weighted average, and the weights, reading × segment."""
    readings = [updates]
    for shift, chances in zip(SHIFTS, CHANCES, strict=True):
        readings.append(run_forward(history, variances + shift**2, updates[:-MONTHS], chances))
    scores = np.array([sum(update.score for update in reading[-MONTHS:]) for reading in readings])
    weights = PLAUSIBILITY[:, None] * np.exp(np.maximum(scores - scores.max(axis=0), -50))
    weights /= weights.sum(axis=0)

    def average(values: list[Amounts]) -> Amounts:
        parts = [(weight * value.T).T for weight, value in zip(weights, values, strict=True)]
        return sum(parts, np.zeros_like(values[0]))

    ends = [reading[-1] for reading in readings]
    state = average([end.state for end in ends])
    spreads = [end.covariance + (end.state - state)[:, :, None] * (end.state - state)[:, None, :] for end in ends]
    last = ends[0]._replace(state=state, covariance=average(spreads), gain=average([end.gain for end in ends]))
    return [*updates[:-1], last], weights
