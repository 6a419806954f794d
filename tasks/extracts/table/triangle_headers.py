"""Recognising the columns of a lag triangle."""

import re
from collections.abc import Callable, Sequence
from itertools import groupby

from tasks.extracts.table.headers import Match, filled_cells, header_key
from tasks.extracts.values.date_forms import is_date
from tasks.extracts.values.day_numbers import lag_number, long_period

LAG_HEADER = re.compile(
    r"(?:claim|payment|paid)?(?:lag|delay|dev|development)(?:in)?(?:months?|mos?|period)?|monthslag"
)


def match_triangle(match: Match, below: Sequence[Sequence[str]]) -> None:
    """Take the longest run of lags or months as `paid_amount`. The rows' labels are read as `incurred_date`."""
    run = max((_longest_run(match.headers, test) for test in (_is_lag, is_date)), key=len)
    paid_at = match.columns.get("paid_date")
    for name in ("paid_date", "paid_amount"):
        for known in (match.columns, match.lacking, match.rivals):
            known.pop(name, None)
    # A row of data can also hold small numbers side by side, but it has a date before them.
    if not run or any(map(is_date, match.headers[: run[0]])):
        match.lacking["paid_amount"] = "for each lag or paid month"
        return
    match.columns["paid_amount"], match.is_wide = tuple(run), True
    if match.lacking.get("incurred_date") != "incurred_date":
        return
    labels = {at: filled_cells(below[:3], at) for at in range(run[0])}
    dated = [at for at, texts in labels.items() if any(map(is_date, texts))]
    # A count of members can pass for a serial number, so a column of bare digits is the last resort.
    dated = [at for at in dated if not all(map(str.isdigit, labels[at]))] or dated
    taken = {at for found in match.columns.values() for at in found}
    numbered = [
        at
        for at, texts in labels.items()
        if at not in taken and texts and all(_is_lag(text) or long_period(text) for text in texts[:2])
    ]
    if (
        found := dated
        or list(paid_at or ())
        or (numbered[:1] if not any(map(_is_lag, match.headers[: run[0]])) else [])
    ):
        del match.lacking["incurred_date"]
        match.columns["incurred_date"] = (found[0],)
    if len(dated) > 1:
        match.rivals["incurred_date"] = dated


def rows_by_header(header: str) -> str | None:
    """What the header over a triangle's labels says that they are. A corner can name both rows and columns."""
    if LAG_HEADER.fullmatch(header_key(header)):
        return "lag"
    if re.search(r"(?i)inc|serv|svc|dos|origin|accid|loss|fill", header):
        return "incurred_month"
    return "paid_month" if re.search(r"(?i)paid|pay|pmt|check|process|\bpd", header) else None


def _is_lag(header: str) -> bool:
    return lag_number(header) is not None


def _longest_run(headers: Sequence[str], belongs: Callable[[str], bool]) -> list[int]:
    runs = [list(run) for is_in, run in groupby(range(len(headers)), lambda at: belongs(headers[at])) if is_in]
    return max(runs, key=len, default=[])
