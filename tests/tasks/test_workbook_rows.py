"""Rows that are written in bulk read back as those that XlsxWriter writes."""

import io
from datetime import date
from decimal import Decimal

import openpyxl
from xlsxwriter import Workbook

from tasks.reports.workbook.bulk import Bulk
from tasks.reports.workbook.contents import Input, Link, Run, Styled
from tasks.reports.workbook.formulas import Formula
from tasks.reports.workbook.sheets import Column, Sheets

COLUMNS = [Column("Name", "text"), Column("Sum", totalled=True), Column("", "text", 3), Column("Said", "prose")]
COLUMNS += [Column(f"Lag {lag}", "factor") for lag in range(3)]
TEXTS = [
    "Plain (OH)",
    "=1+1",
    "a < b & c",
    " padded ",
    "_x0041_",
    "<r>x</r>",
    '<row r="9">',
    "100%",
    "long " * 60 + "x",
]
FIGURES = [1.5, 7, Decimal("0.10"), Input(2), Formula('IF(A1<>"%s",1,2)', 1.0), Formula("{=MEDIAN(E7:G7)}", 2.0)]
RUNS = [
    Run([0.1, 1e-20, -3.0]),
    Styled(Run([1.0, 2.0], ("A1<2%", "B7&1")), "note"),
    date(2024, 2, 29),
    Link("Go", "S0"),
]
ROWS = [[text, figure, None, text, run, None, None] for text in TEXTS for figure in FIGURES for run in (*RUNS, None)]


def written(folder, in_bulk):
    content, bulk = io.BytesIO(), Bulk(folder)
    workbook = Workbook(content, {"constant_memory": True, "tmpdir": folder})
    sheets = Sheets(workbook, Styled("Draft", "draft"), bulk if in_bulk else None)
    for name in ("S0", "S1"):
        sheets.add(name).write("Title", "A note.", COLUMNS, ROWS)
    workbook.close()
    return io.BytesIO(bulk.put_into(content))


def seen(content, values):
    for sheet in openpyxl.load_workbook(content, data_only=values):
        yield sheet.dimensions, {at: round(row.height) for at, row in sheet.row_dimensions.items() if row.height}
        for cell in (cell for row in sheet.iter_rows() for cell in row):
            look = cell.number_format, cell.font.b, cell.font.color and cell.font.color.rgb, cell.fill.fgColor.rgb
            yield cell.coordinate, cell.data_type, getattr(cell.value, "text", cell.value), look, bool(cell.hyperlink)


def test_every_kind_of_cell_reads_back_alike(tmp_path):
    ours, theirs = written(tmp_path, True), written(tmp_path, False)
    assert ours.getvalue() != theirs.getvalue()
    for values in (False, True):
        assert list(seen(ours, values)) == list(seen(theirs, values))
