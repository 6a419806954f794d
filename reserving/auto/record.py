"""Weighing the model against the textbook methods by how each has run off."""

from typing import NamedTuple

import numpy as np

from reserving.arrays import Amounts, Factors, Mask, divide
from reserving.auto.backlogs import Restated
from reserving.auto.calibration import calibrated_error, error_by_month
from reserving.auto.inventory import from_inventory
from reserving.auto.paydays import Evened
from reserving.auto.projection import Projection
from reserving.auto.textbook import TEXTBOOK, Replayed

ESTIMATES = ("model", *TEXTBOOK, "inventory")
MONTH_ENDS = 25
FIRST_JUDGED = 4
"""A month-end is judged if it had this many months of history before it."""
HEAD_START = 8.0
"""With exposure, the weight of the model and of the inventory before any record is seen. The others have 1."""
APART = 2.0
"""An estimate loses half its weight at this many of the model's standard errors from the trusted one, and 96% at 3."""
BOUND = 2.0
WAITING_DOUBT = 0.05
"""The standard error of what waits for the next run, as a share of it: about that of a month's cost."""
RETREAT = 0.05
"""How much further than the model the chain ladder may have moved, before its step in cost is disbelieved."""


class Weighing(NamedTuple):
    """The constants that `python -m benchmarks.accuracy choice` chooses."""

    memory: float
    """A month-end's weight in the record, as a share of the next one's."""
    flattery: float
    """The model's replay has seen the whole history of n months, so its misses are raised by this over n."""
    say: float
    """With volume unknown, the weight that the model must earn for its word to count against a higher estimate."""


CHOSEN = Weighing(memory=0.85, flattery=12, say=0.1)


class Record(NamedTuple):
    """All that the weighing starts from."""

    model: Projection
    replayed: tuple[Amounts, Amounts]
    """Segment × month-end: the model's estimate, and its standard error."""
    textbook: Replayed
    restated: Restated
    inventory: Amounts
    live: Mask
    """Segment × month: those in which the block's payments were recorded."""
    exposed: Mask
    """The segments whose members or premium are a guide to volume."""
    moved: Mask
    """Those whose cost has lately stepped up or down, with no change of pace."""
    evened: Evened
    """The rest is of these payments, with their runs evened out."""


class Blend(NamedTuple):
    unpaid: Amounts
    """Segment × incurred month."""
    standard_error: Amounts
    """Segment × incurred month."""
    total_standard_error: Amounts
    estimates: Amounts
    """Segment × estimate: unpaid claims by each of `ESTIMATES`. NaN where there is none."""
    past_errors: Factors
    """Segment × estimate: its average miss, as a share of what proved unpaid. NaN with no record."""
    weights: Factors
    """Segment × estimate."""
    bounded: Amounts
    """What holding the model within the bound did to each segment's unpaid claims."""
    misses: Factors
    """Segment × month-end: the blend's misses, with their signs, scaled so that their squares add up to 1 or 0."""
    held: Amounts
    """The part of each segment's unpaid claims that a backlog holds."""
    backlog_error: Amounts
    moved: Mask
    """The segments in which the chain ladder is trusted, because cost has stepped."""
    waiting: Amounts
    """Segment × incurred month: the part of `unpaid` that is due to the day of the last payment run."""


