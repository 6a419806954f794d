"""Reading one extract into the staging folder. This touches no database, so it can run anywhere."""

import hashlib
import io
from decimal import Decimal
from pathlib import Path

import polars as pl

from schemas.columns import MONEY, dtypes_of, month_number
from schemas.extracts import extract_kinds
from schemas.extracts.claims import CLAIMS, LAG_CELL_KEYS
from tasks.extracts.inbox import Arrival
from tasks.extracts.read import read_rows
from warehouse.loads import StagedLoad


def lag_cells(lines: pl.DataFrame) -> pl.DataFrame:
    return lines.group_by(
        "segment",
        incurred_month=pl.col("incurred_date").dt.month_start(),
        paid_month=pl.col("paid_date").dt.month_start(),
        received_month=pl.col("received_date").dt.month_start(),
        issue_year=pl.col("issue_month").dt.year(),
        policy_year=(month_number("incurred_date") - month_number("issue_month")) // 12 + 1,
    ).agg(paid=pl.col("paid_amount").sum(), lines=pl.len().cast(pl.Int64))


def read_extract(arrival: Arrival, staging: Path | None, rejects: Path) -> StagedLoad:
    """Validate every row and sum the lag cells. With no staging folder, the claim lines are not kept."""
    kind = extract_kinds()[arrival.source.kind]
    empty = pl.DataFrame(schema={"row": pl.Int64, **dtypes_of(kind.schema)})
    kept, parts = [lag_cells(empty) if kind is CLAIMS else empty], []
    rows, total = 0, Decimal(0)
    for batch in read_rows(arrival.path, arrival.file, kind, arrival.source.columns, rejects):
        rows += batch.height
        total += batch[kind.amount].cast(MONEY).sum()  # type: ignore[operator]
        kept.append(lag_cells(batch) if kind is CLAIMS else batch)
        if kind is CLAIMS and staging:
            parts.append(_write_part(batch, staging))
    table = pl.concat(kept)
    if kind is CLAIMS:
        table = table.group_by(list(LAG_CELL_KEYS)).agg(pl.col("paid", "lines").sum())
    month = pl.col("paid_month" if kind is CLAIMS else kind.dated_by).dt.month_start()
    first, last = table.select(first=month.min(), last=month.max()).row(0)
    source = arrival.source
    return StagedLoad(
        kind.name,
        arrival.source_name,
        arrival.file,
        arrival.sha256,
        source.reading(),
        rows,
        total,
        first,
        last,
        table,
        parts,
    )


def _write_part(lines: pl.DataFrame, staging: Path) -> Path:
    buffer = io.BytesIO()
    lines.write_parquet(buffer, compression="lz4")
    path = staging / f"{hashlib.sha256(buffer.getbuffer()).hexdigest()}.parquet"
    path.touch(mode=0o600)
    path.write_bytes(buffer.getbuffer())
    return path
