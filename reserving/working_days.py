"""Working days in a month: Monday to Friday, less the six holidays on which most United States clinics close."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from reserving.arrays import Amounts
from schemas.months import add_months


def holidays(year: int) -> list[date]:
    """New Year's Day, Memorial Day, Independence Day, Labor Day, Thanksgiving and Christmas, as observed.

    A holiday on a Saturday is observed on the Friday before, and one on a Sunday on the Monday after.
    """
    fixed = [date(year, 1, 1), date(year, 7, 4), date(year, 12, 25)]
    observed = [date.fromordinal(day.toordinal() + {5: -1, 6: 1}.get(day.weekday(), 0)) for day in fixed]
    memorial = _on_or_after(date(year, 5, 25), weekday=0)
    labor = _on_or_after(date(year, 9, 1), weekday=0)
    thanksgiving = _on_or_after(date(year, 11, 22), weekday=3)
    return sorted([*observed, memorial, labor, thanksgiving])


def working_days(months: Sequence[date]) -> Amounts:
    """The number of working days in each month.

    >>> working_days([date(2025, 10, 1), date(2025, 11, 1)]).tolist()
    [23.0, 19.0]
    """
    starts = np.array(months, dtype="datetime64[M]")
    years = {month.year + ahead for month in months for ahead in (0, 1)}
    closed = np.array([day for year in years for day in holidays(year)], dtype="datetime64[D]")
    return np.busday_count(starts, starts + np.timedelta64(1, "M"), holidays=closed).astype(np.float64)


def days_since_run(months: Sequence[date], every: int) -> Amounts:
    """Schedule × month: from its last payment run to its end, for each weekday of a run `every` so many days.

    >>> days_since_run([date(2025, 10, 1)], 7).ravel().tolist()  # Monday to Friday
    [4.0, 3.0, 2.0, 1.0, 0.0]
    """
    # Day 1 of the calendar was a Monday.
    days = np.array([day for day in range(every) if day % 7 < 5])[:, None] + 1
    ends = np.array([add_months(month, 1).toordinal() - 1 for month in months])
    return np.asarray((ends - days) % every, dtype=np.float64)


def _on_or_after(day: date, weekday: int) -> date:
    return date.fromordinal(day.toordinal() + (weekday - day.weekday()) % 7)
