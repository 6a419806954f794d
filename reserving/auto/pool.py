"""What the segments of a pool have in common: when a backlog began, and how much of it is left.

This is the one place where segments affect one another. Given its backlogs, each is valued alone.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from reserving.arrays import Amounts, Mask, divide
from reserving.auto.backlogs import LONGEST, LONGEST_WITHOUT_EXPOSURE, Backlog, before_backlogs, usual_payments
from reserving.auto.baseline import Baseline
from reserving.auto.clearing import Payments, believed, course, held_up, nowhere_held, payments_around, volume_fell
from reserving.auto.exposure import volume_known
from reserving.auto.one_offs import set_aside
from reserving.auto.parts import in_parts
from reserving.auto.season import season_of
from reserving.auto.shortfalls import (
    EVIDENCE,
    EVIDENCE_IN_TOTAL,
    MILD,
    MONTHS,
    Flows,
    Shortfalls,
    evidence,
    flows,
    shortfalls,
)
from reserving.auto.stated import Stated
from reserving.triangles import Triangles, take
from schemas.months import add_months

SHARES = np.array([0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99])
"""The shares of a pool that a backlog may touch, each as likely as the next."""
FEWEST_BEFORE = 3


class _Block(NamedTuple):
    triangles: Triangles
    baseline: Baseline
    stated: Stated
    flows: Flows


def find_backlogs(sets: Sequence[tuple[Triangles, Stated]], pooled: bool = True) -> list[tuple[Backlog, ...]]:
    """Each segment's backlogs, in the order given. All the triangles end in the same month."""
    blocks = [block for one in sets for block in in_parts(partial(_block, *one), one[0])]
    flowed = Flows._make(map(_aligned, zip(*(one.flows for one in blocks), strict=True)))
    each = shortfalls(flowed)
    excluded = _aligned([one.stated.excluded_paid & _has_history(one) for one in blocks]) > 0
    young = (_aligned([_has_history(one) for one in blocks]) > 0) & (each.due.cumsum(axis=1) == 0)
    ahead = each.paid_down & ~excluded
    begins = (each.backlog & ~(pooled & _too_soon(each))) | excluded | ahead
    total = Flows._make(part.sum(axis=0, keepdims=True) for part in flowed)
    in_total = shortfalls(total, EVIDENCE_IN_TOTAL).backlog[0] & (pooled and len(begins) > 1)
    exposed = np.concatenate([volume_known(one.triangles) for one in blocks])
    last_month = sets[0][0].valuation_month

    found: list[tuple[Backlog, ...]] = [()] * len(begins)
    free_from = np.zeros(len(begins), dtype=int)
    for start in np.flatnonzero(begins.any(axis=0) | in_total).tolist():
        free = free_from <= start
        chosen = begins[:, start] & free
        if pooled:
            live = free & ((each.due[:, start] > 0) | young[:, start])
            shown = chosen & ~ahead[:, start] if chosen.any() else live & in_total[start]
            chosen = chosen | _followers(each, start, shown, live)
        if not chosen.any():
            continue
        paid, usual = _against_usual(blocks, chosen, MONTHS - start)
        held, error = held_up(paid.total, usual.total, start, pooled)
        # A young segment only follows, and its usual payments are too unsure to speak for the pool.
        refuted = _refuted(paid, usual, start, excluded[chosen, start], ~young[chosen, start] & pooled)
        taken = believed(held, error, pooled, excluded[chosen, start:])
        first = add_months(last_month, start + 1 - MONTHS)
        for place, row in enumerate(np.flatnonzero(chosen)):
            stated_months = int(np.logical_and.accumulate(excluded[row, start:]).sum())
            longest = LONGEST if exposed[row] else LONGEST_WITHOUT_EXPOSURE
            months, left = course(
                held[place], taken[place], error[place], refuted[place], stated_months + int(ahead[row, start]), longest
            )
            free_from[row] = start + (months or longest)
            if months:
                at_end, sharing = (place, months - 1), int(chosen.sum()) if pooled else 1
                kind = stated_months > 0, bool(ahead[row, start]), bool(refuted[at_end] and taken[at_end] > left)
                found[row] += (
                    Backlog(first, add_months(first, months - 1), left, float(error[at_end]), sharing, *kind),
                )
    return found


