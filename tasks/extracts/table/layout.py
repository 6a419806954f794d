"""Finding the table in a file: its sheet or separator, its header row and its columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import partial

import polars as pl

from schemas.columns import form_of
from schemas.extracts import limits
from schemas.extracts.claims import CLAIMS
from schemas.extracts.kind import InputContract
from schemas.settings.sources import LAG, Source
from tasks.extracts.formats.grid import ENVELOPE, Grid
from tasks.extracts.refusal import UnreadableError, only_months
from tasks.extracts.table.advice import (
    by_long_periods,
    lacking_columns,
    rival_columns,
    undeclared_triangle,
    unsplit_lines,
)
from tasks.extracts.table.headers import Match, filled_cells, header_key, match_headers
from tasks.extracts.table.triangle_headers import LAG_HEADER, match_triangle
from tasks.extracts.values.date_forms import is_date, read_date, without_time
from tasks.extracts.values.day_numbers import lag_number

_AMOUNT = re.compile(r"[-($ ]*(?:\d{1,4}|\d+[.,][\d.,]+)[) -]*")


@dataclass(frozen=True)
class Layout:
    grid: Grid
    header_row: int
    """Counted from 1; 0 where the file has none."""
    match: Match
    other_sheets: Sequence[str] = ()
    runs_on: str = ""
    """Another sheet whose first row looks like a row of this one."""

    @property
    def labels(self) -> dict[str, str]:
        """The file's own name for each column."""
        return {name: " + ".join(map(self.match.label, at)) for name, at in self.match.columns.items()}

    @property
    def sample(self) -> list[list[str]]:
        return self.grid.head[self.header_row :]

    @property
    def unread(self) -> list[int]:
        read = {at for found in self.match.columns.values() for at in found}
        return [at for at in range(len(self.match.headers)) if at not in read]

    def unread_cells(self) -> pl.DataFrame:
        """A hash of each row's other cells, which may be all that tells two rows apart."""
        detail = pl.struct(map(str, self.unread)).hash() if self.unread else pl.lit(0, pl.UInt64)
        batches = self.grid.batches(self.header_row, self.unread or [0], short_rows=False)
        return pl.concat(batch.cells.select("row", detail=detail) for batch in batches)

    def fit(self) -> tuple[bool, int]:
        return not self.match.lacking, len(self.match.columns)


def find_layout(grids: Sequence[Grid], contract: InputContract, source: Source) -> Layout:
    layouts = [best_layout(grid, contract, source) for grid in grids]
    best = max(layouts, key=Layout.fit)
    if best.match.lacking:
        raise _not_found(grids, best, contract, source)
    if len(sheets := [f'"{one.grid.sheet}"' for one in layouts if one.grid.sheet and not one.match.lacking]) > 1:
        raise UnreadableError(
            f"its sheets {', '.join(sheets)} all have the columns. Set sheet in its source; "
            "to load several, give each a source of its own.",
            settings=f"sheet = {sheets[0]}",
        )
    if best.match.rivals:
        raise rival_columns(best.match)
    if source.header_row is None:
        _check_title_rows(best, contract)
    others = {grid.sheet: grid.head[0] for grid in grids if grid.sheet and grid is not best.grid}
    runs_on = next((name for name, cells in others.items() if _is_data(cells, best, contract)), "")
    return replace(best, other_sheets=list(others), runs_on=runs_on)


def best_layout(grid: Grid, contract: InputContract, source: Source) -> Layout:
    """The first row that has every needed column. Failing that, the likeliest row of headers."""
    head = grid.head or [[]]
    if grid.names:
        return Layout(grid, source.header_row or 0, match_headers(grid.names, contract, source))
    if source.header_row == 0:
        records = [cells for cells in head if cells and not (cells[0].isalpha() and re.match(ENVELOPE, cells[0]))]
        return Layout(grid, 0, match_headers([""] * max(map(len, records or head)), contract, source))
    candidates = []
    for row in [source.header_row] if source.header_row else range(1, min(len(head), limits.HEAD_ROWS) + 1):
        headers = head[row - 1] if row <= len(head) else []
        if len(headers) > limits.COLUMNS:
            raise UnreadableError(f"it has more than the limit of {limits.COLUMNS:,} columns.")
        matches = [_as_list(headers, head[row:], contract, source)]
        if source.triangle:
            matches.insert(0, match_headers(headers, contract, source))
            match_triangle(matches[0], head[row:])
        candidates += [Layout(grid, row, match) for match in matches]
        if found := next((one for one in candidates[-len(matches) :] if not one.match.lacking), None):
            return found
    return max(candidates, key=lambda layout: (layout.fit(), _words(layout.match.headers)))


