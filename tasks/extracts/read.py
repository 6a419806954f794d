"""Reading a file into validated rows, a batch at a time."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path

import polars as pl

from schemas.columns import DTYPES, MONEY, Form, form_of, validate
from schemas.errors import ExtractRefusedError
from schemas.extracts.kind import InputContract
from schemas.segments import DEFAULT_SEGMENT

BATCH_ROWS = 500_000
ROWS_NAMED = 5


def scan(source: Path | bytes) -> pl.LazyFrame:
    """The file's columns, all as text."""
    if isinstance(source, Path):
        with source.open("rb") as stream:
            magic = stream.read(4)
    else:
        magic = source[:4]
    if magic == b"PAR1":
        return pl.scan_parquet(source, glob=False).cast(pl.String)
    return pl.scan_csv(source, infer_schema=False, glob=False)


def read_rows(
    source: Path | bytes, name: str, contract: InputContract, mapping: Mapping[str, str], rejects: Path | None
) -> Iterator[pl.DataFrame]:
    """Yield typed batches, each row with its `row` in the file. Raises after the last batch if any row was bad."""
    bad: list[pl.DataFrame] = []
    try:
        raw = scan(source)
        headers = _match_headers(raw.collect_schema().names(), name, contract, mapping)
        texts = raw.select(pl.col(header).str.strip_chars().replace("", None).alias(c) for c, header in headers.items())
        for text in texts.with_row_index("row", offset=2).collect_batches(chunk_size=BATCH_ROWS):
            rows, faults = _parse_batch(text, contract, headers)
            if faults.height:
                bad.append(faults)
            elif not bad:
                yield validate(contract.schema, rows)
    except pl.exceptions.PolarsError:
        raise ExtractRefusedError(f"{name} was refused: it is not a well-formed CSV or Parquet file.") from None
    if bad:
        raise ExtractRefusedError(_refusal(name, pl.concat(bad).sort("row", "column"), rejects))


def _match_headers(found: list[str], name: str, contract: InputContract, mapping: Mapping[str, str]) -> dict[str, str]:
    headers = {column: header for column in contract.columns if (header := mapping.get(column, column)) in found}
    lacking = [mapping.get(column, column) for column in {*contract.required, *mapping} if column not in headers]
    if contract.needs_one_of and not set(contract.needs_one_of) & set(headers):
        lacking.append(" or ".join(contract.needs_one_of))
    if lacking:
        raise ExtractRefusedError(f"{name} was refused: it has no column {', '.join(sorted(lacking))}.")
    return headers


def _parse(text: pl.Expr, form: Form) -> pl.Expr:
    if form in ("day", "month"):
        day = (text + "-01").str.slice(0, 10).str.to_date("%Y-%m-%d", strict=False)
        day = pl.when(day.dt.year().is_between(1900, 2199)).then(day)
        return day if form == "day" else day.dt.month_start()
    if form == "money":
        return text.cast(pl.Decimal(38, 20), strict=False).round(2, "half_away_from_zero").cast(MONEY, strict=False)
    if form == "number":
        number = text.cast(pl.Float64, strict=False)
        return pl.when(number.is_finite()).then(number)
    return text.cast(DTYPES[form], strict=False)


def _parse_batch(
    text: pl.DataFrame, contract: InputContract, headers: Mapping[str, str]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    text = text.with_columns(pl.lit(None, pl.String).alias(c) for c in contract.columns if c not in headers)
    rows = text.select(
        pl.col("row").cast(pl.Int64), *(_parse(pl.col(c), form_of(d)).alias(c) for c, d in contract.columns.items())
    )
    rows = rows.with_columns(**contract.derived)
    tests = [(c, "unreadable", text[c].is_not_null() & rows[c].is_null()) for c in headers]
    tests += [(c, "missing", text[c].is_null()) for c in contract.required]
    if one_of := contract.needs_one_of:
        tests.append((next(c for c in one_of if c in headers), "missing", text[one_of].select(_all_null())["none"]))
    tests += [(rule.column, rule.cause, rows.select(rule.broken).to_series()) for rule in contract.rules]
    faults = pl.concat(
        text.filter(failed).select("row", column=pl.lit(headers.get(c, c)), cause=pl.lit(cause), value=pl.col(c))
        for c, cause, failed in tests
    )
    if "segment" in contract.columns:
        rows = rows.with_columns(pl.col("segment").fill_null(DEFAULT_SEGMENT))
    return rows, faults


def _all_null() -> pl.Expr:
    return pl.all_horizontal(pl.all().is_null()).alias("none")


def _refusal(name: str, faults: pl.DataFrame, rejects: Path | None) -> str:
    """Values go only to the rejects file, which its owner alone can read."""
    lines = [f"{name} was refused: {faults['row'].n_unique():,} bad row(s)."]
    lines += [f"  row {row}, {column}: {cause}" for row, column, cause, _ in faults.head(ROWS_NAMED).rows()]
    if rejects:
        rejects.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with os.fdopen(os.open(rejects, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "wb") as stream:
            faults.write_csv(stream)
        lines.append(f"Every bad row is listed in {rejects}")
    return "\n".join(lines)
