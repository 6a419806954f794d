"""Limits on input, set well above real use. Input past one is refused before it can exhaust the machine."""

LINE_BYTES = 100_000
COLUMNS = 2_000
HEAD_ROWS = 100
"""The header must be among this many rows at the top."""

UNPACKED_BYTES = 100 * 10**9
"""Of text, which is read as a stream."""
IN_MEMORY_BYTES = 500 * 10**6
"""Of a workbook or a packed Parquet file, which is read whole."""
PACKING_RATIO = 200
SHEET_CELLS = 20_000_000

FIRST_YEAR, LAST_YEAR = 1920, 2099
SPAN_MONTHS = 480
"""From the first month of a book's claims and premium to the last."""
SEGMENTS = 5_000
SEGMENT_CHARACTERS = 200
AMOUNT = 10**13
FILE_AMOUNT = 10**15
