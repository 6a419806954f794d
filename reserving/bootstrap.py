"""The over-dispersed Poisson bootstrap of the volume-weighted chain ladder."""

import hashlib

import numpy as np

from reserving.arrays import Amounts, Factors, divide
from reserving.triangles import Triangles

CELLS_AT_ONCE = 250_000


def bootstrap(triangles: Triangles, draws: int = 1000, seed: int = 0) -> Amounts:
    """Draws of each segment's total unpaid claims, segment × draw.

    A segment's draws follow from the seed, its name and its own triangle, whatever other segments are present.
    """
    unpaid = np.zeros((len(triangles.segments), draws))
    for row, segment in enumerate(triangles.segments):
        name = int.from_bytes(hashlib.sha256(segment.encode()).digest()[:16])
        unpaid[row] = _draw(triangles.paid[row], draws, np.random.default_rng([seed, name]))
    return unpaid


def _draw(paid: Amounts, draws: int, random: np.random.Generator) -> Amounts:
    """Resample the Pearson residuals, refit the chain ladder, and add gamma noise to the payments that it projects."""
    size = len(paid)
    paying = np.flatnonzero(paid.any(axis=0))
    if not paying.size:
        return np.zeros(draws)
    paid = paid[:, : paying[-1] + 1]
    observed = np.add.outer(np.arange(size), np.arange(paid.shape[1])) < size
    fitted = _fitted(paid) * observed
    spread = np.sqrt(np.abs(fitted))
    live = spread > 0
    freedom = int(live.sum() - live.any(axis=0).sum() - live.any(axis=1).sum() + 1)
    if freedom <= 0 or not live.any():
        return np.full(draws, _project(paid[None]).sum())
    residuals = (paid - fitted)[live] / spread[live]
    dispersion = float((residuals**2).sum()) / freedom
    pool = (residuals - residuals.mean()) * np.sqrt(residuals.size / freedom)

    totals = []
    at_once = max(CELLS_AT_ONCE // paid.size, 1)
    for done in range(0, draws, at_once):
        count = min(at_once, draws - done)
        future = _project(fitted + spread * pool[random.integers(pool.size, size=(count, *paid.shape))])
        # Gammas of one scale add up to a gamma, so one draw serves for all payments and one for all recoveries.
        means = np.stack([np.maximum(future, 0).sum(axis=1), np.maximum(-future, 0).sum(axis=1)])
        payments, recoveries = random.gamma(means / dispersion, dispersion) if dispersion > 0 else means
        totals.append(payments - recoveries)
    return np.concatenate(totals)


def _links(paid: Amounts) -> tuple[Factors, Amounts]:
    """For a stack of triangles: each lag's link ratio, and the amount paid to date on the month now at that lag."""
    lags = paid.shape[2]
    to_date = paid.sum(axis=2)[:, ::-1][:, : lags - 1]
    by_lag = paid.sum(axis=1)
    volume = np.cumsum(by_lag[:, :-1] - to_date, axis=1).round(2)
    return 1 + divide(by_lag[:, 1:], volume), to_date


def _project(paid: Amounts) -> Amounts:
    """Unpaid claims of each developing month, for a stack of triangles."""
    links, to_date = _links(paid)
    return to_date * (np.cumprod(links[:, ::-1], axis=1)[:, ::-1] - 1)


def _fitted(paid: Amounts) -> Amounts:
    """The payments that the chain ladder expects in each cell, worked back from the amounts paid to date."""
    size, lags = paid.shape
    links = _links(paid[None])[0][0]
    cumulative = np.repeat(paid.sum(axis=1)[:, None], lags, axis=1)
    for lag in range(lags - 2, -1, -1):
        past = np.s_[: size - 1 - lag]
        cumulative[past, lag] = divide(cumulative[past, lag + 1], links[lag], paid[past, : lag + 1].sum(axis=1))
    return np.diff(cumulative, axis=1, prepend=0.0)
