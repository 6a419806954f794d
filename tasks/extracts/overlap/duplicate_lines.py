"""Claim lines that already came in another file.

A line is the same when its claim, line number, member, segment, dates and amount are. A reversal has the other sign
and an adjustment another amount or date, so neither is caught; nor is a line paid again after its reversal.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from schemas.columns import month_number
from schemas.months import number_of
from tasks.extracts.overlap.spelling import as_compared, keyed

SUSPECTS_AT_ONCE = 200_000
_AMOUNT = pl.col("paid_amount")
_PAYMENT = pl.struct("claim_id", "incurred_date", "paid_date", _AMOUNT.abs()).hash().alias("payment")


@dataclass(frozen=True)
class Lines:
    """A load's lines in some months of payment."""

    parts: Sequence[Path]
    months: Sequence[date]

    def scans(self) -> Iterator[pl.LazyFrame]:
        wanted = month_number("paid_date").is_in([number_of(month) for month in self.months])
        for part in self.parts:
            lines = pl.scan_parquet(part, glob=False, hive_partitioning=False)
            yield lines.filter(wanted, pl.col("claim_id").is_not_null(), _AMOUNT != 0)

    def payments(self) -> Iterator[NDArray[np.uint64]]:
        return (scan.select(_PAYMENT).collect(engine="in-memory").to_series().to_numpy() for scan in self.scans())

    def with_payments(self, suspects: NDArray[np.uint64]) -> pl.DataFrame:
        chosen = pl.col("payment").is_in(pl.Series(suspects).implode())
        details = ("row", "payment", "segment", "claim_id", "line", "member_id", (_AMOUNT > 0).alias("is_payment"))
        return pl.concat(
            scan.with_columns(_PAYMENT).filter(chosen).select(details).collect(engine="in-memory")
            for scan in self.scans()
        )


def repeated_lines(new: Lines, earlier: Mapping[str, Lines], *, by_claim: bool) -> tuple[pl.DataFrame, bool]:
    """The repeats, each with the `file` and `first` row that it repeats, and whether the search stopped short."""
    suspects = _shared_payments(new, list(earlier.values()))
    for start in range(0, len(suspects), SUSPECTS_AT_ONCE):
        some = suspects[start : start + SUSPECTS_AT_ONCE]
        old = pl.concat(lines.with_payments(some).with_columns(file=pl.lit(file)) for file, lines in earlier.items())
        if (repeats := _repeats(new.with_payments(some), old, by_claim)).height:
            return repeats, start + SUSPECTS_AT_ONCE < len(suspects)
    return pl.DataFrame(), False


def _shared_payments(new: Lines, earlier: Sequence[Lines]) -> NDArray[np.uint64]:
    """Hashes take eight bytes a line, so only the few lines that share one need be looked at in full."""
    ours = np.concatenate([np.empty(0, np.uint64), *new.payments()])
    ours.sort()
    shared = np.zeros(ours.size, bool)
    for theirs in (np.sort(hashes) for lines in earlier for hashes in lines.payments()) if ours.size else ():
        at = np.searchsorted(ours, theirs).clip(max=ours.size - 1)
        shared[at[ours[at] == theirs]] = True
    return ours[shared]


def _repeats(new: pl.DataFrame, old: pl.DataFrame, by_claim: bool) -> pl.DataFrame:
    lines = keyed(pl.concat([new, old], how="diagonal"))
    lines = lines.with_columns(as_compared("line", "member_id"))
    # A column that one file lacks cannot tell two lines apart.
    optional = ["member_id"] if by_claim else ["line", "member_id"]
    told_apart = [pl.when(pl.col(n).null_count().over("payment") == 0).then(n).alias(n) for n in optional]
    lines, same = lines.with_columns(told_apart), ["payment", "claim_id", "segment", *optional]
    net = (pl.col("is_payment").cast(pl.Int32) * 2 - 1).sum().over(same)
    surplus = lines.filter(net.abs() > 1, (net > 0) == pl.col("is_payment"))
    firsts = (
        surplus.drop_nulls("file").sort("file", "row").unique(same, keep="first").select(*same, "file", first="row")
    )
    return surplus.filter(pl.col("file").is_null()).drop("file").join(firsts, on=same, nulls_equal=True)
