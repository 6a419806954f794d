"""Credibility updates month by month (a Kalman filter), and the look back that traces each surprise to its source."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reserving.arrays import Amounts
from reserving.auto.model import LAGS, STATES, History, advance, still_held
from reserving.auto.sources import EVENT_CHANCE, exceptional_variance, next_unrest

_LAG = np.arange(LAGS)


class Update(NamedTuple):
    """One payment month, for all segments."""

    slopes: Amounts
    surprise: Amounts
    """Actual less expected payments, by lag."""
    precision: Amounts
    """The inverse of the surprise's covariance."""
    gain: Amounts
    """How far each state moves for each unit of surprise."""
    events: Amounts
    """The estimated size of each source's exceptional event."""
    state: Amounts
    covariance: Amounts
    held: Amounts
    unrest: Amounts
    score: Amounts
    """How well the month's payments were foreseen: the logarithm of their likelihood."""


def run_forward(
    history: History, variances: Amounts, earlier: Sequence[Update] = (), chances: Amounts = EVENT_CHANCE
) -> list[Update]:
    """Take in each month's payments in turn, after any `earlier` ones. `variances` is segment × source."""
    state = history.opening
    covariance = history.opening_variance[:, :, None] * np.eye(STATES)
    held = np.zeros((len(state), LAGS))
    updates = list(earlier)
    settled, unrest = variances, np.zeros_like(variances)
    if earlier:
        last = earlier[-1]
        state, covariance, held, unrest = last.state, last.covariance, last.held, last.unrest
    for month in range(len(earlier), len(history.paid)):
        outcome, slopes = advance(history, month, state, held)
        variances = settled + unrest
        surprise = history.paid[month] - outcome[:, :LAGS]
        across = slopes.mT
        joint = slopes[:, :, :STATES] @ covariance @ across[:, :STATES]
        joint[:, _LAG, _LAG] += history.blur[month]
        sources, on_paid = across[:, STATES:], across[:, STATES:, :LAGS]

        ordinary = joint[:, :LAGS, :LAGS] + (on_paid.mT * variances[:, None, :]) @ on_paid
        inverse = np.linalg.inv(ordinary).astype(np.float64, copy=False)
        weighed = on_paid @ inverse
        exceptional, score = exceptional_variance(
            _times(weighed, surprise), np.einsum("sij,sij->si", weighed, on_paid), chances
        )
        score -= (np.linalg.slogdet(ordinary)[1] + (_times(inverse, surprise) * surprise).sum(axis=1)) / 2

        joint += (slopes[:, :, STATES:] * (variances + exceptional)[:, None, :]) @ sources
        precision = np.linalg.inv(joint[:, :LAGS, :LAGS]).astype(np.float64, copy=False)
        gain = joint[:, LAGS:, :LAGS] @ precision
        pull = _times(on_paid, _times(precision, surprise))
        state = outcome[:, LAGS:] + _times(gain, surprise)
        covariance = joint[:, LAGS:, LAGS:] - gain @ joint[:, :LAGS, LAGS:]
        covariance = (covariance + covariance.mT) / 2
        held = still_held(slopes, state, (variances + exceptional) * pull)
        unrest = next_unrest(unrest, exceptional * pull)
        updates.append(
            Update(slopes, surprise, precision, gain, exceptional * pull, state, covariance, held, unrest, score)
        )
    return updates


def look_back(updates: list[Update]) -> tuple[Amounts, Amounts]:
    """How hard all the payments pull on each source, squared, and what that should be if its variance is right.

    Both are segment × source, summed over the months.
    """
    count = len(updates[0].state)
    pull, information = np.zeros((count, 1, STATES)), np.zeros((count, STATES, STATES))
    found, foreseen = np.zeros((2, count, updates[0].slopes.shape[2]))
    for update in reversed(updates):
        of_paid = update.slopes[:, :LAGS]
        of_state = update.slopes[:, LAGS:] - update.gain @ of_paid
        now, later = update.precision @ of_paid, information @ of_state
        pull = update.surprise[:, None, :] @ now + pull @ of_state
        found += pull[:, 0] ** 2
        foreseen += np.einsum("sij,sij->sj", of_paid, now) + np.einsum("sij,sij->sj", of_state, later)
        information = of_paid[:, :, :STATES].mT @ now[:, :, :STATES] + of_state[:, :, :STATES].mT @ later[:, :, :STATES]
        pull = pull[:, :, :STATES]
    return found[:, STATES:], np.maximum(foreseen[:, STATES:], 0.0)


def _times(matrices: Amounts, vectors: Amounts) -> Amounts:
    return (matrices @ vectors[:, :, None])[:, :, 0]