def weigh(record: Record, weighing: Weighing = CHOSEN) -> Blend:
    """Unpaid claims at the valuation month's end: the estimates' weighted mean, plus what is held up or waiting."""
    model, replayed, textbook, restated, inventory, live, exposed, moved, evened = record
    ends, held, waiting = textbook.paid.shape[1], restated.held, evened.waiting
    by_month = np.concatenate([model.unpaid[None], textbook.unpaid[:, :, -1]])
    said = np.concatenate([replayed[0][None, :, -ends:], textbook.unpaid.sum(axis=3)])
    within, shape = _within_bound(said), np.abs(by_month[1:]).mean(axis=0)
    by_month[0] = _scaled(model.unpaid, within[:, -1], shape)
    # Each month-end is recast with what has been paid since and what is still to come. After a change of pace the chain
    # ladders would confirm their own mistake, and after a step in cost the model would.
    since = ((textbook.paid[:, -1:] - textbook.paid) * np.tri(live.shape[1])[-ends:]).sum(axis=2)
    moved = moved & _step_borne_out(said, by_month, since)
    trusted = np.where(moved[:, None], by_month[1], by_month[0])
    left = trusted.cumsum(axis=1)[:, -ends:]
    actual, age = since + left, np.arange(ends)[::-1]
    judged = (live.cumsum(axis=1) > FIRST_JUDGED) & ~restated.disturbed
    run_off = judged[:, -ends:] * divide(abs(since), abs(since) + abs(left))
    counts = run_off * weighing.memory**age

    listed, usable = from_inventory(inventory[:, -ends:], textbook, within, actual, counts, held.sum(axis=1))
    said = np.concatenate([said, listed[None]])
    start = np.ones(said.shape[:2])
    start[[0, -1]] = np.where(exposed, HEAD_START, 1)
    start[-1] *= usable
    misses = abs(said - actual)
    misses[0] *= 1 + weighing.flattery / np.maximum(live.sum(axis=1, keepdims=True), 1)
    weights = _weights(start, misses, actual, counts)
    # An estimate now far from the trusted one has met a change or a large claim, so its past is no guide.
    apart = divide(said[:-1, :, -1] - left[:, -1], APART * model.total_standard_error).clip(-1e3, 1e3)
    weights[:-1] /= 1 + (exposed | moved | ((apart > 0) & (weights[0] > weighing.say))) * apart**8
    # With a few claims a month, ratios are mostly chance, and the one trimmed off is where the claims are.
    weights[1:3] *= 1 - model.on_baseline * exposed
    weights[3] *= 1 - model.on_baseline
    weights /= weights.sum(axis=0)

    bounded = weights[0] * (within[:, -1] - said[0, :, -1])
    past_errors = divide((abs(said - actual) * counts).sum(axis=2), (abs(actual) * counts).sum(axis=1), np.nan)
    said[0] = within
    by_month = np.concatenate([by_month, _scaled(by_month[0], listed[:, -1], shape)[None]])
    unpaid = (weights[:, :, None] * by_month).sum(axis=0)
    # A range needs a longer record than a choice of method does, so old month-ends count in full.
    error, standardised = calibrated_error(said, weights, actual, run_off, replayed[1][:, -ends:])
    # Sharing out batches smooths the record, which then shows less chance than there is.
    error /= np.sqrt(np.maximum(1 - evened.empty[:, -ends:].mean(axis=1), 0.2))
    error = np.hypot(error, WAITING_DOUBT * waiting.sum(axis=1))
    by_month_error = error_by_month(error, model, unpaid, weights[0])
    present = np.vstack([np.ones((len(said) - 1, len(usable)), dtype=bool), usable])
    return Blend(
        unpaid + held + waiting,
        np.hypot(by_month_error, restated.error[:, None] * divide(held, held.sum(axis=1, keepdims=True))),
        np.hypot(error, restated.error),
        np.where(present, said[:, :, -1] + (held + waiting).sum(axis=1), np.nan).T,
        np.where(present, past_errors, np.nan).T,
        weights.T,
        bounded,
        standardised,
        held.sum(axis=1),
        restated.error,
        moved,
        waiting,
    )


def _step_borne_out(said: Amounts, by_month: Amounts, since: Amounts) -> Mask:
    """Whether, over the last two month-ends, the model has moved towards the chain ladder and not the reverse.

    After a step in cost the model has to catch up. After a change of pace it is the chain ladder that has to retreat.
    """
    recast = (since + by_month[:2].cumsum(axis=2)[:, :, -since.shape[1] :])[:, :, -3:-1].sum(axis=2)
    overstated = divide(said[:2, :, -3:-1].sum(axis=2) - recast, abs(recast))
    return np.asarray(overstated.sum(axis=0) * np.sign(said[1, :, -1] - said[0, :, -1]) < RETREAT)


def _weights(start: Factors, misses: Amounts, actual: Amounts, counts: Factors) -> Factors:
    """Estimate × segment: in proportion to starting weight / (average past miss) ^ (month-ends judged)."""
    # Every month-end counts alike, however large or surprising it was.
    scale = np.median(misses[:-1], axis=0) + 0.1 * abs(actual)
    loss, judged = (divide(misses, scale) * counts).sum(axis=2) + 1e-9, counts.sum(axis=1)
    # With nothing to judge by, the textbook methods lack the factors that they need.
    start[1:] *= np.minimum(judged, 1)
    least = np.where(start > 0, loss, np.inf).min(axis=0)
    weights: Factors = start * np.minimum(least / loss, 1) ** judged
    return divide(weights, weights.sum(axis=0))


def _within_bound(said: Amounts) -> Amounts:
    """The model's estimates, held between half the least that the textbook methods say and twice the most."""
    least, most = said[1:].min(axis=0), said[1:].max(axis=0)
    return np.asarray(np.clip(said[0], least - abs(least) * (1 - 1 / BOUND), most + abs(most) * (BOUND - 1)))


def _scaled(by_month: Amounts, total: Amounts, fallback: Amounts) -> Amounts:
    """Bring each segment to a total, in proportion to the size of its months."""
    size = np.abs(by_month) + 1e-6 * fallback
    short: Amounts = total - by_month.sum(axis=1)
    return by_month + short[:, None] * divide(size, size.sum(axis=1, keepdims=True))
