"""What every container is turned into: rows of text cells, numbered as a spreadsheet would number them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import polars as pl

BETWEEN_CELLS = "\x1f"
ENVELOPE = r"^(?i:header|trailer|hdr|trlr?|tlr|hd|tr|h|t)(?:[^A-Za-z]|$)"
"""How a header or trailer record starts."""


@dataclass(frozen=True)
class Batch:
    cells: pl.DataFrame
    """`row`; `ragged`, which says what is wrong with a row's shape; and the wanted columns, named by position."""
    whole: Callable[[], pl.Series]
    """Every cell of each row, joined. Only the few rows that may not be data need it, so it is made on demand."""


class Grid(ABC):
    """One way to see a file as a table: a sheet, or text split at one separator."""

    head: list[list[str]]
    """The first rows."""
    sheet: str | None = None
    separator: str | None = None
    """None where numbers are stored as numbers."""
    names: Sequence[str] = ()
    """The columns' names, where a stated layout gives them and no row does."""
    titles: Sequence[str] = ()
    """Lines just above the grid, where it is part of a file."""
    date_format: str | None = None
    """How the file itself says that its day numbers are counted."""

    @abstractmethod
    def batches(self, header_row: int, wanted: Sequence[int], *, short_rows: bool) -> Iterator[Batch]:
        """The rows below the header. `short_rows` allows a row to stop early, as a triangle's may."""

    @abstractmethod
    def describe(self) -> str: ...


def batch_of(frame: pl.DataFrame, first_row: int, whole: Callable[[], pl.DataFrame]) -> Batch:
    """A batch of rows that all have the right shape."""
    row = pl.int_range(first_row, first_row + frame.height, dtype=pl.Int64, eager=True)
    joined = pl.concat_str(pl.all().fill_null(""), separator=BETWEEN_CELLS)
    # polars reads in chunks, and would join them up again for each column that is set beside them.
    cells = frame.rechunk().with_columns(row=row, ragged=pl.lit(None, pl.String))
    return Batch(cells, lambda: whole().select(joined).to_series())
