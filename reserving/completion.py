"""Completion ratios and factors (Humphreys, section 6.2)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reserving.arrays import Amounts, Factors, Mask, divide, latest
from reserving.averages import average_ratio, without_extremes
from reserving.early_months import early_count, with_early_payments
from reserving.triangles import Triangles
from schemas.months import months_between
from schemas.settings.ibnr import Ibnr


class Completion(NamedTuple):
    """Each array is segment × lag."""

    ratios: Factors
    """The selected ratios. The oldest lag's takes it to ultimate."""
    factors: Factors
    undefined: Mask
    """Lags with nothing to take a ratio of, and no selection. Their ratio is 1."""
    averages: Factors
    counts: Amounts
    """How many observed ratios are in each average."""
    sources: NDArray[np.str_]
    """By lag: what set the selected ratio."""

    @property
    def by_month(self) -> Factors:
        """The factor that applies to each incurred month, oldest first."""
        return self.factors[:, ::-1]


def completion(triangles: Triangles, periods: int | None = None) -> Completion:
    """The textbook pattern: volume-weighted, over all the ratios or the latest few, and complete at the oldest lag."""
    return select_completion(triangles, Ibnr(periods=periods or "all"))


def select_completion(triangles: Triangles, settings: Ibnr, pool: Triangles | None = None) -> Completion:
    """The pattern that the settings select, from the segments' own payments or from one pooled triangle.

    The factor at a lag is the product of the ratios from that lag on, divided by the tail factor.
    """
    size = triangles.size
    observed = triangles if pool is None else with_early_payments(pool, settings.first_paid_month)
    averages, counts = _averages(observed, settings)
    # Lags that only the pool has, or only the segment, are carried to a common width and cut back at the end.
    width = max(size, observed.size, len(settings.completion_factors))
    shape, more = (len(triangles.segments), width), ((0, 0), (0, width - averages.shape[1]))
    averages = np.broadcast_to(np.pad(averages, more, constant_values=1.0), shape)
    counts = np.broadcast_to(np.pad(counts, more), shape)

    lags = np.arange(width)
    complete = min(max(size, observed.size) - 1, width if settings.complete_lag is None else settings.complete_lag)
    ratios = np.where(lags < complete, averages, 1.0)
    sources = np.where(lags < complete, "average" if pool is None else "pooled", "complete")
    ratios[:, -1] = 1 / settings.tail_factor

    selected = dict(enumerate(settings.completion_factors))
    _set_factors(ratios, sources, selected, "selected")
    factors = _products(ratios)
    ratios, sources = ratios[:, :size], sources[:size]
    ratios[:, -1] = factors[:, size - 1]
    if sources[-1] == "complete" and settings.tail_factor != 1:
        sources[-1] = "tail"

    by_lag = [(one.lag, one) for one in settings.overrides if one.lag is not None and one.lag < size]
    for lag, one in by_lag:
        if one.completion_ratio is not None:
            ratios[:, lag], sources[lag] = one.value, "override"
    _set_factors(ratios, sources, {lag: one.value for lag, one in by_lag if one.completion_factor}, "override")

    undefined = (counts[:, :size] == 0) & np.isin(sources, ["average", "pooled"])
    return Completion(ratios, _products(ratios), undefined, averages[:, :size], counts[:, :size], sources)


def _products(ratios: Factors) -> Factors:
    return np.cumprod(ratios[:, ::-1], axis=1, dtype=np.float64)[:, ::-1]


def _set_factors(ratios: Factors, sources: NDArray[np.str_], chosen: dict[int, float], source: str) -> None:
    """Change the ratios in place, so that the chosen lags have these factors and the others keep theirs."""
    if not chosen:
        return
    factors = np.pad(_products(ratios), ((0, 0), (0, 1)), constant_values=1.0)
    factors[:, list(chosen)] = list(chosen.values())
    touched = sorted({*chosen, *(lag - 1 for lag in chosen if lag)})
    ratios[:, touched] = divide(factors[:, :-1], factors[:, 1:], 1.0)[:, touched]
    sources[touched] = source


def _averages(triangles: Triangles, settings: Ibnr) -> tuple[Factors, Amounts]:
    this, following = triangles.cumulative[:, :, :-1], triangles.cumulative[:, :, 1:]
    used = ratios_used(triangles, settings)[None]
    if settings.drop_high or settings.drop_low:
        used = without_extremes(this, following, used, settings.drop_high, settings.drop_low)
    return average_ratio(this, following, used, settings.average, settings.declining_weight)


def ratios_used(triangles: Triangles, settings: Ibnr) -> Mask:
    """Incurred month × lag: the latest `periods` ratios at each lag, less those that are excluded.

    A ratio belongs to the month of payment that completes it. Months incurred before the extracts begin count only at
    the lags that no later month has reached.
    """
    month, lag = np.indices((triangles.size, triangles.size - 1))
    paid_month = month + lag + 1
    early = early_count(triangles, settings.first_paid_month)
    used = triangles.observed[:, 1:] & (paid_month >= early) & ((month >= early) | (lag >= triangles.size - early - 1))
    if settings.periods != "all":
        used = latest(used, settings.periods, axis=0)

    start = triangles.first_month
    used &= ~np.isin(month, [months_between(start, one) for one in settings.exclude_incurred_months])
    used &= ~np.isin(paid_month, [months_between(start, one) for one in settings.exclude_paid_months])
    for cell in settings.exclude_cells:
        used &= (month != months_between(start, cell.incurred_month)) | (lag != cell.lag)
    return used


def pooled(blocks: list[Triangles]) -> Triangles:
    """The payments of all these segments together, as one triangle from the earliest of their first months."""
    longest = max(blocks, key=lambda block: block.size)
    paid = np.zeros((1, longest.size, longest.size))
    for block in blocks:
        paid[0, -block.size :, : block.size] += block.paid.sum(axis=0)
    unknown = np.full((1, longest.size), np.nan)
    return Triangles(("pool",), longest.first_month, paid, unknown, unknown)
