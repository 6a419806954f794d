"""Lag triangles on a complete calendar of months. A month with no payments is a real zero."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from reserving.arrays import Amounts, Mask
from schemas.columns import MONEY, month_number
from schemas.months import add_months, month_range, months_between


def first_months(cells: pl.DataFrame, exposure: pl.DataFrame) -> pl.DataFrame:
    """Each segment's `first_month`: the earliest with a claim or with exposure."""
    dated = pl.concat([cells.select("segment", month="incurred_month"), exposure.select("segment", "month")])
    return dated.group_by("segment").agg(first_month=pl.col("month").min()).sort("segment")


def lag_triangle(cells: pl.DataFrame, starts: pl.DataFrame, valuation_month: date) -> pl.DataFrame:
    """The `triangle` table: every cell from each segment's first month to the valuation month, exact to the cent."""
    earliest: date = starts["first_month"].min() or valuation_month  # type: ignore[assignment]
    calendar = pl.Series(month_range(earliest, valuation_month), dtype=pl.Date)
    starts = starts.sort("segment")
    # A row for each incurred month, with the place in the table of its lag 0. Places spare a large join and sort.
    first = starts.select(_months_from(earliest, "first_month")).to_series().to_numpy()
    months = np.maximum(len(calendar) - first, 0)
    owner, age, first_row = _counted_out(months)
    incurred = (first[owner] + age).astype(np.uint32)
    row, lag, place = _counted_out(len(calendar) - incurred)

    number = pl.col("segment").cast(pl.Enum(starts["segment"]), strict=False).to_physical()
    given = cells.filter(pl.col("paid_month").is_between("incurred_month", valuation_month)).select(
        number,
        _months_from(earliest, "incurred_month").alias("incurred"),
        _months_from(earliest, "paid_month").alias("paid_in"),
        pl.col("paid").cast(MONEY).to_physical().cast(pl.Int64),
    )
    of, at, paid_in, amount = (column.to_numpy() for column in given.drop_nulls())
    begun = at >= first[of]
    cents = np.zeros(len(row), np.int64)
    np.add.at(cents, place[(first_row[of] + at - first[of])[begun]] + (paid_in - at)[begun], amount[begun])
    running = cents.cumsum()
    running -= (running[place] - cents[place])[row]
    return pl.DataFrame(
        {
            "segment": starts["segment"].gather(owner[row]),
            "incurred_month": calendar.gather(incurred[row]),
            "paid_month": calendar.gather(incurred[row] + lag),
            "lag": pl.Series(lag, dtype=pl.Int64),
            "paid": _from_cents(cents),
            "cumulative_paid": _from_cents(running),
        }
    )


