"""One month in the life of a block: new claims join the queue, and a share of the claims waiting at each lag is paid.

The state is what carries over from month to month. The sources are the ways in which a month can surprise.
"""

from typing import NamedTuple

import numpy as np

from reserving.arrays import Amounts, Factors

LAGS = 6
"""Lags 0 to 4 are followed one by one, and all later lags together."""

# The state. Level, trend and paces are logarithms, measured from the baseline.
LEVEL, TREND, PACE = 0, 1, 2
LAG_PACE = slice(3, 2 + LAGS)
WORKING_DAYS, CLEARING = 2 + LAGS, 3 + LAGS
WAITING = slice(4 + LAGS, 3 + 2 * LAGS)
STATES = WAITING.stop

# The sources. The lasting ones come first, numbered as the states that they move.
LASTING = LAG_PACE.stop
COST, MONTH_PACE, BACKLOG, CATCH_UP, VOLUME = range(LASTING, LASTING + 5)
TIMING = slice(VOLUME + 1, VOLUME + 1 + LAGS)
CHANCE = slice(TIMING.stop, TIMING.stop + LAGS)
SOURCES = CHANCE.stop

_LAG = np.arange(LAGS)


class History(NamedTuple):
    """What the model is told, by payment month. Money is in units of the segment's average month."""

    paid: Amounts
    """Month × segment × lag."""
    expected: Amounts
    """Month × segment: the baseline's cost of the new month, with seasonality."""
    force: Factors
    """Month × segment × lag: at the usual pace, exp(−force) of the waiting claims are left unpaid."""
    chance: Amounts
    """Month × segment × lag: the scale of chance in each payment."""
    blur: Amounts
    """Month × segment × lag: a variance that is tiny, or huge where payments were not recorded."""
    days: Factors
    """The logarithm of each month's working days over the average."""
    roughness: Factors
    """For each segment, how far payments stray from the baseline, as a share of them."""
    opening: Amounts
    """Segment × state, before the first month."""
    opening_variance: Amounts


def _routes() -> tuple[Factors, Factors, Factors]:
    pace = np.zeros((LAGS, STATES + SOURCES))
    pace[:, [PACE, STATES + MONTH_PACE]] = 1
    pace[_LAG[:-1], LAG_PACE.start + _LAG[:-1]] = 1
    pace[_LAG, STATES + TIMING.start + _LAG] = 1
    carried = np.eye(STATES, STATES + SOURCES)
    carried[LEVEL, TREND] = 1
    ageing = np.eye(LAGS - 1, LAGS)
    ageing[-1, -1] = 1
    return pace, carried, ageing


_PACE, _CARRIED, _AGEING = _routes()


def advance(history: History, month: int, state: Amounts, held: Amounts) -> tuple[Amounts, Amounts]:
    """The month's expected payments followed by the next state, and their slopes in the state and the sources.

    waiting at lag 0 = expected × exp(level); left unpaid = waiting × exp(−force × exp(pace)); paid = the rest.
    Claims `held` up by a backlog are part of those waiting, and a further share of them is cleared.
    """
    waiting = np.empty((len(state), LAGS))
    waiting[:, 0] = history.expected[month] * np.exp(state[:, LEVEL].clip(-6, 4))
    waiting[:, 1:] = state[:, WAITING]
    route = _PACE.copy()
    route[:, WORKING_DAYS] = history.days[month]
    pace = (state[:, None, :] @ route[:, :STATES].T)[:, 0]
    force = history.force[month] * np.exp(pace.clip(-3, 3))
    kept = np.exp(-force)
    left = waiting * kept
    paid = waiting - left
    uncleared = held * kept

    slopes = np.empty((len(state), LAGS + STATES, STATES + SOURCES))
    slopes[:, LAGS:] = _CARRIED
    of_paid = np.multiply((np.maximum(left, 0) * force)[:, :, None], route, out=slopes[:, :LAGS])
    of_paid[:, :, STATES + BACKLOG] = paid
    of_paid[:, :, STATES + CATCH_UP] = held
    of_paid[:, :, CLEARING] = uncleared
    of_left = -of_paid
    for slope, amount, share in ((of_paid, paid, 1 - kept), (of_left, left, kept)):
        slope[:, 0, LEVEL] = slope[:, 0, STATES + COST] = amount[:, 0]
        slope[:, _LAG[1:], WAITING.start + _LAG[:-1]] = share[:, 1:]
    of_paid[:, :, STATES + VOLUME] = paid
    of_paid[:, _LAG, STATES + CHANCE.start + _LAG] = history.chance[month]
    slopes[:, LAGS + WAITING.start :] = _AGEING @ of_left
    slopes[:, :, STATES : STATES + LASTING] = slopes[:, :, :LASTING]

    cleared = uncleared * state[:, CLEARING, None]
    outcome = np.concatenate([paid + cleared, state[:, : WAITING.start], a_month_older(left - cleared)], axis=1)
    outcome[:, LAGS + LEVEL] += state[:, TREND]
    return outcome, slopes


def still_held(slopes: Amounts, state: Amounts, traced: Amounts) -> Amounts:
    """Next month's held claims by lag, given how much of this month's surprise was `traced` to each source."""
    moved = slopes[:, :LAGS, STATES + BACKLOG : STATES + CATCH_UP + 1] @ traced[:, BACKLOG : CATCH_UP + 1, None]
    held = np.zeros((len(state), LAGS))
    held[:, 1:] = a_month_older(slopes[:, :LAGS, CLEARING] * (1 - state[:, CLEARING, None].clip(0, 1)) - moved[:, :, 0])
    return held


def a_month_older(amounts: Amounts) -> Amounts:
    """Amounts at lags 0, 1, ... as amounts at lags 1, 2, ...; the last lag gathers all that are older."""
    older = amounts[:, :-1].copy()
    older[:, -1] += amounts[:, -1]
    return older
