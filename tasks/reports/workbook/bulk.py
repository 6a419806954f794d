"""The plain rows of a workbook, written as XML and put into XlsxWriter's file afterwards.

A large book has a million cells, and XlsxWriter takes twenty times as long over each. A row that has anything
out of the ordinary, such as a link or text that needs escaping, is left to it.
"""

import io
import math
import pickle
import re
from collections.abc import Mapping
from datetime import date
from functools import lru_cache
from pathlib import Path
from xml.sax.saxutils import escape
from zipfile import ZipFile

from tasks.reports.workbook.formulas import Formula, letters

PLAIN_TEXT = re.compile(r"[^\W_](?:[ ,.:()/*%+-]*[^\W_]){0,300}[.)%]?")
ROW = re.compile(r'<row r="([0-9]+)"(?:[^>]*/>|.*?</row>)', re.DOTALL)
SHEET = re.compile(r'(.*?<dimension ref=")[^"]*(".*?)<sheetData(?:/>|>(.*)</sheetData>)(.*)', re.DOTALL)
DAY_ZERO, FIRST_TRUE_DAY = date(1899, 12, 30), date(1900, 3, 1)
"""Excel takes 1900 for a leap year."""
# Three times as quick as the default, for a file that is a quarter larger.
COMPRESSION = 1


def cell_xml(place: str, style: int, content: object) -> str | None:
    """None for what is left to XlsxWriter.

    >>> cell_xml("B2", 7, Formula("A1>0", 1.0)), cell_xml("B2", 7, 0.5), cell_xml("B2", 7, "<b>")
    ('<c r="B2" s="7"><f>A1&gt;0</f><v>1.0</v></c>', '<c r="B2" s="7"><v>0.5</v></c>', None)
    """
    if type(content) is Formula and math.isfinite(content.value):
        if content.text[0] == "{":
            inside = f'<f t="array" ref="{place}">{escape(content.text[2:-1])}</f><v>{content.value}</v>'
        else:
            inside = f"<f>{escape(content.text)}</f><v>{content.value}</v>"
    elif (type(content) is float or type(content) is int) and math.isfinite(content):
        inside = f"<v>{content}</v>"
    elif type(content) is str and _is_plain(content):
        return f'<c r="{place}" s="{style}" t="inlineStr"><is><t>{content}</t></is></c>'
    elif type(content) is date and content >= FIRST_TRUE_DAY:
        inside = f"<v>{(content - DAY_ZERO).days}</v>"
    elif content is None:
        inside = ""
    else:
        return None
    return f'<c r="{place}" s="{style}">{inside}</c>'


@lru_cache(maxsize=4096)
def _is_plain(text: str) -> bool:
    return PLAIN_TEXT.fullmatch(text) is not None


def run_xml(row: int, column: int, style: int, formulas: tuple[str, ...], values: list[float]) -> str | None:
    """Cells side by side in one style. Without `formulas` they are plain numbers.

    >>> run_xml(1, 1, 7, (), [0.5, 2.0])
    '<c r="B2" s="7"><v>0.5</v></c><c r="C2" s="7"><v>2.0</v></c>'
    """
    return _run(row, column, style, formulas, len(values)) % tuple(values) if math.isfinite(sum(values)) else None


@lru_cache(maxsize=8192)
def _run(row: int, column: int, style: int, formulas: tuple[str, ...], length: int) -> str:
    """All but the values, which is the same on many sheets."""
    before = [f"<f>{escape(text).replace('%', '%%')}</f>" for text in formulas] or [""] * length
    return "".join(f'<c r="{letters(at)}{row + 1}" s="{style}">{f}<v>%r</v></c>' for at, f in enumerate(before, column))


class Bulk:
    """The rows wait in a folder, so that only one sheet's are in memory."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._parts: dict[str, tuple[str, Path]] = {}

    def keep(self, sheet: int, extent: str, rows: Mapping[int, str]) -> None:
        """For the sheet with this index: the range that its cells fill, and the XML of the rows that are ours."""
        path = self._folder / f"rows-{sheet}"
        path.write_bytes(pickle.dumps(rows))
        self._parts[f"xl/worksheets/sheet{sheet + 1}.xml"] = extent, path

    def put_into(self, workbook: io.BytesIO) -> bytes:
        whole, waiting = io.BytesIO(), dict(self._parts)
        with ZipFile(workbook) as source, ZipFile(whole, "w") as target:
            for part in source.infolist():
                content = source.read(part)
                if part.filename in waiting:
                    extent, path = waiting.pop(part.filename)
                    content = _with_rows(content.decode(), extent, pickle.loads(path.read_bytes())).encode()
                target.writestr(part, content, compresslevel=COMPRESSION)
        if waiting:
            raise RuntimeError(f"XlsxWriter wrote no {min(waiting)}")
        return whole.getvalue()


def _with_rows(sheet: str, extent: str, ours: dict[int, str]) -> str:
    if not (found := SHEET.fullmatch(sheet)):
        raise RuntimeError("XlsxWriter wrote a sheet in an unknown form")
    head, views, written, tail = found.groups("")
    rows = {int(row[1]) - 1: row[0] for row in ROW.finditer(written)} | ours
    return "".join([head, extent, views, "<sheetData>", *map(rows.__getitem__, sorted(rows)), "</sheetData>", tail])
