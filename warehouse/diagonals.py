"""Storing the triangle by diagonal, so that a version costs its new month of payments and not the whole history."""

import hashlib
from collections.abc import Iterable
from datetime import date

import polars as pl

from schemas.columns import dtypes_of
from schemas.results.claims import TRIANGLE
from warehouse.database import Database
from warehouse.seals import Seal, hash_parts, seal

Diagonals = dict[str, pl.DataFrame]
"""Each payment month's cells, oldest first, by their hash."""
DIGESTS = {"digest": "VARCHAR", "sha256": "VARCHAR"}
"""The table `diagonal_digests`. It only saves time, and is no part of the record."""
CELLS_AT_ONCE = 150_000
"""About how many are checked and stored together. A first close has the whole triangle to store."""


def split_diagonals(triangle: pl.DataFrame) -> Diagonals:
    """The triangle must be in its key's order."""
    by_month = triangle.partition_by("paid_month", as_dict=True)
    return {seal(cells).sha256: cells for _, cells in sorted(by_month.items())}


def seal_diagonals(columns: list[str], diagonals: Iterable[str]) -> Seal:
    return Seal(columns, hash_parts((sha256, b"") for sha256 in diagonals))


def write_triangle(db: Database, month: date, version: int, triangle: pl.DataFrame) -> Seal:
    """Check and store the diagonals that no version has yet, and list all of them as this version's."""
    dtypes = dtypes_of(TRIANGLE.schema)
    typed = _in_order(triangle.select(pl.col(name).cast(dtype) for name, dtype in dtypes.items()))
    digests = _digests(typed)
    sealed = dict(db.rows("SELECT digest, sha256 FROM diagonal_digests SEMI JOIN diagonals.hashes USING (sha256)"))
    unknown = [paid_in for paid_in, digest in digests.items() if digest not in sealed]
    step = max(CELLS_AT_ONCE * len(digests) // typed.height, 1)
    for at in range(0, len(unknown), step):
        months = unknown[at : at + step]
        diagonals = split_diagonals(typed.filter(pl.col("paid_month").is_in(months)))
        _store_unseen(db, diagonals)
        found = dict(zip(map(digests.__getitem__, months), diagonals, strict=True))
        db.insert("diagonal_digests", pl.DataFrame({"digest": list(found), "sha256": list(found.values())}))
        sealed |= found
    used = [sealed[digest] for digest in digests.values()]
    db.execute(
        """INSERT INTO diagonals.uses SELECT ?, ?, diagonal_id FROM diagonals.hashes
        WHERE list_contains(?::VARCHAR[], sha256)""",
        [month, version, used],
    )
    return seal_diagonals(list(dtypes), used)


def count_cells(db: Database, month: date) -> int:
    """About how many the month's triangle will have, from everything ever loaded."""
    spans = """SELECT date_diff('month', min(incurred_month), $1::DATE) + 1 AS months FROM loaded.lag_cells
        WHERE paid_month <= $1::DATE GROUP BY segment"""
    return int(db.value(f"SELECT coalesce(sum(months * (months + 1) // 2), 0) FROM ({spans})", [month]))


def _digests(triangle: pl.DataFrame) -> dict[date, str]:
    """A quick name for each diagonal's cells, oldest first: sealing them all again would cost the whole history.

    Another release of polars may give other names, and then each diagonal is sealed once more.
    """
    rows = triangle.select("paid_month").with_columns(row=triangle.hash_rows())
    by_month = rows.partition_by("paid_month", as_dict=True)
    return {
        paid_in: hashlib.sha256(cells["row"].to_numpy().tobytes()).hexdigest()
        for (paid_in,), cells in sorted(by_month.items())
    }


def _store_unseen(db: Database, diagonals: Diagonals) -> None:
    ids: dict[str, int] = dict(db.rows("SELECT sha256, diagonal_id FROM diagonals.hashes"))
    unseen = [sha256 for sha256 in diagonals if sha256 not in ids]
    if new := {sha256: number for number, sha256 in enumerate(unseen, max(ids.values(), default=0) + 1)}:
        numbered = pl.DataFrame({"sha256": list(new), "diagonal_id": list(new.values())})
        cells = pl.concat(diagonals[sha256] for sha256 in new)
        TRIANGLE.conform(cells)
        heights = pl.Series([diagonals[sha256].height for sha256 in new])
        id_of_cell = numbered.select(pl.col("diagonal_id").repeat_by(heights).explode())
        db.insert("diagonals.cells", cells.hstack(id_of_cell).rechunk())
        db.insert("diagonals.hashes", numbered)


def _in_order(triangle: pl.DataFrame) -> pl.DataFrame:
    """Each diagonal by segment and incurred month. It usually is already, and looking is quicker than sorting."""
    segment, incurred = pl.col("segment"), pl.col("incurred_month")
    backwards = (segment < segment.shift()) | ((segment == segment.shift()) & (incurred < incurred.shift()))
    return triangle.sort(segment, incurred) if triangle.select(backwards.any()).item() else triangle
