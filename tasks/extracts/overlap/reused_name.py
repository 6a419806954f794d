"""A loaded file is moved aside and its name is used again: for its correction, or for the next file?"""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import NamedTuple

import polars as pl

from schemas.extracts import extract_kinds
from schemas.extracts.claims import CLAIMS
from schemas.extracts.kind import ExtractKind
from schemas.months import format_month
from schemas.settings.sources import Source
from tasks.extracts.overlap.only_new import scan_part
from tasks.extracts.overlap.replacing import month_of
from tasks.extracts.overlap.spelling import as_compared, keyed
from tasks.extracts.refusal import HERE
from warehouse.book import Book
from warehouse.database import Database
from warehouse.loads import KnownLoad, StagedLoad, parts_of, rows_of


class Verdict(NamedTuple):
    corrects: bool
    warnings: Sequence[str] = ()


def judge_reuse(db: Database, book: Book, source: Source, staged: StagedLoad, old: KnownLoad) -> Verdict:
    """A correction starts no later, and has most of the smaller file's claims or, with no numbers, of its cells."""
    kind = extract_kinds()[staged.kind]
    first, last = staged.first_month or date.min, staged.last_month or date.min
    old_first, old_last = old.first_month or date.min, old.last_month or date.min
    if staged.identified_rows and old.identified_rows:
        is_alike = is_sure = _mostly_shared(_claims(staged.parts), _claims(parts_of(db, book, old.load_id)))
    else:
        ours, theirs = (_cells(rows, kind) for rows in (staged.table, rows_of(db, kind, [old.load_id])))
        is_alike = _mostly_shared(ours["cell"], theirs["cell"]) and not _is_paid_later(db, book, staged, old)
        is_sure = ours["priced"].is_in(theirs["priced"].implode()).any()
    # Any other source's files overlap by design, and it has its own rule for them.
    adds = source.each_file == "adds"
    reused = "It has the name that another loaded file had, and"
    if is_alike and first <= old_first and (adds or last == old_last):
        doubt = f"{reused} replaces it, though no amount is the same. If both count, `runout reload` that one."
        return Verdict(True, [] if is_sure else [f"{doubt}{HERE}{old.file}."])
    doubt = f"{reused} too little in common to be its correction, so both count. If it is one, retract the other."
    may_correct = adds and (is_alike or old_first <= last <= old_last)
    return Verdict(False, [f"{doubt}{HERE}{old.file}."] if may_correct else [])


def unlike_restated(db: Database, book: Book, source: Source, staged: StagedLoad, old: KnownLoad) -> list[str]:
    """A file that was moved out of sight cannot be followed, so the next one under its name replaces it."""
    if source.each_file == "snapshot" or source.sql or old.sha256 == staged.sha256:
        return []
    if not (staged.first_month and staged.last_month and old.first_month and old.last_month):
        return []
    if staged.identified_rows and old.identified_rows:
        is_unlike = not _claims(staged.parts).is_in(_claims(parts_of(db, book, old.load_id)).implode()).any()
    else:
        is_unlike = staged.first_month > old.last_month or _is_paid_later(db, book, staged, old)
    # In a feed whose files overlap, this is a rolling window and no correction.
    starts_later = source.each_file != "adds" and staged.first_month > old.first_month
    why = "they have nothing in common" if is_unlike else f"it lacks that one's {format_month(old.first_month)}"
    doubt = (
        f"It replaces the file that had its name, though {why}. If both count, put that one in the inbox under "
        f"another name, and `runout reload` it.{HERE}load {old.load_id}."
    )
    return [doubt] if is_unlike or starts_later else []


def _is_paid_later(db: Database, book: Book, staged: StagedLoad, old: KnownLoad) -> bool:
    """Whether every line was paid after all of the old file's, as in the second half of a month."""
    if staged.kind != CLAIMS.name or not staged.parts or not (theirs := parts_of(db, book, old.load_id)):
        return False
    first, last = (
        pl.concat(map(scan_part, parts)).select(end).collect(engine="in-memory").item()
        for parts, end in ((staged.parts, pl.col("paid_date").min()), (theirs, pl.col("paid_date").max()))
    )
    return bool(first and last and first > last)


def _mostly_shared(ours: pl.Series, theirs: pl.Series) -> bool:
    ours, theirs = ours.unique(), theirs.unique()
    return 2 * ours.is_in(theirs.implode()).sum() > min(len(ours), len(theirs))


def _claims(parts: Sequence[Path]) -> pl.Series:
    numbers = pl.concat(map(scan_part, parts)).select(as_compared("claim_id")).drop_nulls()
    return numbers.select(pl.col("claim_id").hash().unique()).collect(engine="in-memory").to_series()


def _cells(rows: pl.DataFrame, kind: ExtractKind) -> pl.DataFrame:
    """A hash of what each row is about, and the same with its amount."""
    about = [name for name in rows.columns if name in ("segment", "incurred_month") or name.endswith("_id")]
    cell = pl.struct(month_of(kind), *sorted(set(about) - {"load_id"})).hash()
    amount = "paid" if kind is CLAIMS else kind.amount
    cells = keyed(rows).group_by(cell=cell).agg(size=pl.col(amount).sum() if amount else pl.len())
    return cells.select("cell", priced=pl.struct("cell", pl.col("size").cast(pl.Float64).round(2)).hash())
