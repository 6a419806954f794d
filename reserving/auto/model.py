"""One month in the life of a block: new claims join the queue, and a share of the claims waiting at each lag is paid.

The state is what carries over from month to month. The sources are the ways in which a month can surprise.
"""

from typing import NamedTuple

import numpy as np

from reserving.arrays import Amounts, Factors
from reserving.auto.matrices import times

LAGS = 6
"""Lags 0 to 4 are followed one by one, and all later lags together."""

# The state. Level, trend and paces are logarithms, measured from the baseline.
LEVEL, TREND, PACE = 0, 1, 2
LAG_PACE = slice(3, 2 + LAGS)
WORKING_DAYS, CLEARING = 2 + LAGS, 3 + LAGS
WAITING = slice(4 + LAGS, 3 + 2 * LAGS)
STATES = WAITING.stop
CARRIED = slice(WAITING.start)
"""The states that pass to the next month as they are, but for the trend's step in the level."""

# The sources. The lasting ones come first, numbered as the states that they move.
LASTING = LAG_PACE.stop
COST, MONTH_PACE, BACKLOG, CATCH_UP, VOLUME, PAY_DOWN = range(LASTING, LASTING + 6)
TIMING = slice(PAY_DOWN + 1, PAY_DOWN + 1 + LAGS)
CHANCE = slice(TIMING.stop, TIMING.stop + LAGS)
SOURCES = CHANCE.stop

# What a month does with the queue: the payments by lag, then the claims left waiting.
PAID, LEFT = slice(0, LAGS), slice(LAGS, 2 * LAGS - 1)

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


class Slopes(NamedTuple):
    """How the month's payments, and the claims left waiting, move with each state and each source."""

    in_state: Amounts
    """Segment × paid or left × state."""
    in_source: Amounts
    """Segment × paid or left × source."""


_AGEING = np.eye(LAGS - 1)[:, np.minimum(_LAG, LAGS - 2)]
"""Amounts at lags 0, 1, ... as amounts at lags 1, 2, ...; the last lag gathers all that are older."""
_SOONER = np.vstack([np.eye(LAGS), -_AGEING])
"""What paying a dollar at each lag now, instead of later, does to the amounts paid and left."""
_PAID_AT, _LEFT_AT = _LAG, LEFT.start + _AGEING.argmax(axis=0)


def advance(history: History, month: int, state: Amounts, held: Amounts) -> tuple[Amounts, Amounts, Slopes]:
    """The month's expected payments, the next state, and their slopes.

    waiting at lag 0 = expected × exp(level); left unpaid = waiting × exp(−force × exp(pace)); paid = the rest.
    Claims `held` up by a backlog are part of those waiting, and a further share of them is cleared.
    """
    # Here the segment comes last, where numpy fills the slopes quickest.
    following, state, held, days = with_trend(state.copy()), state.T, held.T, history.days[month]
    count = len(following)
    waiting, pace = np.empty((LAGS, count)), np.zeros((LAGS, count))
    waiting[0] = history.expected[month] * np.exp(state[LEVEL].clip(-6, 4))
    waiting[1:] = state[WAITING]
    pace[:-1] = state[LAG_PACE]
    pace += state[PACE] + days * state[WORKING_DAYS]
    force = history.force[month].T * np.exp(pace.clip(-3, 3))
    kept = np.exp(-force)
    left = waiting * kept
    paid = waiting - left
    uncleared = held * kept
    cleared = uncleared * state[CLEARING]
    following[:, WAITING] = (_AGEING @ (left - cleared)).T

    in_state, in_source = np.zeros((LEFT.stop, STATES, count)), np.zeros((LEFT.stop, SOURCES, count))
    # What a faster pace, a backlog or its clearing adds to the payments is taken from the claims left waiting.
    hastened = np.maximum(left, 0) * force
    in_source[_PAID_AT, TIMING.start + _LAG], in_source[_LEFT_AT, TIMING.start + _LAG] = hastened, -hastened
    in_source[:, LAG_PACE] = in_source[:, TIMING][:, :-1]
    in_source[:, PACE] = in_source[:, MONTH_PACE] = _SOONER @ hastened
    in_source[:, BACKLOG], in_source[:, CATCH_UP] = _SOONER @ paid, _SOONER @ held
    in_source[:, PAY_DOWN] = _SOONER @ np.maximum(left, 0)
    in_state[:, WORKING_DAYS], in_state[:, CLEARING] = days * in_source[:, PACE], _SOONER @ uncleared
    # More claims are paid and left in the usual shares.
    for row, amount, share in ((_PAID_AT, paid, 1 - kept), (_LEFT_AT, left, kept)):
        in_source[row[0], LEVEL] = in_source[row[0], COST] = amount[0]
        in_state[row[1:], WAITING.start + _LAG[:-1]] = share[1:]
    # Volume and chance move the payments alone.
    in_source[PAID, VOLUME] = paid
    in_source[_PAID_AT, CHANCE.start + _LAG] = history.chance[month].T
    in_state[:, :LASTING] = in_source[:, :LASTING]
    slopes = Slopes(in_state.transpose(2, 0, 1).copy(), in_source.transpose(2, 0, 1).copy())
    return (paid + cleared).T.copy(), following, slopes


def keep_in_bounds(state: Amounts) -> None:
    """In place. The slopes hold only near the state, so one surprising month could otherwise throw it far out."""
    state[:, LEVEL] = state[:, LEVEL].clip(-4, 3)
    state[:, TREND] = state[:, TREND].clip(-0.05, 0.05)
    state[:, PACE:LASTING] = state[:, PACE:LASTING].clip(-1.5, 1.5)
    state[:, WAITING] = np.maximum(state[:, WAITING], 0)


def with_trend(values: Amounts) -> Amounts:
    """Step the level on by the trend, in place. The last axis is the state."""
    values[..., LEVEL] += values[..., TREND]
    return values


def still_held(slopes: Slopes, state: Amounts, traced: Amounts) -> Amounts:
    """Next month's held claims by lag, given how much of this month's surprise was `traced` to each source."""
    backlog = slice(BACKLOG, CATCH_UP + 1)
    uncleared = -slopes.in_state[:, LEFT, CLEARING] * (1 - state[:, CLEARING, None].clip(0, 1))
    held = np.zeros((len(state), LAGS))
    held[:, 1:] = uncleared + times(slopes.in_source[:, LEFT, backlog], traced[:, backlog])
    return held
