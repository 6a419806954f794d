"""Claim lines picked out of their files and summed by month. polars finds a few in a third of DuckDB's time."""

from collections.abc import Collection

import polars as pl

from schemas.columns import dtypes_of, month_start
from schemas.extracts.claims import CLAIMS
from warehouse.known import Known


def summed_lines(known: Known, load_ids: Collection[int], key: str, wanted: pl.Expr) -> pl.DataFrame:
    """These loads' `wanted` lines for each `key`, whether in force or not: `Known.seen` says which count.

    Payments, recoveries and zeros are summed apart, and `lines` says how many are in each sum.
    """
    parts = _parts(known, load_ids)
    return _summed(_scan(known, parts, key).filter(wanted), parts, key)


def lines_of_claims(known: Known, load_ids: Collection[int], claim_ids: pl.Series) -> pl.DataFrame:
    """The same for some claims. Where numbers rise with time, old files have none of them and are not read."""
    parts, claim_ids = _parts(known, load_ids), claim_ids.drop_nulls().unique().sort()
    if not known.afresh:
        ranges = _ranges(known, parts).drop_nulls()
        below = claim_ids.search_sorted(ranges["least"], "left")
        holding = ranges.filter(claim_ids.search_sorted(ranges["greatest"], "right") > below)
        parts = parts.join(holding, on="part", how="semi")
    lines = _scan(known, parts, "claim_id").join(claim_ids.to_frame("claim_id").lazy(), on="claim_id", how="semi")
    return _summed(lines, parts, "claim_id")


def _parts(known: Known, load_ids: Collection[int]) -> pl.DataFrame:
    sql = "SELECT load_id, part FROM load_parts WHERE list_contains(?::INTEGER[], load_id)"
    return known.db.frame(sql, [sorted(load_ids)])


def _ranges(known: Known, parts: pl.DataFrame) -> pl.DataFrame:
    """A file is named by its content, so the range of its claim numbers is found once, and kept like a tally."""
    db, ranges = known.db, pl.DataFrame(schema=dict.fromkeys(("part", "least", "greatest"), pl.String))
    if db.has_table("claim_numbers"):
        ranges = db.frame("FROM claim_numbers")
    number = pl.col("claim_id")
    found = [
        _scan(known, pl.DataFrame({"part": [part]}), "claim_id")
        .select(part=pl.lit(part), least=number.min(), greatest=number.max())
        .collect(engine="in-memory")
        for part in set(parts["part"]) - set(ranges["part"])
    ]
    if found and not db.read_only:
        db.execute('CREATE TABLE IF NOT EXISTS claim_numbers (part TEXT, "least" TEXT, "greatest" TEXT)')
        db.insert("claim_numbers", pl.concat(found))
    return pl.concat([ranges, *found])


def _scan(known: Known, parts: pl.DataFrame, key: str) -> pl.LazyFrame:
    dtypes = dtypes_of(CLAIMS.schema)
    read = {name: dtypes[name] for name in ("segment", key, "incurred_date", "paid_date", "paid_amount")}
    if parts.is_empty():
        return pl.LazyFrame(schema=read | {"path": pl.String()})
    return pl.scan_parquet(
        [known.book.claim_lines / part for part in parts["part"].unique()],
        glob=False,
        hive_partitioning=False,
        schema=read,
        missing_columns="insert",
        extra_columns="ignore",
        include_file_paths="path",
    )


def _summed(lines: pl.LazyFrame, parts: pl.DataFrame, key: str) -> pl.DataFrame:
    months = (month_start(name).alias(name) for name in ("incurred_date", "paid_date"))
    sums = (
        lines.group_by("path", "segment", key, *months, sign=pl.col("paid_amount").to_physical().sign())
        .agg(pl.col("paid_amount").sum(), lines=pl.len())
        .collect(engine="streaming")
    )
    paths = sums.select(pl.col("path").unique()).with_columns(part=pl.col("path").str.extract(r"[^/\\]+$", 0))
    return sums.join(paths.join(parts, on="part").drop("part"), on="path").drop("path", "sign")
