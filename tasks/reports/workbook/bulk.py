"""The plain numbers and formulas of a workbook's tables, written as XML and put into XlsxWriter's file afterwards.

A large book has a million of them, and XlsxWriter takes ten times as long over each. Text never comes this way.
"""

import io
import math
import re
from collections.abc import Mapping
from pathlib import Path
from zipfile import ZipFile

from tasks.reports.workbook.formulas import Formula

CELL = re.compile(r'<c r="([A-Z]+[0-9]+)"(?:[^>]*/>|.*?</c>)', re.DOTALL)
# Twice as quick as the default, for a file that is a tenth larger.
COMPRESSION = 3


def cell_xml(place: str, style: int, content: object) -> str | None:
    """None for what is left to XlsxWriter.

    >>> cell_xml("B2", 7, Formula("A1>0", 1.0)), cell_xml("B2", 7, 0.5), cell_xml("B2", 7, "=1")
    ('<c r="B2" s="7"><f>A1&gt;0</f><v>1.0</v></c>', '<c r="B2" s="7"><v>0.5</v></c>', None)
    """
    if isinstance(content, Formula):
        if content.text[0] == "{" or not math.isfinite(content.value):
            return None
        text = content.text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
        return f'<c r="{place}" s="{style}"><f>{text}</f><v>{content.value}</v></c>'
    if (type(content) is float or type(content) is int) and math.isfinite(content):
        return f'<c r="{place}" s="{style}"><v>{content}</v></c>'
    return None


class Bulk:
    """The cells wait in a folder, so that only one sheet's are in memory."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._parts: dict[str, Path] = {}

    def keep(self, sheet: int, after: Mapping[str, str]) -> None:
        """For the sheet with this index, the XML that follows each of some cells that XlsxWriter writes."""
        path = self._parts[f"xl/worksheets/sheet{sheet + 1}.xml"] = self._folder / f"cells-{sheet}"
        path.write_text("".join(f"{place}\0{xml}\0" for place, xml in after.items()), encoding="utf-8")

    def put_into(self, workbook: io.BytesIO) -> bytes:
        whole, waiting = io.BytesIO(), dict(self._parts)
        with ZipFile(workbook) as source, ZipFile(whole, "w") as target:
            for part in source.infolist():
                content = source.read(part)
                if path := waiting.pop(part.filename, None):
                    content = _with_cells(content.decode(), path.read_text(encoding="utf-8").split("\0")).encode()
                target.writestr(part, content, compresslevel=COMPRESSION)
        if waiting:
            raise RuntimeError(f"XlsxWriter wrote no {min(waiting)}")
        return whole.getvalue()


def _with_cells(sheet: str, kept: list[str]) -> str:
    after = dict(zip(kept[:-1:2], kept[1::2], strict=True))
    filled = CELL.sub(lambda cell: cell[0] + after.pop(cell[1], ""), sheet)
    if after:
        raise RuntimeError(f"XlsxWriter wrote no cell {min(after)}")
    return filled
