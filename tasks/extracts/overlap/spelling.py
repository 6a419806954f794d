"""Comparing and merging the spellings of segments and of claims' numbers."""

import re
from functools import lru_cache

import polars as pl

from schemas.extracts import limits
from schemas.segments import DEFAULT_SEGMENT, segment_key


def keyed(rows: pl.DataFrame) -> pl.DataFrame:
    """The rows, with each segment's key in place of its name."""
    keys = {name: key for name in rows["segment"].unique() if (key := _key(name)) != name}
    return rows.with_columns(pl.col("segment").replace(keys)) if keys else rows


@lru_cache(maxsize=limits.SEGMENTS)
def _key(name: str) -> str:
    """A name need not give the dimensions that it leaves open at its end."""
    return segment_key(re.sub(r"(^\*| / \*)( / \*)*$", "", name) or DEFAULT_SEGMENT)


def spelt_one_way(rows: pl.DataFrame, weight: pl.Expr) -> pl.DataFrame:
    """The rows, with each segment under its commonest spelling. Of equals, the first in the alphabet is kept."""
    ranked = rows.group_by("segment").agg(weight=weight).sort("weight", "segment", descending=[True, False])
    chosen: dict[str, str] = {}
    names = {name: chosen.setdefault(segment_key(name), name) for name in ranked["segment"]}
    return rows.with_columns(pl.col("segment").replace(names))


def as_compared(*identifiers: str) -> pl.Expr:
    """A spreadsheet turns line 001 into 1 or 1.0, and it is still the same line."""
    return pl.col(identifiers).str.strip_suffix(".0").str.strip_chars_start("0")
