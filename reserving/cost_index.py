"""How cost per member moves from month to month: trend, season and working days."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from reserving.arrays import Amounts, Factors, Mask, divide, latest
from reserving.working_days import working_days
from schemas.settings.ibnr import Ibnr

FITTED_MONTHS = 36
FEWEST_FOR_A_LINE = 6
FEWEST_FOR_SAME_MONTH_TREND = 18
FEWEST_FOR_SEASONS = 24
LARGEST_FITTED_TREND = 0.25
AVERAGE_WORKING_DAYS = 21.25


class CostIndex(NamedTuple):
    relative: Factors
    """Segment × month: trend to the valuation month × season × working days."""
    trend: Factors
    """Each segment's yearly trend."""
    seasonal: Mask
    """Whether a segment has seasonal factors."""


def cost_index(cost: Amounts, usable: Mask, months: Sequence[date], settings: Ibnr) -> CostIndex:
    """The given trend and seasonality, or those fitted to the log cost per member of the latest 36 usable months."""
    years = (np.arange(len(months)) - len(months) + 1) / 12
    calendar = np.array([month.month - 1 for month in months])
    given = working_day_factors(months, settings.working_day_share)
    if isinstance(settings.seasonality, tuple):
        given = given * np.array(settings.seasonality)[calendar]
    used = latest(usable & (cost > 0), FITTED_MONTHS)
    logs = np.log(np.where(used, divide(cost, given), 1.0))

    if settings.trend == "fitted":
        trend = fitted_trend(logs, used, years, calendar)
    else:
        trend = np.full(len(cost), settings.trend)
    growth = np.log1p(trend)[:, None] * years
    seasons = np.zeros_like(logs)
    if settings.seasonality == "fitted":
        seasons = fitted_seasons(logs - growth, used, calendar)
    seasonal = np.logical_or(seasons.any(axis=1), isinstance(settings.seasonality, tuple))
    return CostIndex(given * np.exp(growth + seasons), trend, seasonal)


def working_day_factors(months: Sequence[date], share: float) -> Factors:
    """1 − share + share × the month's working days over an average month's.

    >>> working_day_factors([date(2025, 10, 1), date(2025, 11, 1)], 0.5).round(3).tolist()
    [1.041, 0.947]
    """
    return 1 - share + share * working_days(months) / AVERAGE_WORKING_DAYS


def fitted_trend(logs: Amounts, used: Mask, years: Amounts, calendar: Amounts) -> Factors:
    """The least-squares slope, as a yearly rate within ±25%.

    With 18 months, each is compared only with the same month of other years, so that season is not taken for trend.
    With 6, a plain line is used if its slope is over twice its standard error. Otherwise there is no trend.
    """
    count = used.sum(axis=1)
    time = np.broadcast_to(years, logs.shape)
    within = (time - _calendar_means(time, used, calendar)) * used
    same_month = divide((within * logs).sum(axis=1), (within**2).sum(axis=1).round(9))

    x, y = _centred(time, used), _centred(logs, used)
    spread = (x**2).sum(axis=1)
    line = divide((x * y).sum(axis=1), spread)
    variance = divide(((y - line[:, None] * x) ** 2).sum(axis=1), (count - 2) * spread)
    clear = (count >= FEWEST_FOR_A_LINE) & (line**2 > 4 * variance)

    slope = np.where(count >= FEWEST_FOR_SAME_MONTH_TREND, same_month, line * clear)
    return np.clip(np.expm1(slope), -LARGEST_FITTED_TREND, LARGEST_FITTED_TREND)


def fitted_seasons(detrended: Amounts, used: Mask, calendar: Amounts) -> Amounts:
    """Each calendar month's mean log departure from trend, given 24 months, times its credibility.

    The credibility is 1 − the variance within calendar months over the variance between them, and at least 0.
    """
    count = used.sum(axis=1)
    departures = _centred(detrended, used)
    seasons = _calendar_means(departures, used, calendar)
    within = divide((((departures - seasons) * used) ** 2).sum(axis=1), count - 12)
    between = ((seasons * used) ** 2).sum(axis=1).round(12) / 11
    credibility = np.clip(1 - divide(within, between, 1.0), 0, 1) * (count >= FEWEST_FOR_SEASONS)
    return np.asarray(seasons * credibility[:, None])


def _centred(values: Amounts, used: Mask) -> Amounts:
    return (values - divide((values * used).sum(axis=1), used.sum(axis=1))[:, None]) * used


def _calendar_means(values: Amounts, used: Mask, calendar: Amounts) -> Amounts:
    """For each month, the mean over the used months that share its place in the year."""
    same = used[:, None, :] & (np.arange(12)[:, None] == calendar)
    return divide((values[:, None, :] * same).sum(axis=2), same.sum(axis=2))[:, calendar.astype(int)]