def _as_list(headers: list[str], below: list[list[str]], contract: InputContract, source: Source) -> Match:
    """A match that the values below bear out."""
    match = match_headers(headers, contract, source)
    if contract is not CLAIMS:
        return match

    values = partial(filled_cells, below[:20])

    # To a casualty actuary, `Incurred` is an amount.
    for at in match.like("incurred") if "incurred_date" not in source.columns else ():
        if 2 * sum(bool(_AMOUNT.fullmatch(one)) and not is_date(one) for one in values(at)) > len(values(at)):
            columns = match_headers([*headers[:at], "", *headers[at + 1 :]], contract, source)
            match = replace(columns, headers=headers)
    lags = [at for at, header in enumerate(headers) if LAG_HEADER.fullmatch(header_key(header))]
    dates = [match.columns[name][0] for name in ("incurred_date", "paid_date") if name in match.columns]
    # Beside dates of single days, a lag may well be in days.
    is_monthly = len(lags) == len(dates) == 1 and _are_months(values(dates[0])) and _count_months(values(lags[0]))
    if is_monthly and LAG not in source.columns:
        with_lag = source.model_copy(update={"columns": {**source.columns, LAG: lags[0] + 1}})
        return match_headers(headers, contract, with_lag)
    return match


def _count_months(texts: Sequence[str]) -> bool:
    lags = {lag_number(text) or 0 for text in texts}
    return max(lags, default=0) < 30 or any(lag + 1 in lags for lag in lags)


def _are_months(texts: Sequence[str]) -> bool:
    readings = [read_date(without_time(text)).days.values() for text in texts if is_date(text)]
    return all(any(day and 1 in (day.day, (day + timedelta(1)).day) for day in days) for days in readings)


def _words(cells: Sequence[str]) -> int:
    return sum(any(map(str.isalpha, cell)) for cell in cells)


def looks_like_triangle(grids: Sequence[Grid]) -> list[Layout]:
    as_triangle = Source(kind=CLAIMS.name, files="*", triangle="incremental")
    layouts = (best_layout(grid, CLAIMS, as_triangle) for grid in grids)
    return [one for one in layouts if not one.match.lacking and len(one.match.columns["paid_amount"]) > 2]


def _not_found(grids: Sequence[Grid], best: Layout, contract: InputContract, source: Source) -> UnreadableError:
    triangles = looks_like_triangle(grids) if contract is CLAIMS else []
    likeliest = triangles[0] if triangles else best
    if contract is CLAIMS and (period := by_long_periods(likeliest.match, likeliest.sample)):
        return only_months(f"it is by {period}")
    if triangles and not source.triangle:
        return undeclared_triangle([one.grid.sheet for one in triangles if one.grid.sheet])
    if not best.grid.names and (unsplit := unsplit_lines(best.grid, contract)):
        return unsplit
    return lacking_columns(best.match, best.sample, contract)


def _is_data(cells: Sequence[str], layout: Layout, contract: InputContract) -> bool:
    dated = [name for name in contract.required if form_of(contract.columns[name]) in ("day", "month")]
    positions = [layout.match.columns[name][0] for name in dated if name in layout.match.columns]
    needed = max(at for found in layout.match.columns.values() for at in found)
    return bool(positions and len(cells) > needed and cells[needed] and all(is_date(cells[at]) for at in positions))


def _check_title_rows(layout: Layout, contract: InputContract) -> None:
    """What is above the header is not loaded, so it must not be data."""
    for row, cells in enumerate(layout.grid.head[: max(layout.header_row - 1, 0)], 1):
        if _is_data(cells, layout, contract):
            raise UnreadableError(
                f"row {row} looks like data, but is above the header. "
                f"If it can be ignored, set header_row = {layout.header_row} in its source.",
                settings=f"header_row = {layout.header_row}",
            )
