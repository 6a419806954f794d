"""Text with separators.

polars pads a short row and may overlook a long one, so it is given only lines that are proven regular. The others go
through the csv module, which is slower and reports each row's shape.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache, partial
from itertools import islice

import numpy as np
import polars as pl

from schemas.extracts import limits
from schemas.wording import counted
from tasks.extracts.formats.decoding import Text
from tasks.extracts.formats.grid import BETWEEN_CELLS, ENVELOPE, Batch, Grid, batch_of
from tasks.extracts.refusal import UnreadableError

SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "pipes"}
_RARE_SEPARATORS = "*~^\x01\x1c\x1d\x1e"
_STAND_IN = "\x1e"
"""Takes the place of a separator that is longer than a byte."""
QUOTE, LINE_FEED = ord('"'), ord("\n")
HEAD_BYTES = 2**19
PIECE_BYTES = 2**18
SLOW_BATCH_CELLS = 500_000


def delimited_grids(text: Text, separator: str | None = None) -> list[Grid]:
    """One grid for each separator, the most regular first, unless the source or a `sep=` line names it."""
    start = next(text.blocks(HEAD_BYTES), b"")
    if not start.strip():
        raise UnreadableError("it is empty.")
    if separator:
        return [Delimited(text, start, separator)]
    if named := re.match(rb'"?sep=([ -~\t])"?[,;\t]*\n', start, re.IGNORECASE):
        return [Delimited(text, start, named[1].decode())]
    grids: list[Grid] = []
    for signs in (SEPARATORS, _RARE_SEPARATORS):
        found = [Delimited(text, start, sign) for sign in signs if sign.encode() in start]
        found.sort(key=lambda grid: -grid.regularity())
        grids += found
    return grids or [Delimited(text, start, ",")]


class Delimited(Grid):
    separator: str

    def __init__(self, text: Text, start: bytes, separator: str) -> None:
        self._text, self.separator, self.head = text, separator, []
        self._mark = separator if len(separator.encode()) == 1 else _STAND_IN
        cursor = self._cursor(iter([start]))
        cursor.has_more()
        # A broken quote is reported when the rows are read, if this turns out to be the separator.
        with suppress(UnreadableError):
            self.head.extend(islice(cursor.records(), limits.HEAD_ROWS + 20))

    def describe(self) -> str:
        return f"{self._text.describe()} text, separated by {SEPARATORS.get(self.separator, repr(self.separator))}"

    def regularity(self) -> int:
        widths = Counter(len(cells) for cells in self.head)
        return max((rows * (width - 1) for width, rows in widths.items()), default=0)

    def batches(self, header_row: int, wanted: Sequence[int], *, short_rows: bool) -> Iterator[Batch]:
        shape = _Shape(self.head, header_row, short_rows)
        cursor = self._cursor(self._text.blocks(apart=header_row))
        while cursor.row < header_row and cursor.has_more():
            next(cursor.records())
        while cursor.has_more():
            if batch := self._regular_batch(cursor, shape.width, wanted):
                yield batch
            while records := list(islice(cursor.records(), SLOW_BATCH_CELLS // shape.width)):
                yield _irregular_batch(records, cursor.row - len(records) + 1, wanted, shape)

    def _cursor(self, blocks: Iterator[bytes]) -> "_Cursor":
        if self._mark != self.separator:
            blocks = (block.replace(self.separator.encode(), self._mark.encode()) for block in blocks)
        return _Cursor(blocks, self._mark)

    def _regular_batch(self, cursor: "_Cursor", width: int, wanted: Sequence[int]) -> Batch | None:
        rest = cursor.rest()
        size, lines = regular_lines(rest, ord(self._mark), width)
        if not lines:
            return None
        schema = {str(position): pl.String for position in range(width)}
        read = partial(pl.read_csv, rest[:size], has_header=False, separator=self._mark, schema=schema)
        try:
            frame = read(columns=sorted(wanted))
        except (pl.exceptions.PolarsError, OSError):
            return None
        if frame.height != lines:
            return None
        first_row = cursor.row + 1
        cursor.skip(size, lines)
        return batch_of(frame, first_row, read)


def regular_lines(block: bytes, separator: int, width: int) -> tuple[int, int]:
    """The size and number of the leading lines that have `width` fields, with quotes only around whole fields."""
    size = lines = end = 0
    # In pieces that fit the processor's cache.
    while size == end < len(block):
        end = block.find(b"\n", size + PIECE_BYTES) + 1 or len(block)
        piece_size, piece_lines = _regular_start(block[size:end], separator, width)
        size, lines = size + piece_size, lines + piece_lines
    return size, lines


def _regular_start(block: bytes, separator: int, width: int) -> tuple[int, int]:
    if b'"' not in block:
        marks_alone = block.translate(None, _all_but(separator))
        lines = len(marks_alone) // width
        if block.endswith(b"\n") and marks_alone == (bytes([separator]) * (width - 1) + b"\n") * lines:
            return len(block), lines
    data = np.frombuffer(block, np.uint8)
    is_mark = data == separator
    is_mark |= data == LINE_FEED
    marks, limit = np.flatnonzero(is_mark), len(block)
    if b'"' in block:
        quotes = np.flatnonzero(data == QUOTE)
        outside = np.where(np.arange(quotes.size) % 2, data[quotes + 1], data[quotes - 1])
        stray = quotes[~np.isin(outside, (separator, LINE_FEED, QUOTE))]
        quoted = np.searchsorted(quotes, marks) % 2 == 1
        broken = marks[quoted & (data[marks] == LINE_FEED)]
        limit = int(min([limit, *stray[:1], *broken[:1]]))
        marks = marks[~quoted & (marks < limit)]
    ends = np.flatnonzero(data[marks] == LINE_FEED)
    uneven = np.flatnonzero(np.diff(ends, prepend=-1) != width)
    lines = int(uneven[0]) if uneven.size else ends.size
    return (int(marks[ends[lines - 1]]) + 1 if lines else 0), lines


@cache
def _all_but(separator: int) -> bytes:
    return bytes(set(range(256)) - {separator, LINE_FEED})


class _Cursor:
    """A place in a stream of blocks, and the number of rows before it."""

    def __init__(self, blocks: Iterator[bytes], separator: str) -> None:
        self._blocks, self._separator = blocks, separator
        self._block, self._stream = b"", io.BytesIO()
        self.row = 0

    def has_more(self) -> bool:
        if self._stream.tell() == len(self._block):
            self._block = next(self._blocks, b"")
            self._stream = io.BytesIO(self._block)
        return bool(self._block)

    def rest(self) -> bytes:
        return self._block[self._stream.tell() :]

    def skip(self, size: int, rows: int) -> None:
        self._stream.seek(size, io.SEEK_CUR)
        self.row += rows

    def records(self) -> Iterator[list[str]]:
        """The rows up to the end of the block. A quoted line break may carry the last of them into the next."""
        lines: list[str] = []
        reader = csv.reader(self._lines(lines), delimiter=self._separator, skipinitialspace=True, strict=True)
        while self._stream.tell() < len(self._block):
            lines.clear()
            self.row += 1
            try:
                cells = next(reader)
            except csv.Error:
                if len(lines) > 1 or lines[0].count('"') % 2:
                    raise self._open_quote() from None
                cells = next(csv.reader(lines, delimiter=self._separator, skipinitialspace=True))
            # Two stray quotes would otherwise swallow the rows between them.
            if len(lines) > 1 and len(cells) > 1 and all(s.count(self._separator) == len(cells) - 1 for s in lines):
                raise self._open_quote()
            yield cells

    def _lines(self, taken: list[str]) -> Iterator[str]:
        while self.has_more():
            taken.append(self._stream.readline().decode())
            yield taken[-1]

    def _open_quote(self) -> UnreadableError:
        return UnreadableError(f"row {self.row} opens a quotation mark and does not close it, or is cut short.")


class _Shape:
    """How many fields a row may have: as many as the header, or as most rows have if the difference is empty."""

    def __init__(self, head: list[list[str]], header_row: int, short_rows: bool) -> None:
        rows = [cells for cells in head[header_row:] if len(cells) > 1]
        is_record = [not (cells[0].isalpha() and re.match(ENVELOPE, cells[0])) for cells in rows]
        widths = Counter(len(cells) for at, cells in enumerate(rows) if is_record[at] or 0 < at < len(rows) - 1)
        widths = widths or Counter(map(len, rows))
        usual = max(widths, key=widths.__getitem__, default=1)
        header = head[header_row - 1] if header_row else ["?"] * usual
        named = max((position + 1 for position, name in enumerate(header) if name.strip()), default=0)
        self.width = len(header)
        self._allowed = {*range(1 if short_rows else named, self.width + 1), max(usual, named)}

    def fault(self, cells: list[str]) -> str | None:
        if len(cells) in self._allowed and not "".join(cells[self.width :]).strip():
            return None
        likely = "a separator inside an unquoted value" if len(cells) > self.width else "a row cut short"
        return f"has {counted(len(cells), 'field')} where the header has {self.width}: {likely}?"


def _irregular_batch(records: list[list[str]], first_row: int, wanted: Sequence[int], shape: _Shape) -> Batch:
    columns = {str(at): [(cells[at] or None) if at < len(cells) else None for cells in records] for at in wanted}
    columns["ragged"] = [None if len(cells) == shape.width else shape.fault(cells) for cells in records]
    frame = pl.DataFrame(columns, schema=dict.fromkeys(columns, pl.String))
    rows = pl.int_range(first_row, first_row + len(records), dtype=pl.Int64, eager=True)
    return Batch(frame.with_columns(row=rows), lambda: pl.Series([BETWEEN_CELLS.join(cells) for cells in records]))
