"""Writing cells. This is the one place where users' text enters the workbook."""

import re
from collections.abc import Iterable, Sequence
from datetime import date
from itertools import groupby
from textwrap import wrap
from typing import Any, Literal, NamedTuple

from xlsxwriter.utility import xl_range

from tasks.reports.workbook.bulk import Bulk, cell_xml, run_xml
from tasks.reports.workbook.contents import Content, Input, Link, Run, Styled, number_in
from tasks.reports.workbook.formulas import Formula, cell, letters, sum_down
from tasks.reports.workbook.styles import NAVY, STYLES

HEADING_ROW = 4
"""Above it are the title, the version, a note and a row of captions."""
FIRST_ROW = HEADING_ROW + 2
"""The totals come between the headings and this row, so that they stay in view."""
LINE_HEIGHT = 13
LONGEST_NAME = 31
RESERVED_NAMES = (
    *("Summary", "Balance sheet", "Claim roll-forward", "Reserve roll-forward", "Loss ratios", "Run-off"),
    *("Methods", "Overrides", "Checks", "Assumptions", "Loads", "About"),
    *("Roll-ups", "Accruals", "Analysis of change", "Development"),
    "History",  # Excel keeps this one for itself.
)

WIDTHS = {"prose": 100, "month": 11, "factor": 11, "percent": 11}
BLANK = Styled(None, "")
"""An empty cell that is formatted all the same."""


class Column(NamedTuple):
    heading: str
    kind: Literal["text", "prose", "month", "money", "difference", "count", "factor", "percent", "weight"] = "money"
    width: float | None = None
    totalled: bool = False
    style: str = ""


class Sheets:
    """A workbook's sheets and the formats that they share."""

    def __init__(self, workbook: Any, standing: Styled, bulk: Bulk | None = None) -> None:
        self._workbook = workbook
        self._formats: dict[str, Any] = {}
        self._names = {name.casefold() for name in RESERVED_NAMES}
        self.standing, self.bulk = standing, bulk

    def add(self, name: str) -> "Sheet":
        return Sheet(self, self._workbook.add_worksheet(name))

    def add_for_segment(self, segment: str) -> "Sheet":
        sheet = self.add(sheet_name(segment, self._names))
        self._names.add(sheet.name.casefold())
        sheet.worksheet.set_tab_color(NAVY)
        return sheet

    def format(self, styles: str) -> Any:
        if styles not in self._formats:
            merged = {key: value for style in styles.split() for key, value in STYLES[style].items()}
            # Of two formats that look alike, XlsxWriter would number only the first.
            look = repr(sorted(({"valign": "top"} | merged).items()))
            if look not in self._formats:
                self._formats[look] = self._workbook.add_format({"valign": "top"} | merged)
            self._formats[styles] = self._formats[look]
        return self._formats[styles]


def sheet_name(wanted: str, taken: Iterable[str]) -> str:
    """The nearest name that Excel allows, that is safe in a formula, and that is not among the case-folded `taken`.

    >>> sheet_name("a/b", []), sheet_name("=1+1", []), sheet_name("Summary", ["summary"])
    ('a_b', '_1+1', 'Summary 2')
    """
    plain = re.sub(r"[^\w ,.&()+-]|[^\x00-\uffff]|(?<=_)x(?=[0-9A-Fa-f]{4})", "_", wanted)
    # XlsxWriter would take a word before a bracket for a function, even within a sheet's name.
    plain = re.sub(r"(?<=\w)\(", " (", plain).strip() or "_"
    name, copy = plain[:LONGEST_NAME].rstrip(), 1
    while name.casefold() in taken:
        copy += 1
        name = f"{plain[: LONGEST_NAME - 1 - len(str(copy))].rstrip()} {copy}"
    return name


def money_width(largest: float) -> float:
    """Room for the figure in bold and in brackets, and for one more digit."""
    return max(13.0, 1.05 * len(f"{largest:,.2f}") + 3)


def _fitted_width(column: Column, contents: Sequence[Content]) -> float:
    if column.kind in WIDTHS:
        return WIDTHS[column.kind]
    if column.kind == "text":
        texts = [content[0] if isinstance(content, Link | Styled) else content for content in contents]
        return min(max(len(text) for text in (column.heading, *texts) if isinstance(text, str)) + 4, 120)
    sizes = [abs(number_in(content)) for content in contents]
    # A heading has two lines.
    return max(money_width(sum(sizes) if column.totalled else max(sizes, default=0)), len(column.heading) / 2 + 6)


