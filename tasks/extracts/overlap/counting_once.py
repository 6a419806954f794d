"""Setting a staged file against the loads that stay, so that nothing is counted twice."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

import polars as pl

from schemas.extracts import extract_kinds
from schemas.extracts.claims import CLAIMS
from schemas.extracts.premiums import PREMIUMS
from schemas.months import add_months
from schemas.wording import counted
from tasks.extracts.faults import Rejects
from tasks.extracts.inbox import Arrival
from tasks.extracts.overlap.duplicate_lines import Lines, repeated_lines
from tasks.extracts.overlap.duplicate_rows import (
    CELL,
    REMEDY,
    SKIP,
    as_faults,
    compare_rows,
    recoded_cells,
    refuse_repeated_cells,
)
from tasks.extracts.overlap.only_new import as_differences, loaded_lines, repeated_days, without_repeats
from tasks.extracts.overlap.replacing import month_of
from tasks.extracts.overlap.resent import USUAL_MONTHS, Sent, refusal_of, resent_months, sums_of
from tasks.extracts.overlap.spelling import keyed
from tasks.extracts.questions.history import refuse_negative_counts
from tasks.extracts.refusal import HERE, UnreadableError
from warehouse.book import Book
from warehouse.database import Database
from warehouse.loads import (
    KnownLoad,
    Replacement,
    StagedLoad,
    parts_of,
    rows_of,
)


def only_new(
    db: Database, book: Book, arrival: Arrival, staged: StagedLoad, staying: Sequence[KnownLoad]
) -> StagedLoad:
    if arrival.source.each_file == "new_rows":
        return without_repeats(db, book, staged, _near(staged, staying))
    if arrival.source.each_file == "latest_versions":
        siblings = [load for load in staying if (load.kind, load.source) == (staged.kind, staged.source)]
        return as_differences(staged, loaded_lines(db, book, siblings))
    return staged


def check_overlaps(
    db: Database,
    book: Book,
    arrival: Arrival,
    staged: StagedLoad,
    staying: Sequence[KnownLoad],
    replacements: Sequence[Replacement],
) -> list[str]:
    kind, source = extract_kinds()[staged.kind], arrival.source
    if kind is not CLAIMS and not kind.identity:
        return []
    if source.each_file == "latest_versions":
        staying = [load for load in staying if load.source != staged.source]
    overlaps = list(_overlaps(db, staged, staying, replacements))
    refuse_negative_counts(staged, [rows for _, rows in overlaps])
    if source.allow_duplicates:
        return []
    warnings = _recoded(staged, overlaps) if kind is CLAIMS else _check_rows(staged, overlaps)
    if kind is CLAIMS:
        _check_claims(db, book, staged, overlaps)
    if kind in (CLAIMS, PREMIUMS) and any(_share_a_segment(staged.table, rows) for _, rows in overlaps):
        _check_resent(db, book, staged, staying, overlaps)
    return warnings


def _share_a_segment(one: pl.DataFrame, other: pl.DataFrame) -> bool:
    ours, theirs = (set(keyed(rows.select("segment").unique())["segment"]) for rows in (one, other))
    return bool(ours & theirs)


def _check_resent(
    db: Database,
    book: Book,
    staged: StagedLoad,
    staying: Sequence[KnownLoad],
    overlaps: Sequence[tuple[KnownLoad, pl.DataFrame]],
) -> None:
    kind = extract_kinds()[staged.kind]
    new = Sent(sums_of(staged.table, kind), staged.parts if staged.identified_rows else ())
    since = add_months(staged.first_month or date.max, -USUAL_MONTHS)
    overlapping = {load.load_id for load, _ in overlaps}
    before = [load.load_id for load in _near(replace(staged, first_month=since), staying)]
    others = [rows_of(db, kind, sorted(set(before) - overlapping)), *(rows for _, rows in overlaps)]
    whole = pl.concat([new.sums, *(sums_of(rows, kind) for rows in others)])
    for load, rows in overlaps:
        old = Sent(sums_of(rows, kind), parts_of(db, book, load.load_id) if load.identified_rows else ())
        if months := resent_months(new, old, whole, is_same_source=load.source == staged.source):
            raise refusal_of(months, new, old, load.file, "claims" if kind is CLAIMS else "premium or members")


def _near(staged: StagedLoad, staying: Sequence[KnownLoad]) -> list[KnownLoad]:
    """The loads that share months with the new one. Other months' files cost nothing."""
    first, last = staged.first_month or date.max, staged.last_month or date.min
    alike = (load for load in staying if load.kind == staged.kind)
    return [load for load in alike if (load.first_month or date.max) <= last and first <= (load.last_month or date.min)]