def _counted_out(lengths: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For runs of these lengths laid end to end: each item's run and its place in it, and where each run starts.

    >>> [part.tolist() for part in _counted_out(np.array([2, 3]))]
    [[0, 0, 1, 1, 1], [0, 1, 0, 1, 2], [0, 2]]
    """
    starts = (lengths.cumsum() - lengths).astype(np.uint32)
    run = np.repeat(np.arange(len(lengths), dtype=np.uint32), lengths)
    return run, np.arange(len(run), dtype=np.uint32) - starts[run], starts


def _from_cents(cents: np.ndarray) -> pl.Series:
    """Making decimals is slow, and in a long history most cells repeat the one before."""
    is_new = np.ones(len(cents), bool)
    is_new[1:] = cents[1:] != cents[:-1]
    amounts = (pl.Series(cents[is_new]).cast(pl.Decimal(18, 0)) * Decimal("0.01")).cast(MONEY)
    return amounts.gather(is_new.cumsum(dtype=np.uint32) - 1)


def payments_in(triangle: pl.DataFrame) -> pl.DataFrame:
    """The cells that have payments, which in a long history are few. Lag 0 stays, so that every month has a row."""
    cells = triangle.drop("cumulative_paid", strict=False)
    return cells.filter((pl.col("paid").to_physical() != 0) | (pl.col("lag") == 0))


def _months_from(start: date, column: str) -> pl.Expr:
    return month_number(column) - month_number(pl.lit(start))


@dataclass(frozen=True, eq=False)
class Triangles:
    """Segments that share a first month, as arrays shaped segment × incurred month × lag.

    The last incurred month is the valuation month. Cells after it are zero, and `observed` tells them from real zeros.
    """

    segments: tuple[str, ...]
    first_month: date
    paid: Amounts
    premium: Amounts
    """Earned premium, segment × month; NaN where none was given."""
    members: Amounts
    """Members, segment × month; NaN where none were given."""

    @property
    def size(self) -> int:
        return int(self.paid.shape[1])

    @property
    def valuation_month(self) -> date:
        return add_months(self.first_month, self.size - 1)

    @cached_property
    def months(self) -> list[date]:
        return month_range(self.first_month, self.valuation_month)

    @cached_property
    def observed(self) -> Mask:
        """Incurred month × lag: true up to the valuation month."""
        index = np.arange(self.size)
        return index[:, None] + index[None, :] < self.size

    @cached_property
    def cumulative(self) -> Amounts:
        """Paid up to each lag. It is rounded to the cent, so that a full reversal leaves exactly zero."""
        return self.paid.cumsum(axis=2).round(2)

    @property
    def paid_to_date(self) -> Amounts:
        return self.cumulative[:, :, -1]

    def as_of(self, month: date) -> Self:
        """The triangles as they stood at an earlier month's end."""
        size = months_between(self.first_month, month) + 1
        index = np.arange(size)
        paid = self.paid[:, :size, :size] * (index[:, None] + index[None, :] < size)
        return replace(self, paid=paid, premium=self.premium[:, :size], members=self.members[:, :size])

    def by_month(self, **columns: ArrayLike) -> pl.DataFrame:
        """Arrays shaped segment × incurred month, as a frame."""
        return self._frame(pl.Series("incurred_month", self.months), columns)

    def by_lag(self, **columns: ArrayLike) -> pl.DataFrame:
        """Arrays shaped segment × lag, as a frame."""
        return self._frame(pl.Series("lag", range(self.size)), columns)

    def _frame(self, axis: pl.Series, columns: dict[str, ArrayLike]) -> pl.DataFrame:
        shape = (len(self.segments), self.size)
        segment, position = np.indices(shape).reshape(2, -1)
        values = [pl.Series(name, np.broadcast_to(array, shape).ravel()) for name, array in columns.items()]
        return pl.DataFrame([pl.Series("segment", self.segments).gather(segment), axis.gather(position), *values])


def to_arrays(triangle: pl.DataFrame, exposure: pl.DataFrame, segments: Iterable[str]) -> list[Triangles]:
    """Some segments of a `triangle` table as arrays, one set for each first month."""
    payments = payments_in(triangle)
    months = payments.filter(pl.col("segment").is_in(list(segments)), lag=0).group_by("segment")
    spans = months.agg(first_month=pl.col("incurred_month").min(), size=pl.len())
    blocks = []
    for (first_month,), alike in sorted(spans.partition_by("first_month", as_dict=True).items()):
        names, size = tuple(alike["segment"].sort()), int(alike["size"].to_numpy().max())
        row = pl.col("segment").cast(pl.Enum(names)).to_physical()
        cells = payments.filter(pl.col("segment").is_in(names))

        paid = np.zeros((len(names), size, size))
        at = cells.select(row, _months_from(first_month, "incurred_month"), "lag")
        paid[tuple(part.to_numpy() for part in at)] = cells["paid"].cast(pl.Float64).to_numpy()

        premium, members = np.full((2, len(names), size), np.nan)
        given = exposure.filter(pl.col("segment").is_in(names))
        where = tuple(part.to_numpy() for part in given.select(row, _months_from(first_month, "month")))
        premium[where] = given["earned_premium"].cast(pl.Float64).to_numpy()
        members[where] = given["members"].cast(pl.Float64).to_numpy()
        blocks.append(Triangles(names, first_month, paid, premium, members))
    return blocks


def take(triangles: Triangles, rows: slice | np.ndarray) -> Triangles:
    """Some of the segments."""
    names = tuple(triangles.segments[row] for row in np.arange(len(triangles.segments))[rows])
    return Triangles(
        names, triangles.first_month, triangles.paid[rows], triangles.premium[rows], triangles.members[rows]
    )


def by_paid_month(cells: Amounts) -> Amounts:
    """From segment × incurred month × lag to segment × payment month."""
    total = np.zeros(cells.shape[:2])
    for lag in range(size := cells.shape[1]):
        total[:, lag:] += cells[:, : size - lag, lag]
    return total


def months_to_next_payment(triangles: Triangles, month: np.ndarray) -> np.ndarray:
    """For each segment, from the payment month at this index to the next in which it pays, or 0 with no gap."""
    later = (by_paid_month(np.abs(triangles.paid)) > 0) & (np.arange(triangles.size) > month[:, None])
    months = np.maximum(later.argmax(axis=1) - month, 0)
    return np.asarray(months * (months > 1))
