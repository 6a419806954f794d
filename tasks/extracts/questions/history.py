"""Questions that only the files already loaded can raise."""

from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path

import polars as pl

from schemas.extracts.claims import CLAIMS
from schemas.extracts.eligibility import ELIGIBILITY
from schemas.extracts.premiums import PREMIUMS
from schemas.months import format_month
from schemas.settings.sources import Source
from tasks.extracts.overlap.claim_numbers import CLAIM_HASH, shared_claims
from tasks.extracts.overlap.only_new import scan_part
from tasks.extracts.overlap.spelling import keyed
from tasks.extracts.questions.claims import LINE, VERSIONS_TO_SUSPECT, paid_again
from tasks.extracts.questions.members import later_terminations, thin_snapshot
from tasks.extracts.questions.question import Question
from tasks.extracts.refusal import UnreadableError
from tasks.extracts.stages.sampling import SAMPLE_ROWS
from warehouse.book import Book
from warehouse.database import Database
from warehouse.loads import KnownLoad, StagedLoad, parts_of, rows_of

LOADS_SEARCHED = 3
"""Most claims that are replaced are replaced soon, and a close must not cost the whole history."""


def questions_of_history(
    db: Database,
    book: Book,
    source: Source,
    staged: StagedLoad,
    staying: Sequence[KnownLoad],
    gone: Sequence[KnownLoad],
) -> Iterator[Question]:
    """`gone` are the other files that this one replaces."""
    alike = [load for load in staying if load.kind == staged.kind]
    if staged.kind == ELIGIBILITY.name and source.each_file == "adds" and alike:
        yield from later_terminations(staged.table, rows_of(db, ELIGIBILITY, [load.load_id for load in alike]))
    if staged.kind == ELIGIBILITY.name and source.each_file == "snapshot" and gone:
        yield from thin_snapshot(staged.table, rows_of(db, ELIGIBILITY, [load.load_id for load in gone]))
    may_replace = source.each_file in ("adds", "new_rows", "replaces_months") and "versions" not in source.as_written
    if staged.kind == CLAIMS.name and may_replace and staged.identified_rows >= VERSIONS_TO_SUSPECT:
        yield from _replacements(db, book, staged, alike)


def loads_searched(staged: StagedLoad, staying: Sequence[KnownLoad]) -> list[int]:
    """The source's latest earlier loads, in which its claims may have been paid already."""
    first = staged.first_month or date.max
    alike = (one for one in staying if (one.kind, one.source) == (staged.kind, staged.source) and one.identified_rows)
    before = [one for one in alike if (one.first_month or first) < first]
    return [one.load_id for one in sorted(before, key=lambda one: one.last_month or first)[-LOADS_SEARCHED:]]


def _replacements(db: Database, book: Book, staged: StagedLoad, alike: Sequence[KnownLoad]) -> Iterator[Question]:
    first = staged.first_month or date.max
    parts = [part for load_id in loads_searched(staged, alike) for part in parts_of(db, book, load_id)]
    if not parts:
        return
    shared, parts = shared_claims(staged.parts, parts, one_in=staged.rows // (5 * SAMPLE_ROWS) + 1)
    if not parts:
        return
    lines, old = (_lines_of(shared, some) for some in (staged.parts, parts))
    older = lines.filter(pl.col("incurred_date") < first)
    if (found := old.filter(pl.col("paid_date") < first).join(older, on="claim_id", how="semi")).height:
        yield from paid_again(pl.concat([found, lines.join(found, on="claim_id", how="semi")]))


def _lines_of(claim_hashes: pl.Series, parts: Sequence[Path]) -> pl.DataFrame:
    lines = pl.concat(scan_part(part).select(*LINE, "paid_date", "paid_amount") for part in parts)
    return lines.filter(CLAIM_HASH.is_in(claim_hashes.implode())).collect(engine="in-memory")


def refuse_negative_counts(staged: StagedLoad, others: Sequence[pl.DataFrame]) -> None:
    """A retroactive termination is negative, and may come in a later file than the month's own count."""
    counts = pl.col("members", "policies")
    if staged.kind != PREMIUMS.name or not staged.table.select(pl.any_horizontal(counts < 0).any()).item():
        return
    rows = keyed(pl.concat([staged.table, *others], how="diagonal_relaxed"))
    net = rows.group_by("segment", "month").agg(counts.sum())
    if months := net.filter(pl.any_horizontal(counts < -1e-9))["month"].sort().to_list():
        raise UnreadableError(
            f"with it a segment would have a negative count of members or policies in {format_month(months[0])}. "
            "A retroactive termination needs the month's own count, in this file or in one loaded before it."
        )
