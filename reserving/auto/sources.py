"""What is assumed of each source of surprise before a segment's history is seen, and the test for rare events."""

from typing import NamedTuple

import numpy as np

from reserving.arrays import Amounts, Mask, divide
from reserving.auto import model


class Source(NamedTuple):
    where: int | slice
    usual: float
    """Its standard deviation in a typical block: where learning starts, and what a short history falls back on."""
    doubt: float
    """How far blocks differ in it: the standard deviation of the logarithm of its variance."""
    event_chance: float = 1e-30
    """The chance in any month of an exceptional event."""
    event_size: float = 1e-6
    """Such an event's standard deviation."""


SOURCES = (
    Source(model.LEVEL, 0.005, 1.5, event_size=0.15),
    Source(model.TREND, 0.0005, 1.5),
    Source(model.PACE, 0.015, 1.5, 0.02, 0.5),
    Source(model.LAG_PACE, 0.015, 1.5, 0.003, 0.3),
    Source(model.COST, 0.025, 2.0, 0.003, 0.15),
    Source(model.MONTH_PACE, 0.05, 2.0, 0.005, 0.5),
    Source(model.BACKLOG, 0.03, 2.0, 0.02, 0.4),
    Source(model.CATCH_UP, 0.5, 0.5),
    Source(model.VOLUME, 0.01, 2.0),
    Source(model.PAY_DOWN, 0.002, 0.5, 0.01, 0.25),
    Source(model.TIMING, 0.06, 2.0, 0.003, 0.5),
    Source(model.CHANCE, 0.7, 2.0, 0.02, 4.0),
)
USUAL_ROUGHNESS = 0.08
VOLUME_UNKNOWN = 3.0
"""How much more cost is taken to vary where no exposure tells of changes in volume."""
_TABLE = np.zeros((4, model.SOURCES))
FAMILY = np.zeros((model.SOURCES, model.SOURCES))
"""1 where two sources are the same thing at different lags."""
for _source in SOURCES:
    _TABLE.T[_source.where] = _source[1:]
    FAMILY[_source.where, _source.where] = 1
USUAL, DOUBT, EVENT_CHANCE, EVENT_SIZE = _TABLE
AT_LAG_0 = [model.LAG_PACE.start, model.TIMING.start]
# The month of service is the lag that electronic submission and cut-off dates move most.
# So little is paid at it that its pace can well double, which must not pass for a run of large claims.
EVENT_CHANCE[AT_LAG_0], EVENT_SIZE[AT_LAG_0] = 0.02, 1.0
_CHANGES_OF_PACE = [model.PACE, model.MONTH_PACE, model.PAY_DOWN, *AT_LAG_0]


def usual_variances(roughness: Amounts, unexposed: Mask | None = None) -> Amounts:
    """Where learning starts, segment × source: the pace is taken to vary more in a rougher triangle."""
    power = np.zeros(model.SOURCES)
    power[model.TIMING] = power[[model.MONTH_PACE, model.BACKLOG]] = 1
    power[model.PACE : model.LASTING] = 0.5
    spread: Amounts = USUAL * (roughness[:, None] / USUAL_ROUGHNESS).clip(0.1, 4) ** power
    if unexposed is not None:
        spread[:, [model.LEVEL, model.COST]] *= np.where(unexposed[:, None], VOLUME_UNKNOWN, 1.0)
    return spread**2


def exceptional_variance(pull: Amounts, information: Amounts, chances: Amounts) -> tuple[Amounts, Amounts]:
    """The variance to add to each source in a month whose payments look exceptional, segment × source.

    Bayes' rule weighs an ordinary month, one event that touches the whole month, and large claims at single lags.
    The variance is the event's squared size times the cube of its probability, so that a faint suspicion moves nothing.
    Also returned is the logarithm of how much likelier the payments are once events are allowed for.
    """
    single = np.s_[:, model.CHANCE]
    size = EVENT_SIZE[None].repeat(len(pull), axis=0) ** 2
    size[single] = np.maximum(size[single], 0.5 * (pull[single] / (information[single] + 1e-9)) ** 2)
    shrink = 1 / (1 + size * information)
    spread = size * shrink
    log_odds = np.log(chances * np.sqrt(shrink)) + pull**2 * spread / 2
    # Large recoveries are rarer than large claims.
    log_odds[single] -= 1.6 * (pull[single] < 0)
    singly = np.logaddexp(0.0, log_odds[single])
    only_singles = singly.sum(axis=1, keepdims=True)
    log_odds[single] += only_singles - singly
    top = np.maximum(log_odds.max(axis=1, keepdims=True), only_singles)
    odds = np.exp(np.maximum(log_odds - top, -50))
    total = np.exp(only_singles - top) + odds[:, : model.CHANCE.start].sum(axis=1, keepdims=True)
    probability = divide(odds, total)
    squared_size: Amounts = (pull * spread) ** 2 + spread
    return squared_size * probability**2 * probability, (top + np.log(total))[:, 0]


def next_unrest(unrest: Amounts, events: Amounts) -> Amounts:
    """Extra variance in the lasting paces. A change of pace seldom ends in one month, so an event leaves them loose."""
    moved = (events[:, _CHANGES_OF_PACE] ** 2).sum(axis=1)
    unrest = 0.6 * unrest
    unrest[:, model.PACE] += 0.5 * moved
    unrest[:, model.LAG_PACE] += 0.15 * moved[:, None]
    return unrest
