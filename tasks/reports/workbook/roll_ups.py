"""The sheet of subtotals, each a live sum over the summary's rows."""

import math
from collections.abc import Mapping, Sequence

import polars as pl
from xlsxwriter.utility import xl_range_abs

from tasks.reports.wording import way_name
from tasks.reports.workbook.contents import Content, number_in
from tasks.reports.workbook.formulas import Formula
from tasks.reports.workbook.sheets import FIRST_ROW, Column, Sheet
from tasks.roll_ups.membership import parts_of, usual_ways
from warehouse.reporting import StoredVersion

AS_CLOSED = {"p10": Column("IBNR p10, as closed"), "p90": Column("IBNR p90, as closed")}
AS_CLOSED["year_loss_ratio"] = Column("12-month loss ratio, as closed", "percent", 16)


def roll_up_names(stored: StoredVersion) -> dict[str, dict[str, str]]:
    """For each way to roll up, the name under which each segment falls."""
    segments = stored.table("segments")
    parts = parts_of(segments, set(segments["segment"]), usual_ways(segments))
    ways = parts.partition_by("rolled_up_by", as_dict=True, maintain_order=True)
    return {str(way): dict(rows["segment", "name"].rows()) for (way,), rows in list(ways.items())[1:]}


def write_roll_ups(
    sheet: Sheet,
    stored: StoredVersion,
    summary: str,
    columns: Sequence[Column],
    rows: Sequence[Sequence[Content]],
    ways: Mapping[str, object],
) -> None:
    """`columns` and `rows` are the summary's: the segment, its amounts, and then its name in each of the ways."""
    first_way = len(columns) - len(ways)

    def down(column: int) -> str:
        return f"'{summary}'!{xl_range_abs(FIRST_ROW, column, FIRST_ROW + len(rows) - 1, column)}"

    lines: list[list[Content]] = []
    for place, way in enumerate(ways, first_way):
        members: dict[Content, list[Sequence[Content]]] = {}
        for row in rows:
            members.setdefault(row[place], []).append(row)
        for stated in stored.table("roll_ups").filter(pl.col("rolled_up_by") == way).rows(named=True):
            own = members.get(stated["name"], [])
            # SUMIF would read a name with * or > in it as a condition.
            chosen = f"--EXACT({down(place)},$B{FIRST_ROW + len(lines) + 1})"
            sums = (
                Formula(f"SUMPRODUCT({chosen},{down(at)})", math.fsum(number_in(row[at]) for row in own))
                if any(row[at] is not None for row in own)
                else None
                for at in range(1, first_way)
            )
            lines.append([way_name(way), stated["name"], *sums, *(stated[name] for name in AS_CLOSED)])
    headings = [Column("By", "text"), Column("Roll-up", "text")]
    headings += [column._replace(totalled=False) for column in columns[1:first_way]]
    headings += [column._replace(style="stored") for column in AS_CLOSED.values()]
    note = "Live subtotals of the summary. The rows of each way add up to the book; percentiles and ratios do not add."
    sheet.write("Roll-ups", note, headings, lines)
