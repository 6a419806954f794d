"""What three textbook methods say today, and what they would have said at each earlier month-end."""

from typing import NamedTuple

import numpy as np

from reserving.arrays import Amounts, Factors, Mask, divide
from reserving.auto.baseline import Baseline
from reserving.triangles import Triangles

TEXTBOOK = ("chain_ladder", "latest_chain_ladder", "cost_per_member")
QUICK = 3
"""The ratios that the second chain ladder averages."""
LATEST, FEWEST_TO_TRIM = 8, 5
EARLY_LAGS = 24
"""From this lag on, payments are too few to average the latest or to trim, so all months count."""
NEIGHBOUR = 0.03
"""The weight of the next month's experience in the chain ladders, so that a month with little paid is not blown up."""
MOST_OVER_EXPECTED = 30
CREDIBLE, DECAY = 0.7, 0.9
SEASON_UNSEEN = 15
"""Up to this many months of history, a block has not shown what a new deductible year does to its cost."""
RESET = 0.8


class Replayed(NamedTuple):
    unpaid: Amounts
    """Method × segment × month-end × incurred month."""
    paid: Amounts
    """Segment × month-end × incurred month."""


def replay_textbook(triangles: Triangles, baseline: Baseline, cost: Amounts, typical: Mask, ends: int) -> Replayed:
    """At the latest `ends` month-ends. `cost` is exposure with trend and season; ratios are of the `typical` months.

    Lags that no month had reached, and payments from before the extracts, are taken from the baseline.
    """
    index = np.arange(triangles.size)
    age = index[-ends:, None] - index
    lag, begun = np.maximum(age, 0), age >= 0
    cells = triangles.paid
    if not baseline.recorded.all():
        known = np.add.outer(index, index) >= baseline.recorded.argmax(axis=1)[:, None, None]
        cells = np.where(known, cells, baseline.developed[:, :, None] * baseline.shares[:, None, :-1])
    cumulative = cells.cumsum(axis=2)
    # Sums over arrays in another order would round differently with the number of segments.
    paid, exposure = np.ascontiguousarray(cumulative[:, index, lag]) * begun, cost[:, None, :] * begun
    cumulative *= typical[:, :, None]
    totals = np.zeros((len(cells), triangles.size + 1, triangles.size))
    cumulative.cumsum(axis=1, out=totals[:, 1:])
    running = baseline.shares.cumsum(axis=1)
    usual, early = divide(running[:, :-1], running[:, 1:], 1.0)[:, None, :], np.s_[..., :EARLY_LAGS]
    pairs = np.array([index, np.minimum(index + 1, index[-1])])

    def sums(months: np.ndarray) -> Amounts:
        """Paid to each lag and to the next, on the first `months` incurred months. Those are month-end × lag."""
        return totals[:, np.maximum(months, 0), pairs[:, None, : months.shape[1]]].swapaxes(0, 1)

    whole = sums(age)

    def completion(early_sums: Amounts) -> Factors:
        top, bottom = np.concatenate([early_sums, whole[..., EARLY_LAGS:]], axis=3)
        ratios = np.where((top > 0) & (bottom > 0), divide(top, bottom), usual).clip(0, 1.5)
        factors = np.cumprod(ratios[:, :, ::-1], axis=2)[:, :, ::-1]
        return np.ascontiguousarray(factors[:, np.arange(ends)[:, None], lag].clip(0, 2) * begun)

    plain, quick = completion(whole[early]), completion(whole[early] - sums(age[early] - QUICK))
    extremes = _extremes(cumulative[:, :, pairs[early]], age[early])
    trimmed = completion(whole[early] - sums(age[early] - LATEST) - extremes)
    unpaid = [
        _developed(paid, plain, exposure, typical),
        _developed(paid, quick, exposure, typical),
        _per_member(paid, trimmed, exposure, (age > 0) & (trimmed > CREDIBLE), DECAY**lag * typical[:, None, :]),
    ]
    return Replayed(np.array(unpaid), paid)


