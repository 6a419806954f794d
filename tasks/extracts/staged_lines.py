"""Claim lines on their way to the staging folder, and their sums."""

import hashlib
import io
import secrets
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import polars as pl

from schemas.columns import dtypes_of, month_number, month_start
from schemas.extracts.claims import CLAIMS, LAG_CELL_KEYS
from schemas.extracts.kind import ExtractKind
from warehouse.integrity import PART_NAME_DIGITS


@cache
def no_rows(kind: ExtractKind) -> pl.DataFrame:
    return pl.DataFrame(schema={"row": pl.Int64, **dtypes_of(kind.schema)})


class StagedLines:
    """Claim lines pass through a batch at a time. Only their sums stay in memory."""

    def __init__(self, staging: Path | None) -> None:
        self._staging = staging
        self.parts: list[Path] = []
        self.identified = self.repeats = 0
        self._days: list[pl.DataFrame] = []

    def summed(self, batches: Iterator[pl.DataFrame]) -> pl.DataFrame:
        cells: list[pl.DataFrame] = []
        for lines in batches:
            cells.append(lag_cells(lines))
            if sum(part.height for part in cells[1:]) > max(cells[0].height, 500_000):
                cells = [_merged(cells)]
            self.identified += lines["claim_id"].count()
            self._days.append(_by_day(lines))
            self.repeats += _repeats(lines)
            if self._staging:
                self.parts.append(_write_part(lines, self._staging))
        return _merged(cells) if len(cells) > 1 else cells[0] if cells else lag_cells(no_rows(CLAIMS))

    @property
    def paid_days(self) -> pl.DataFrame | None:
        return pl.concat(self._days).group_by("day").sum() if self._days else None


def _by_day(lines: pl.DataFrame) -> pl.DataFrame:
    paying = lines.lazy().select(day="paid_date", paid="paid_amount").filter(pl.col("paid") != 0)
    return paying.group_by("day").agg(pl.sum("paid"), lines=pl.len().cast(pl.Int64)).collect(engine="streaming")


def lag_cells(lines: pl.DataFrame) -> pl.DataFrame:
    keys = {
        "incurred_month": ("incurred_date", month_start("incurred_date")),
        "paid_month": ("paid_date", month_start("paid_date")),
        "received_month": ("received_date", month_start("received_date")),
        "issue_year": ("issue_month", pl.col("issue_month").dt.year()),
        "policy_year": ("issue_month", (month_number("incurred_date") - month_number("issue_month")) // 12 + 1),
    }
    # Grouping by a column of nulls costs as much as by any other.
    given = [key.alias(name) for name, (column, key) in keys.items() if lines[column].count()]
    sums = {"paid": pl.col("paid_amount").sum(), "lines": pl.len().cast(pl.Int64)}
    cells = lines.lazy().group_by("segment", *given).agg(**sums).collect(engine="streaming")
    absent = {name: pl.lit(None, dtype) for name, dtype in LAG_CELL_KEYS.items() if name not in cells.columns}
    return cells.with_columns(**absent).select(*LAG_CELL_KEYS, "paid", "lines")


def _merged(cells: list[pl.DataFrame]) -> pl.DataFrame:
    return pl.concat(cells).group_by(list(LAG_CELL_KEYS)).agg(pl.col("paid", "lines").sum())


def _repeats(lines: pl.DataFrame) -> int:
    """Numbered lines that are paid more often than they are reversed."""
    if not (lines["line"].count() and lines["claim_id"].count()):
        return 0
    amount = pl.col("paid_amount")
    numbered = lines.drop_nulls(["claim_id", "line"])
    key = pl.struct("claim_id", "line", "segment", "incurred_date", "paid_date", amount.abs()).hash()
    signs = numbered.select(key=key, sign=(amount > 0).cast(pl.Int32) - (amount < 0).cast(pl.Int32))
    net = signs.filter(pl.col("key").is_duplicated()).group_by("key").agg(pl.col("sign").sum().abs())["sign"]
    return int((net.filter(net > 1) - 1).sum())


def _write_part(lines: pl.DataFrame, staging: Path) -> Path:
    buffer = io.BytesIO()
    lines.write_parquet(buffer, compression="lz4", statistics=False)
    path = (
        staging / f"{secrets.token_hex(4)}-{hashlib.sha256(buffer.getbuffer()).hexdigest()[:PART_NAME_DIGITS]}.parquet"
    )
    path.touch(mode=0o600)
    path.write_bytes(buffer.getbuffer())
    return path
