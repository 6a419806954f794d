"""A segment's name from the columns of a book's dimensions."""

import polars as pl

from schemas.segments import ANY, DEFAULT_SEGMENT, SEPARATOR
from schemas.settings.sources import Source
from tasks.extracts.formats.grid import BETWEEN_CELLS
from tasks.extracts.table.headers import Match
from tasks.extracts.values.cells import limit_segments

_BLANKS = ("", "NULL", "\\N")


def joined(positions: tuple[int, ...]) -> pl.Expr:
    parts = (pl.col(str(at)).str.strip_chars().replace("", None) for at in positions)
    return pl.concat_str(parts, separator=SEPARATOR, ignore_nulls=True)


def padded(name: str | None, count: int) -> list[str]:
    """A name's value for each of so many dimensions."""
    given = " ".join((name or "").split())
    values = [] if given in _BLANKS or given.casefold() == DEFAULT_SEGMENT else given.split(SEPARATOR)
    return values + [ANY] * (count - len(values))


class SegmentNames:
    """The source's constant comes first, then the file's own name for the segment, then its dimensions' columns."""

    def __init__(self, match: Match, source: Source) -> None:
        self._match, self._dimensions = match, source.dimension_names()
        self._constant = padded(source.segment, len(self._dimensions))
        self.left_blank: set[str] = set()
        """The dimensions that the file has, and some row leaves blank."""

    def __call__(self, cells: pl.DataFrame) -> pl.Series:
        parts = [joined(self._match.segment_at) if self._match.segment_at else pl.lit("")]
        for at in self._match.dimensions.values():
            parts.append(pl.col(str(at[0])) if len(at) == 1 else joined(at))
        written = cells.select(pl.concat_str((part.fill_null("") for part in parts), separator=BETWEEN_CELLS))
        distinct = written.to_series().unique()
        limit_segments(len(distinct))
        names = {text: self._name(*text.split(BETWEEN_CELLS)) for text in distinct}
        return written.to_series().replace_strict(names, return_dtype=pl.String)

    def _name(self, segment: str, *cells: str) -> str:
        values = padded(segment, len(self._dimensions))
        own = {name: " ".join(cell.split()) for name, cell in zip(self._match.dimensions, cells, strict=False)}
        for at, name in enumerate(self._dimensions):
            if self._constant[at] != ANY:
                values[at] = self._constant[at]
            elif values[at] == ANY and name in own:
                values[at] = ANY if own[name] in _BLANKS else own[name].replace(SEPARATOR, "/")
                self.left_blank |= {name} if own[name] in _BLANKS else set()
        return SEPARATOR.join(values)