def _overlaps(
    db: Database, staged: StagedLoad, staying: Sequence[KnownLoad], replacements: Sequence[Replacement]
) -> Iterator[tuple[KnownLoad, pl.DataFrame]]:
    """Each load that shares months with the new one, and what would stay of it."""
    kind = extract_kinds()[staged.kind]
    if near := {load.load_id: load for load in _near(staged, staying)}:
        for (load_id,), rows in rows_of(db, kind, list(near)).sort("load_id").group_by("load_id", maintain_order=True):
            replaced = [one.month for one in replacements if one.replaced_load_id == load_id]
            yield near[load_id], rows.filter(~month_of(kind).is_in(pl.Series(replaced, dtype=pl.Date).implode()))


def _check_claims(
    db: Database, book: Book, staged: StagedLoad, overlaps: Sequence[tuple[KnownLoad, pl.DataFrame]]
) -> None:
    ours, earlier = keyed(staged.table) if overlaps else staged.table, {}
    for load, cells in overlaps:
        months = keyed(cells).join(ours, on=CELL, how="semi")["paid_month"].unique().to_list()
        if months and staged.identified_rows and load.identified_rows:
            label = load.file if load.file != staged.file else f"the source {load.source}"
            earlier[label] = Lines(parts_of(db, book, load.load_id), months)
        elif months:
            refuse_repeated_cells(staged.table, cells, load.file)
            if load.source == staged.source and staged.parts and (count := repeated_days(db, book, staged, load)):
                raise UnreadableError(f"{counted(count, 'line')} already came in {load.file}. {SKIP} {REMEDY}")
    if earlier:
        new = Lines(staged.parts, sorted({month for lines in earlier.values() for month in lines.months}))
        repeats, has_more = repeated_lines(new, earlier, by_claim=staged.amount_per_claim)
        if repeats.height:
            faults = as_faults(repeats, pl.format("a duplicate of row {} of {}", "first", "file"), pl.col("claim_id"))
            raise _refusal(staged, faults, "at least " * has_more + counted(repeats.height, "claim line"))


def _recoded(staged: StagedLoad, overlaps: Sequence[tuple[KnownLoad, pl.DataFrame]]) -> list[str]:
    """Two funders can share each claim equally, so this is no reason to refuse a file."""
    return [
        "It repeats another file's monthly amounts under other segments, and both are counted. If it is the same "
        "business under new codes, retract the earlier file. If not, set allow_duplicates = true in its source."
        f"{HERE}{counted(count, 'amount')} of {load.file}."
        for load, cells in overlaps
        if (count := recoded_cells(staged.table, cells))
    ][:3]


def _check_rows(staged: StagedLoad, overlaps: Sequence[tuple[KnownLoad, pl.DataFrame]]) -> list[str]:
    faults, warnings = [], []
    for load, rows in overlaps:
        repeats, added = compare_rows(staged.table, rows, extract_kinds()[staged.kind])
        faults.append(as_faults(repeats.to_frame("row"), pl.lit(f"a duplicate of a row of {load.file}")))
        if added:
            detail = f"{counted(added, 'monthly figure')} of {load.file}"
            warnings.append(f"It adds to figures that another file already gives.{HERE}{detail}.")
    if faults and (found := pl.concat(faults)).height:
        raise _refusal(staged, found, counted(found["row"].n_unique(), "row"))
    return warnings[:3]


def _refusal(staged: StagedLoad, faults: pl.DataFrame, repeated: str) -> UnreadableError:
    rejects = Rejects(staged.rejects)
    rejects.add(faults)
    return rejects.refusal(f"{repeated} already came in another file, and would be counted twice. {SKIP} {REMEDY}")
