"""Writing cells. This is the one place where users' text enters the workbook."""

import re
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from textwrap import wrap
from typing import Any, Literal, NamedTuple

from xlsxwriter.utility import xl_col_to_name

from tasks.reports.workbook.bulk import Bulk, cell_xml
from tasks.reports.workbook.formulas import Formula, cell, sum_down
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


class Input(NamedTuple):
    """A figure that no formula in the workbook gives, and on which the reserve depends."""

    value: float


class Link(NamedTuple):
    text: str
    sheet: str
    at: str = "A1"


class Styled(NamedTuple):
    content: Any
    style: str


Content = Formula | Input | Link | Styled | str | date | float | Decimal | None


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
            self._formats[styles] = self._workbook.add_format({"valign": "top", **merged})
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


def number_in(content: Content) -> float:
    """What a formula that refers to the cell would read."""
    if isinstance(content, Styled):
        return number_in(content.content)
    if isinstance(content, Formula | Input):
        return content.value
    return float(content) if isinstance(content, int | float | Decimal) else 0.0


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
        self.put(0, 0, title, "title")
        self.put(1, 0, self._sheets.standing, "")
        self.put(2, 0, note, "note")
        for index, caption in (captions or {}).items():
            self.put(HEADING_ROW - 1, index, caption, "caption")
        for index, column in enumerate(columns):
            align = "text" if column.kind in ("text", "prose", "month") else "right"
            self.put(HEADING_ROW, index, column.heading or None, f"heading {align}" if column.heading else "")
        totals = self._write_totals(columns, rows)
        self._write_rows(columns, rows)
        return totals

    def _write_rows(self, columns: Sequence[Column], rows: Sequence[Sequence[Content]]) -> None:
        """A cell can go in bulk once its row has begun, and XlsxWriter has given its format a number."""
        styles = [f"{column.kind} {column.style}" for column in columns]
        letters = [xl_col_to_name(index) for index in range(len(columns))]
        prose = [index for index, column in enumerate(columns) if column.kind == "prose"]
        bulk, format_of = self._sheets.bulk, self._sheets.format
        after: dict[str, list[str]] = {}
        numbers: dict[str, int | None] = {}
        for at, contents in enumerate(rows, FIRST_ROW):
            # Not every spreadsheet fits a row to its wrapped text.
            if (lines := max((len(wrap(str(contents[index]), WIDTHS["prose"])) for index in prose), default=1)) > 1:
                self.worksheet.set_row(at, LINE_HEIGHT * lines + 3)
            run, row = None, str(at + 1)
            for index, content in enumerate(contents):
                if content is None:
                    continue
                place, style = letters[index] + row, styles[index]
                if type(content) is Styled:
                    content, style = content.content, f"{style} {content.style}"
                if (number := numbers.get(style)) is None:
                    number = numbers[style] = format_of(style).xf_index
                if run is not None and number is not None and (xml := cell_xml(place, number, content)):
                    run.append(xml)
                else:
                    self.put(at, index, content, style)
                    run = after.setdefault(place, []) if bulk else None
        if bulk:
            bulk.keep(self.worksheet.index, {place: "".join(run) for place, run in after.items() if run})

    def _lay_out(self, columns: Sequence[Column], rows: Sequence[Sequence[Content]]) -> None:
        sheet = self.worksheet
        sheet.hide_gridlines(2)
        sheet.freeze_panes(FIRST_ROW, 1)
        sheet.set_row(0, 26)
        sheet.set_row(HEADING_ROW, 32)
        for index, column in enumerate(columns):
            sheet.set_column(index, index, column.width or _fitted_width(column, [row[index] for row in rows]))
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
        if not totals:
            self.worksheet.set_row(at, 4)
            self.put(at, 0, None, "text")
        for index, column in enumerate(columns if totals else ()):
            if column.heading:
                self.put(at, index, totals.get(index) if index else "Total", f"{column.kind} total")
        return {index: cell(at, index, total.value) for index, total in totals.items()}

    def put(self, row: int, column: int, content: Content, style: str) -> None:
        sheet, format_of = self.worksheet, self._sheets.format
        if isinstance(content, Formula):
            sheet.write_formula(row, column, content.text, format_of(style), content.value)
        elif isinstance(content, Styled):
            self.put(row, column, content.content, f"{style} {content.style}")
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