def season_missed(baseline: Baseline, textbook: Replayed) -> Mask:
    """The young blocks whose newest months look far cheaper than those before, as when deductibles first reset.

    That is when the chain ladder is a third under cost per member, or a fifth and three times as far as is usual.
    """
    chain_ladder, _, per_member = textbook.unpaid.sum(axis=3)
    gap = divide(per_member - chain_ladder, np.abs(per_member) + 0.5)
    months = (baseline.recorded & (baseline.expected > 0)).sum(axis=1)
    missed = (months <= SEASON_UNSEEN) & (baseline.expected[:, -1] > 0) & (gap[:, -1] > 1 - RESET)
    for row in np.flatnonzero(missed):
        missed[row] = gap[row, -1] > min(3 * np.median(np.abs(gap[row, -months[row] :])), 1 / 3)
    return np.asarray(missed)


def last_year_paid(triangles: Triangles) -> Mask:
    """Whether it is January to April, and last year's claims are paid about as those of their age were in December.

    That tells a reset from a stall.
    """
    since = triangles.valuation_month.month
    lag = np.arange(since, triangles.size - since)
    now, december = (triangles.paid[:, triangles.size - 1 - ago - lag, lag].sum(axis=1) for ago in (0, since))
    return np.asarray((since <= 4) & (now > 0.7 * december))


def season_in_doubt(triangles: Triangles, baseline: Baseline, textbook: Replayed) -> Mask:
    """Where a season looks missed, and in a block's first January unless enough is paid to show that cost has held."""
    first = (triangles.valuation_month.month == 1) & (np.count_nonzero(baseline.expected, axis=1) <= 12)
    held = (baseline.seen[:, -1] > 0.1) & (baseline.developed[:, -1] > RESET * baseline.expected[:, -1])
    return np.asarray(season_missed(baseline, textbook) | (first & ~held & (baseline.expected[:, -1] > 0)))


def _extremes(pairs: Amounts, age: np.ndarray) -> Amounts:
    """At each month-end and lag, the sums behind the highest and the lowest of the latest eight ratios."""
    # The segment comes last, where numpy gathers quickest.
    cells = np.pad(pairs.transpose(2, 1, 3, 0), ((0, 0), (0, 1), (0, 0), (0, 0)))
    ratios, lag = divide(cells[0], np.maximum(cells[1], 0), np.nan), np.arange(age.shape[1])
    ago = np.arange(1, LATEST + 1)[:, None, None]
    latest = ratios[np.maximum(age - ago, -1), lag]
    enough = np.isfinite(latest).sum(axis=0) >= FEWEST_TO_TRIM
    found = np.zeros((2, *enough.shape))
    for extreme in (np.fmax, np.fmin):
        back = ((latest == extreme.reduce(latest)) * ago.astype(np.int8)[..., None]).max(axis=0)
        found += cells[:, np.maximum(age[:, :, None] - back, -1), lag[:, None], np.arange(len(pairs))]
    return np.asarray((found * enough).transpose(0, 3, 1, 2))


def _developed(paid: Amounts, completion: Factors, exposure: Amounts, typical: Mask) -> Amounts:
    """The generalised Cape Cod with a decay so quick that it is nearly paid over the completion factor."""
    index = np.arange(paid.shape[2])
    near = NEIGHBOUR ** np.abs(index[:, None] - index)
    counted = typical[:, None, :] * (exposure > 0)
    rate = divide((paid * counted) @ near, (completion * exposure * counted) @ near, 1.0)
    return np.asarray(exposure * rate.clip(0, MOST_OVER_EXPECTED) * (1 - completion))


def _per_member(paid: Amounts, completion: Factors, exposure: Amounts, credible: Mask, weight: Factors) -> Amounts:
    """The credible months by completion factors, and the rest at the cost of the latest of those."""
    weight = weight * credible
    rate = divide((paid * weight).sum(axis=2), (completion * exposure * weight).sum(axis=2), 1.0)
    expected = np.maximum(rate[:, :, None].clip(0, MOST_OVER_EXPECTED) * exposure - paid, 0) * (exposure > 0)
    return np.where(credible, divide(paid, completion) - paid, expected)
