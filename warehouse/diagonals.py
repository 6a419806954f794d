"""Storing the triangle by diagonal, so that a version costs its new month of payments and not the whole history."""

from datetime import date

import polars as pl

from schemas.columns import dtypes_of
from schemas.results.claims import TRIANGLE
from warehouse.database import Database
from warehouse.seals import Seal, hash_parts, seal

Diagonals = dict[str, pl.DataFrame]
"""Each payment month's cells, oldest first, by their hash."""


def split_diagonals(triangle: pl.DataFrame) -> Diagonals:
    """The triangle must be in its key's order."""
    by_month = triangle.partition_by("paid_month", as_dict=True)
    return {seal(cells).sha256: cells for _, cells in sorted(by_month.items())}


def seal_diagonals(columns: list[str], diagonals: Diagonals) -> Seal:
    return Seal(columns, hash_parts((sha256, b"") for sha256 in diagonals))


def write_triangle(db: Database, month: date, version: int, triangle: pl.DataFrame) -> Seal:
    """Check and store the diagonals that no version has yet, and list all of them as this version's."""
    dtypes = dtypes_of(TRIANGLE.schema)
    typed = triangle.select(pl.col(name).cast(dtype) for name, dtype in dtypes.items())
    diagonals = split_diagonals(_in_order(typed))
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
    ids |= new
    used = [ids[sha256] for sha256 in diagonals]
    db.execute("INSERT INTO diagonals.uses SELECT ?, ?, unnest(?::INTEGER[])", [month, version, used])
    return seal_diagonals(list(dtypes), diagonals)


def _in_order(triangle: pl.DataFrame) -> pl.DataFrame:
    """Each diagonal by segment and incurred month. It usually is already, and looking is quicker than sorting."""
    segment, incurred = pl.col("segment"), pl.col("incurred_month")
    backwards = (segment < segment.shift()) | ((segment == segment.shift()) & (incurred < incurred.shift()))
    return triangle.sort(segment, incurred) if triangle.select(backwards.any()).item() else triangle
