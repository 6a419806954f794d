"""What a result table's contract consists of."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import pandera.polars as pa
import polars as pl

from schemas.columns import ContractError, column, dtypes_of, validate, with_checks_together

Tables = dict[str, pl.DataFrame]
"""Result tables by name, before they are stamped with a valuation month and version."""
MANY_ROWS = 10_000


@dataclass(frozen=True, eq=False, kw_only=True)
class ResultTable:
    """A versioned table. Besides its own columns it has `valuation_month`, `version` and `segment`."""

    name: str
    description: str
    columns: Mapping[str, pa.Column]
    key: tuple[str, ...] = ()
    """With `segment`, the columns that identify a row and order the table."""
    carried: Literal["all", "openings"] | None = None
    """Which earlier months' rows a later valuation reads: all, or those that open one of its periods."""
    whole_book_rows: bool = False
    """Whether `segment` may be null, for a row about no one segment."""

    @cached_property
    def schema(self) -> pa.DataFrameSchema:
        segment = column("text", "The block of business.", optional=self.whole_book_rows)
        return pa.DataFrameSchema(
            {"segment": segment, **self.columns},
            unique=["segment", *self.key],
            strict=True,
            name=self.name,
            description=self.description,
        )

    def empty(self) -> pl.DataFrame:
        return self._empty.clone()

    @cached_property
    def _empty(self) -> pl.DataFrame:
        return pl.DataFrame(schema=dtypes_of(self.schema))

    def conform(self, frame: pl.DataFrame) -> pl.DataFrame:
        """The frame as it is stored, and validated."""
        ordered = self.as_stored(frame)
        if ordered.is_empty():
            return ordered
        with suppress(ContractError):
            return validate(self._quick_schema, ordered)
        # The full schema names the column at fault.
        return validate(self.schema, ordered)

    def as_stored(self, frame: pl.DataFrame) -> pl.DataFrame:
        """Typed and ordered, with absent optional columns as nulls."""
        dtypes = self._empty.schema
        if unknown := set(frame.columns) - set(dtypes):
            raise ContractError(f"{self.name} has no column {', '.join(sorted(unknown))}")
        if frame.is_empty():
            return self.empty()
        given = frame.schema
        if given != dtypes:
            columns = ((pl.col(name) if name in given else pl.lit(None), name) for name in dtypes)
            frame = frame.select(values.cast(dtypes[name]).alias(name) for values, name in columns)
        return self.in_order(frame)

    def in_order(self, frame: pl.DataFrame) -> pl.DataFrame:
        return _in_order(frame, ["segment", *self.key])

    @cached_property
    def _quick_schema(self) -> pa.DataFrameSchema:
        return with_checks_together(self.schema, ordered=True)


def _in_order(frame: pl.DataFrame, key: list[str]) -> pl.DataFrame:
    """A large table usually has each segment's rows in order, and sorting by several columns is slow."""
    if frame.height > MANY_ROWS:
        rises = pl.lit(False)
        for name in reversed(key):
            value, before = pl.col(name), pl.col(name).shift()
            rises = (value > before) | ((value == before) & rises)
        by_segment = frame if frame["segment"].is_sorted() else frame.sort("segment", maintain_order=True)
        if by_segment.select(rises.slice(1).fill_null(False).all()).item():
            return by_segment
        # Numbered names sort in a third of the time.
        return frame.sort(pl.col("segment").cast(pl.Enum(frame["segment"].unique().drop_nulls().sort())), *key[1:])
    return frame.sort(key)


def merge(*parts: Tables) -> Tables:
    """All the steps' tables together. Rows that several steps give for one table are stacked."""
    names = dict.fromkeys(name for part in parts for name in part)
    given = {name: [part[name] for part in parts if name in part] for name in names}
    return {name: pl.concat(rows, how="diagonal_relaxed") if rows[1:] else rows[0] for name, rows in given.items()}