def _block(triangles: Triangles, stated: Stated, rows: slice) -> _Block:
    plain, stated = set_aside(take(triangles, rows))[0], stated.take(rows)
    # A recovery is no payment held up.
    plain = replace(plain, paid=np.maximum(plain.paid, 0))
    evened, baseline = before_backlogs(plain, np.ones(len(plain.paid), dtype=bool), stated)
    season = season_of(plain.months, baseline.developed, baseline.expected, baseline.seen, stated.fit_season)
    return _Block(evened.triangles, baseline, stated, flows(evened.triangles, baseline, season, stated))


def _aligned(parts: Sequence[np.ndarray]) -> Amounts:
    """Arrays by month, as one that covers the latest `MONTHS`."""
    return np.vstack([np.pad(part, ((0, 0), (MONTHS, 0), (0, 0))[: part.ndim])[:, -MONTHS:] for part in parts])


def _has_history(block: _Block) -> Mask:
    live = np.logical_or.accumulate(block.baseline.expected > 0, axis=1) & block.baseline.recorded
    return np.asarray(live & (live.cumsum(axis=1) > FEWEST_BEFORE))


def _too_soon(each: Shortfalls) -> Mask:
    """The months that do not show a backlog by themselves, just before one begins in far more of the pool."""
    begun = np.pad(each.backlog.sum(axis=0), (0, 2))
    share = divide(each.paid, each.due, 1.0).clip(0, 1)
    more_follow = np.maximum(begun[1:-1], begun[2:]) > 2 * begun[:-2]
    return np.asarray(more_follow & (evidence(share, share, each.claims) < EVIDENCE))


def _followers(each: Shortfalls, start: int, shown: Mask, live: Mask) -> Mask:
    """The segments that more likely than not share the shortfall that some have `shown`.

    One whose payments are steady answers for itself. One that has few claims goes with the rest of the pool.
    """
    paid, due = each.paid[:, start], each.due[:, start]
    depth = divide(paid[shown].sum(), due[shown].sum(), 1.0).clip(0, 1)
    if depth > MILD:
        return np.zeros_like(live)
    odds = np.exp(evidence(divide(paid, due).clip(0, 3), depth, each.claims[:, 0]).clip(-30, 30) * (due > 0))
    fit = np.log(SHARES * odds[live, None] + 1 - SHARES).sum(axis=0)
    share = np.average(SHARES, weights=np.exp(fit - fit.max()))
    return np.asarray(live & (odds * share > 1 - share))


def _refuted(paid: Payments, usual: Payments, start: int, stated: Mask, speaking: Mask) -> Mask:
    """Where a fall in volume shows in the segment's own payments, or in the total of those `speaking` for its pool."""
    error = held_up(paid.total, usual.total, start, pooled=False)[1]
    refuted = volume_fell(paid, usual, start, error, stated)
    if speaking.any():
        paid, usual = (Payments._make(part[speaking].sum(axis=0)[None] for part in one) for one in (paid, usual))
        refuted |= volume_fell(paid, usual, start, held_up(paid.total, usual.total, start, pooled=False)[1], stated)
        refuted |= nowhere_held(paid, usual, start)
    return refuted


def _against_usual(blocks: Sequence[_Block], chosen: Mask, back: int) -> tuple[Payments, Payments]:
    """The chosen segments' payments by month, and those that were to be expected `back` months ago."""
    paid, usual, end = [], [], 0
    for triangles, baseline, stated, _ in blocks:
        first, end, start = end, end + len(triangles.paid), triangles.size - back
        if (rows := np.flatnonzero(chosen[first:end])).size:
            some, fitted = take(triangles, rows), baseline.take(rows)
            due = payments_around(usual_payments(some, fitted, stated.take(rows), start), start)
            paid.append(payments_around(some.paid, start))
            usual.append(Payments._make(part * fitted.recorded for part in due))
    return _joined(paid), _joined(usual)


def _joined(parts: Sequence[Payments]) -> Payments:
    return Payments._make(map(_aligned, zip(*parts, strict=True)))
