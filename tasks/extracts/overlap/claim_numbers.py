"""Finding the stored parts that share claims with a new file, from the hashes of their claim numbers alone."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tasks.extracts.overlap.only_new import scan_part
from warehouse.loads import part_name

CLAIM_HASH = pl.col("claim_id").hash()
PARTS_REMEMBERED = 20
"""About 2 MB each. Successive files are set against the same few earlier ones."""


@dataclass(frozen=True)
class _Part:
    """A part is named by its content, so it is the same part when it moves from staging to the store."""

    name: str
    path: Path = field(compare=False)


def shared_claims(new: Sequence[Path], old: Sequence[Path], one_in: int) -> tuple[pl.Series, list[Path]]:
    """Of one in so many of the new parts' claims, the hashes of those that an old part has too, and those old parts."""
    ours = np.concatenate([np.empty(0, np.uint64), *(hashes[hashes % one_in == 0] for hashes in map(_claims_of, new))])
    is_shared, parts = np.zeros(ours.size, bool), []
    for part in old:
        if (theirs := _claims_of(part)).size and (found := theirs[theirs[:-1].searchsorted(ours)] == ours).any():
            is_shared |= found
            parts.append(part)
    return pl.Series(ours[is_shared]), parts


def _claims_of(part: Path) -> NDArray[np.uint64]:
    return _sorted_hashes(_Part(part_name(part), part))


@lru_cache(maxsize=PARTS_REMEMBERED)
def _sorted_hashes(part: _Part) -> NDArray[np.uint64]:
    numbers = scan_part(part.path).select("claim_id").collect(engine="in-memory").drop_nulls()
    return np.sort(numbers.select(CLAIM_HASH).to_series().to_numpy())
