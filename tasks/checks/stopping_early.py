"""A month whose payments stop early, as when an extract is pulled before the month has ended."""

from collections.abc import Iterator
from datetime import date, timedelta
from itertools import pairwise
from statistics import median

from schemas.checks.loads import PAYMENTS_STOP_EARLY
from schemas.months import add_months, format_month
from schemas.results.checks import Finding
from tasks.inputs import Inputs

HABIT_MONTHS = 3
LONG_WEEKEND = 3
LAST_WEEK = 7
FORTNIGHT = timedelta(14)
USUAL_LINES = 4
"""With fewer lines than this in a month's last days, a source can have none there by chance."""

Days = dict[date, tuple[int, float]]
"""The lines and the amount paid on each day."""


def check_last_payments(inputs: Inputs) -> Iterator[Finding]:
    sources: dict[str, dict[date, Days]] = {}
    for source, day, lines, paid in inputs.deliveries.paid_days.rows() if inputs.deliveries else ():
        sources.setdefault(source, {}).setdefault(day.replace(day=1), {})[day] = (lines, paid)
    for source, months in sources.items():
        now = months.pop(inputs.month, {})
        # Sums by month say nothing of a source's days.
        before = {month: days for month, days in months.items() if len(days) > 1}
        if len(now) > (len(before) < HABIT_MONTHS) and (lacking := _lacking(now, before)):
            yield PAYMENTS_STOP_EARLY.failed(
                None,
                f'The payments of the source "{source}" stop on {max(now):%Y-%m-%d}, which is early for it. It would '
                f"pay about {lacking:,.0f} in the last {_days_left(max(now))} days of a month, so the extract for "
                f"{format_month(inputs.month)} may have been cut short.",
                amount=lacking,
            )
        elif len(now) > 1 and (lacking := _thin_ending(now, before)):
            yield PAYMENTS_STOP_EARLY.failed(
                None,
                f'The source "{source}" paid under half its usual share of lines in the last {LAST_WEEK} days of '
                f"{format_month(inputs.month)}, about {lacking:,.0f} less than usual. Part of the extract may have "
                "been cut short.",
                amount=lacking,
            )


def _thin_ending(now: Days, before: dict[date, Days]) -> float | None:
    """A stray late line, or a small segment that is whole, can hide the day on which the rest stopped.

    So the last week must not hold under half of its least share of any earlier month's lines. That takes six months
    of history, with usually 10 lines in that week.
    """

    def ending(days: Days) -> tuple[int, float]:
        lines = sum(count for day, (count, _) in days.items() if _days_left(day) < LAST_WEEK)
        return lines, lines / sum(count for count, _ in days.values())

    if len(before) < 2 * HABIT_MONTHS:
        return None
    lines, shares = zip(*map(ending, before.values()), strict=True)
    usual, share = median(shares), ending(now)[1]
    if median(lines) < 2.5 * USUAL_LINES or share >= min(shares) / 2 or usual == 1:
        return None
    return float(sum(paid for _, paid in now.values()) * (usual - share) / (1 - usual))


def _lacking(now: Days, before: dict[date, Days]) -> float | None:
    """Without a habit to go by, the month's own pace must show that payments were due.

    The days left must then be more than 4, more than any pause in the month, and enough for 20 lines.
    """
    if len(before) >= HABIT_MONTHS:
        # A month that comes as one sum is dated on its first day.
        return usually_paid_after(max(now), before) if max(now).day > 1 else None
    left, share = _days_left(max(now)), _days_left(max(now)) / max(now).day
    pauses = [(later - earlier).days for earlier, later in pairwise(sorted(now))]
    longest = max(LONG_WEEKEND + 1, *pauses, *(_days_left(max(days)) for days in before.values()))
    lines, paid = (sum(figures) for figures in zip(*now.values(), strict=True))
    return paid * share if len(now) > 2 and left > longest and lines * share >= 5 * USUAL_LINES else None


def usually_paid_after(last: date, months: dict[date, Days]) -> float | None:
    """What a source usually pays in the days that follow `last`, if it was due to pay again before the month's end.

    A weekly payer is due after 7 days, and one that always stops on the 28th is not due on the 31st.
    """
    left, gaps = _days_left(last), sorted(_days_left(max(days)) for days in months.values())
    spacing = median(
        (later - earlier).days for earlier, later in pairwise(sorted(day for days in months.values() for day in days))
    )
    # One month in the year that was cut short must not excuse another, unless it was this month last year.
    longest = gaps[-2] if len(gaps) > 8 else gaps[-1]
    if year_ago := months.get(add_months(last, -12)):
        longest = max(longest, _days_left(max(year_ago)))
    if left <= max(longest, LONG_WEEKEND) or left < spacing or _between_runs(last, months):
        return None
    ends = [[paid for day, paid in days.items() if _days_left(day) < left] for days in months.values()]
    if median(sum(lines for lines, _ in end) for end in ends) < USUAL_LINES:
        return None
    return median(sum(amount for _, amount in end) for end in ends)


def _between_runs(last: date, months: dict[date, Days]) -> bool:
    """Whether the source pays in weekly or fortnightly runs, and none falls in the rest of the month."""
    lines = {day: count for days in months.values() for day, (count, _) in days.items()}
    in_runs = sum(count for day, count in lines.items() if day - FORTNIGHT in lines) > 0.8 * sum(lines.values())
    rest = (last + timedelta(ahead + 1) for ahead in range(_days_left(last)))
    return in_runs and not any(day - back * FORTNIGHT in lines for day in rest for back in (3, 4))


def _days_left(day: date) -> int:
    return (add_months(day, 1) - day).days - 1