class Sheet:
    """One table under a title. Rows must be written from the top down, since each goes to disk as the next begins."""

    def __init__(self, sheets: Sheets, worksheet: Any) -> None:
        self._sheets = sheets
        self.worksheet = worksheet
        self.name: str = worksheet.name
        self._in_bulk: dict[int, str] = {}

    def write(
        self,
        title: str,
        note: str,
        columns: Sequence[Column],
        rows: Sequence[Sequence[Content]],
        *,
        captions: dict[int, str | Link] | None = None,
    ) -> dict[int, Formula]:
        """Write the whole sheet, and return a reference to each total by its column."""
        self._lay_out(columns, rows)
        self._write_row(0, [title], ["title"], 26)
        self._write_row(1, [self._sheets.standing], [""])
        self._write_row(2, [note], ["note"])
        for index, caption in (captions or {}).items():
            self.put(HEADING_ROW - 1, index, caption, "caption")
        aligned = ["heading text" if one.kind in ("text", "prose", "month") else "heading right" for one in columns]
        self._write_row(HEADING_ROW, [column.heading or None for column in columns], aligned, 32)
        totals = self._write_totals(columns, rows)
        styles = [f"{column.kind} {column.style}" for column in columns]
        prose = [index for index, column in enumerate(columns) if column.kind == "prose"]
        for at, contents in enumerate(rows, FIRST_ROW):
            # Not every spreadsheet fits a row to its wrapped text.
            lines = max((len(wrap(str(contents[index]), WIDTHS["prose"])) for index in prose), default=1)
            self._write_row(at, contents, styles, LINE_HEIGHT * lines + 3 if lines > 1 else None)
        if self._sheets.bulk:
            self._hand_over(self._sheets.bulk, FIRST_ROW + len(rows), len(columns))
        return totals

    def _hand_over(self, bulk: Bulk, height: int, width: int) -> None:
        """XlsxWriter numbers a row's formats as the next begins, so one more is begun, and then left out."""
        self.put(height, 0, None, "")
        bulk.keep(self.worksheet.index, xl_range(0, 0, height - 1, width - 1), self._in_bulk | {height: ""})
        self._in_bulk.clear()

    def _write_row(self, at: int, row: Sequence[Content], styles: Sequence[str], height: int | None = None) -> None:
        filled = [(index, content) for index, content in enumerate(row) if content is not None]
        if self._sheets.bulk:
            cells = [self._xml(at, index, content, styles[index]) for index, content in filled]
            if None not in cells:
                tall = f' ht="{height}" customHeight="1"' if height else ""
                self._in_bulk[at] = f'<row r="{at + 1}"{tall}>{"".join(filter(None, cells))}</row>'
                return
        if height:
            self.worksheet.set_row(at, height)
        for index, content in filled:
            self.put(at, index, content, styles[index])

    def _xml(self, row: int, column: int, content: Content, style: str) -> str | None:
        """None where the cell cannot go in bulk. Its format has no number until XlsxWriter has written it once."""
        if type(content) is Styled:
            return self._xml(row, column, content.content, f"{style} {content.style}")
        if type(content) is Input:
            return self._xml(row, column, float(content.value), f"{style} input")
        if (number := self._sheets.format(style).xf_index) is None:
            return None
        if type(content) is Run:
            return run_xml(row, column, number, content.formulas, content.values)
        return cell_xml(f"{letters(column)}{row + 1}", number, content)

    def _lay_out(self, columns: Sequence[Column], rows: Sequence[Sequence[Content]]) -> None:
        sheet = self.worksheet
        sheet.hide_gridlines(2)
        sheet.freeze_panes(FIRST_ROW, 1)
        widths = [one.width or _fitted_width(one, [row[index] for row in rows]) for index, one in enumerate(columns)]
        for width, alike in groupby(range(len(columns)), widths.__getitem__):
            indexes = list(alike)
            sheet.set_column(indexes[0], indexes[-1], width)
        sheet.set_landscape()
        sheet.set_margins(0.4, 0.4, 0.5, 0.7)
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(0, HEADING_ROW)
        sheet.set_footer("&L&A&RPage &P of &N")

    def _write_totals(self, columns: Sequence[Column], rows: Sequence[Sequence[Content]]) -> dict[int, Formula]:
        at, below = FIRST_ROW - 1, range(FIRST_ROW, FIRST_ROW + len(rows))
        totals = {
            index: sum_down(below, index, [number_in(row[index]) for row in rows])
            for index, column in enumerate(columns)
            if column.totalled and any(row[index] is not None for row in rows)
        }
        if totals:
            row = [totals.get(index, BLANK if one.heading else None) for index, one in enumerate(columns)]
            self._write_row(at, ["Total", *row[1:]], [f"{column.kind} total" for column in columns])
        else:
            self._write_row(at, [BLANK], ["text"], 4)
        return {index: cell(at, index, total.value) for index, total in totals.items()}

    def put(self, row: int, column: int, content: Content, style: str) -> None:
        sheet, format_of = self.worksheet, self._sheets.format
        if isinstance(content, Formula):
            sheet.write_formula(row, column, content.text, format_of(style), content.value)
        elif isinstance(content, Styled):
            self.put(row, column, content.content, f"{style} {content.style}")
        elif isinstance(content, Run):
            for index, one in enumerate(content.cells(), column):
                self.put(row, index, one, style)
        elif isinstance(content, Input):
            sheet.write_number(row, column, content.value, format_of(f"{style} input"))
        elif isinstance(content, Link):
            sheet.write_url(row, column, f"internal:'{content.sheet}'!{content.at}", string=" ")
            self.put(row, column, content.text, f"{style} link")
        elif isinstance(content, str) and content.startswith("<r>") and content.endswith("</r>"):
            # XlsxWriter would copy such a string into the file as markup.
            sheet.write_rich_string(row, column, content[0], format_of(""), content[1:], format_of(style))
        elif isinstance(content, str):
            sheet.write_string(row, column, content, format_of(style))
        elif isinstance(content, date):
            sheet.write_datetime(row, column, content, format_of(style))
        elif content is None:
            sheet.write_blank(row, column, None, format_of(style))
        else:
            sheet.write_number(row, column, float(content), format_of(style))
