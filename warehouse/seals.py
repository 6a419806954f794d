"""Hashes of tables that do not depend on the release of Runout, polars or DuckDB that takes them.

They are part of the stored format: versions made years ago are checked against them, so their definition is frozen.
"""

import hashlib
import json
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import polars as pl


class Seal(NamedTuple):
    """A table's hash, with the columns that it covers, since a later release may add others."""

    columns: list[str]
    sha256: str


Seals = Mapping[str, Seal]


def hash_parts(parts: Iterable[tuple[str, bytes]]) -> str:
    digest = hashlib.sha256()
    for name, content in parts:
        digest.update(f"{name}:{len(content)}:".encode())
        digest.update(content)
    return digest.hexdigest()


def seal(frame: pl.DataFrame) -> Seal:
    """The seal of a frame's values, in the order of its rows."""
    return Seal(frame.columns, hash_parts(part for series in frame for part in _as_bytes(series)))


def hash_seals(seals: Seals) -> str:
    return hash_parts((name, seals[name].sha256.encode()) for name in sorted(seals))


def dump_seals(seals: Seals) -> str:
    return json.dumps(dict(seals), sort_keys=True, separators=(",", ":"))


def load_seals(text: str) -> Seals:
    return {name: Seal(*recorded) for name, recorded in json.loads(text).items()}


def _as_bytes(series: pl.Series) -> list[tuple[str, bytes]]:
    """Where the nulls are, then the other values: text as UTF-8 with its lengths, the rest in eight bytes each."""
    nulls, values = b"", series
    if series.has_nulls():
        nulls, values = series.is_null().arg_true().to_numpy().astype("<i8").tobytes(), series.drop_nulls()
    if values.is_empty():
        content = b""
    elif values.dtype == pl.String:
        content = values.str.len_bytes().to_numpy().astype("<i8").tobytes() + values.str.join("").item().encode()
    elif values.dtype.is_float():
        # Adding zero turns −0.0, which storage need not keep, into 0.0.
        content = (values.to_numpy().astype("<f8") + 0.0).tobytes()
    else:
        # Cents, days since 1970, whole numbers and flags.
        content = values.to_physical().cast(pl.Int64).to_numpy().astype("<i8", copy=False).tobytes()
    return [("nulls", nulls), (series.name, content)]
