"""Finding the stored parts that share claims with a new file, from the hashes of their claim numbers alone."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

import polars as pl

from tasks.extracts.overlap.only_new import scan_part
from warehouse.loads import part_name

CLAIM_HASH = pl.col("claim_id").hash()
PARTS_REMEMBERED = 20
"""About 2 MB each. Successive files are set against the same few earlier ones."""
_NONE = pl.Series(dtype=pl.UInt64)


@dataclass(frozen=True)
class _Part:
    """A part is named by its content, so it is the same part when it moves from staging to the store."""

    name: str
    path: Path = field(compare=False)


def shared_claims(new: Sequence[Path], old: Sequence[Path], one_in: int) -> tuple[pl.Series, list[Path]]:
    """Of one in so many of the new parts' claims, the hashes of those that an old part has too, and those old parts."""

    def sampled(parts: Sequence[Path]) -> list[pl.Series]:
        return [hashes.filter(hashes % one_in == 0) for hashes in map(_claims_of, parts)]

    ours, theirs = pl.concat([_NONE, *sampled(new)]), sampled(old)
    shared = (every := pl.concat([_NONE, *theirs])).filter(every.is_in(ours.implode())).unique()
    if shared.is_empty():
        return shared, []
    return shared, [part for part, hashes in zip(old, theirs, strict=True) if hashes.is_in(shared.implode()).any()]


def _claims_of(part: Path) -> pl.Series:
    return _hashes(_Part(part_name(part), part))


@lru_cache(maxsize=PARTS_REMEMBERED)
def _hashes(part: _Part) -> pl.Series:
    numbers = scan_part(part.path).select("claim_id").collect(engine="in-memory").drop_nulls()
    return numbers.select(CLAIM_HASH).to_series()
