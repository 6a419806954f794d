"""A segment's sheet."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from xlsxwriter.utility import xl_rowcol_to_cell

from reserving.triangles import Triangles, to_arrays
from schemas.settings.ibnr import Ibnr
from tasks.reports.workbook.contents import Link
from tasks.reports.workbook.estimates import COLUMNS, Estimates, columns_needed
from tasks.reports.workbook.formulas import Formula
from tasks.reports.workbook.grids import Grids
from tasks.reports.workbook.sheets import FIRST_ROW, HEADING_ROW, Sheet, money_width
from warehouse.reporting import StoredVersion

HOW_TO = "Type over a ratio or a completion factor, and the total IBNR below moves. Shaded cells are inputs."
HOW_IT_MOVES = " A month whose method has no formula is the live chain ladder plus a fixed difference."


class SegmentCells(NamedTuple):
    """What the other sheets take from a segment's."""

    sheet: str
    ibnr: Formula
    newest_incurred: Formula


def each_triangle(stored: StoredVersion) -> Iterator[Triangles]:
    segments = stored.table("ibnr")["segment"].unique()
    exposure = stored.table("ibnr").select("segment", "members", month="incurred_month", earned_premium="premium")
    for block in to_arrays(stored.table("triangle"), exposure, segments):
        for row, segment in enumerate(block.segments):
            arrays = {name: getattr(block, name)[row : row + 1] for name in ("paid", "premium", "members")}
            yield replace(block, segments=(segment,), **arrays)


def write_segment(sheet: Sheet, stored: StoredVersion, triangle: Triangles) -> SegmentCells:
    (segment,) = triangle.segments
    settings = stored.assumptions.get(Ibnr, segment)
    months = stored.rows_of(segment, "ibnr")[::-1]
    keys = columns_needed(months, settings)
    grids = Grids(triangle, settings, left=len(keys))
    estimates = Estimates(months, stored.rows_of(segment, "completion_factors"), keys, grids)

    captions: dict[int, str | Link] = {**grids.captions}
    for key, start, name in zip(("paid", "incurred", "ibnr"), grids.captions, ("triangle", "cumulative", "ratios")):  # noqa: B905
        captions[keys.index(key)] = Link(f"Go to {name}", sheet.name, xl_rowcol_to_cell(HEADING_ROW, start))
    totals = sheet.write(
        segment,
        HOW_TO + HOW_IT_MOVES * ("departure" in keys),
        [*(COLUMNS[key] for key in keys), *grids.columns(money_width(abs(triangle.cumulative).max()))],
        [[*map(cells.get, keys), *grids.runs(age)] for age, cells in enumerate(estimates.cells)],
        captions=captions,
    )
    sheet.worksheet.print_area(0, 0, FIRST_ROW + len(months) - 1, keys.index("closed"))
    return SegmentCells(
        sheet.name, totals[keys.index("ibnr")].on(sheet.name), estimates.at(0, "incurred").on(sheet.name)
    )
