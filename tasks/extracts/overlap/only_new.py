"""Cutting a staged file down to what it adds, where its source says that files repeat or revise one another."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import polars as pl

from schemas.columns import dtypes_of, month_start
from schemas.extracts import extract_kinds
from schemas.extracts.claims import CLAIMS
from schemas.wording import counted
from tasks.extracts.account import NOT_LOADED
from tasks.extracts.overlap.replacing import month_of
from tasks.extracts.overlap.spelling import as_compared, keyed
from tasks.extracts.overlap.versions import differences, first_numbers, with_families
from tasks.extracts.refusal import HERE
from tasks.extracts.staged_lines import StagedLines
from warehouse.book import Book
from warehouse.database import Database
from warehouse.loads import KnownLoad, StagedLoad, parts_of, rows_of

_LINES = {"row": pl.Int64(), **dtypes_of(CLAIMS.schema)}


def scan_part(part: Path) -> pl.LazyFrame:
    """An older part may lack a column."""
    return pl.scan_parquet(part, glob=False, hive_partitioning=False, schema=_LINES, missing_columns="insert")


def loaded_lines(db: Database, book: Book, loads: Sequence[KnownLoad]) -> Iterator[tuple[int, pl.LazyFrame]]:
    """The lines of these loads that are still in force, a part at a time."""
    cells = rows_of(db, CLAIMS, [load.load_id for load in loads])
    for load in loads:
        months = cells.filter(load_id=load.load_id)["paid_month"].unique().implode()
        for part in parts_of(db, book, load.load_id):
            yield load.load_id, scan_part(part).filter(month_start("paid_date").is_in(months))


def without_repeats(db: Database, book: Book, staged: StagedLoad, near: Sequence[KnownLoad]) -> StagedLoad:
    """A row that the book has twice, and the file three times, is loaded once."""
    kind = extract_kinds()[staged.kind]
    if kind is CLAIMS:
        # Lines with no number can be known again only within their own source.
        near = [
            load for load in near if load.source == staged.source or (load.identified_rows and staged.identified_rows)
        ]
        new = [scan_part(part) for part in staged.parts]
        old = list(loaded_lines(db, book, near))
    else:
        new = [staged.table.lazy()]
        old = [(one.load_id, rows_of(db, kind, [one.load_id]).lazy()) for one in near if one.source == staged.source]
    if not new or not old:
        return staged
    given = pl.concat(rows.select(pl.col(*kind.columns).count()) for rows in new).sum().collect(engine="in-memory")
    names = [name for name in kind.columns if given[name].item()]
    ours = pl.concat(_marks(rows, names) for rows in new)
    theirs = pl.concat(_marks(rows, names).join(ours, "unpriced", "semi").with_columns(load_id=at) for at, rows in old)
    ours, theirs = (rows.with_columns(turn=pl.int_range(pl.len()).over("mark")) for rows in (ours, theirs))
    repeats = ours.join(theirs.select("mark", "turn", "load_id"), on=["mark", "turn"])
    if repeats.is_empty():
        return staged
    added, dropped = (rows.join(repeats, on=["mark", "turn"], how="anti") for rows in (ours, theirs))
    if 0 < (changed := added.join(dropped, "unpriced", "semi").height) <= repeats.height:
        warning = (
            "It has lines that an earlier file has with other amounts, and both are counted. If it corrects that file, "
            f"retract that one, and this one is read again whole.{HERE}{counted(changed, 'line')}."
        )
        staged = replace(staged, warnings=[*staged.warnings, warning])
    left = (rows.filter(~pl.col("row").is_in(repeats["row"].implode())).collect(engine="in-memory") for rows in new)
    said = f"{NOT_LOADED}: {counted(repeats.height, 'row')} that earlier files have"
    return _restaged(staged, left, said, repeats["load_id"].unique().to_list())


def as_differences(staged: StagedLoad, loaded: Iterable[tuple[int, pl.LazyFrame]]) -> StagedLoad:
    """`loaded` is the lines of the source's other loads."""
    if not staged.parts:
        return staged
    new = pl.concat(map(scan_part, staged.parts))
    scans = [lines.with_columns(load_id=load_id) for load_id, lines in loaded]
    history = pl.concat(scans or [pl.LazyFrame(schema=_LINES | {"load_id": pl.Int32()})])
    links = pl.concat(lines.select("claim_id", "original_claim_id") for lines in (new, history)).drop_nulls().unique()
    firsts = first_numbers(links.collect(engine="in-memory"))
    family = pl.col("claim_id").replace(firsts)
    line = pl.col("line").drop_nulls()
    versions = pl.struct("claim_id", "paid_date").n_unique() + line.len() - line.n_unique()
    counts = new.group_by(family=family).agg(versions=versions).collect(engine="in-memory")
    old = with_families(history.filter(family.is_in(counts["family"].implode())).collect(engine="in-memory"), firsts)
    is_revised = family.is_in(pl.concat([old["family"], counts.filter(pl.col("versions") > 1)["family"]]).implode())
    revised = with_families(new.filter(is_revised).collect(engine="in-memory"), firsts)
    if revised.is_empty():
        return staged

    def batches() -> Iterator[pl.DataFrame]:
        yield from (scan_part(part).filter(~is_revised).collect(engine="in-memory") for part in staged.parts)
        yield differences(revised, old.drop("load_id"))

    said = f"{NOT_LOADED}: what was already paid on {counted(revised['family'].n_unique(), 'claim')}"
    return _restaged(staged, batches(), said, old["load_id"].unique().to_list())


def repeated_days(db: Database, book: Book, staged: StagedLoad, load: KnownLoad) -> int:
    """For lines with no number: how many repeat another load's, if four in five do on the days that the two share."""
    new = pl.concat(map(scan_part, staged.parts))
    old = pl.concat([pl.LazyFrame(schema=_LINES), *(lines for _, lines in loaded_lines(db, book, [load]))])
    names = ["segment", "member_id", "line", "incurred_date", "paid_date", "paid_amount"]
    ours, theirs = (
        one.join(other.select("paid_date").unique(), on="paid_date").select(names).collect(engine="in-memory")
        for one, other in ((new, old), (old, new))
    )
    again = keyed(ours).join(keyed(theirs), on=names, how="semi", nulls_equal=True)
    is_most = again.height >= 0.8 * min(ours.height, theirs.height)
    return again.height if is_most and again["paid_amount"].n_unique() >= 10 else 0


def _marks(rows: pl.LazyFrame, names: list[str]) -> pl.DataFrame:
    """Each row's `mark`, and the same without a claim's amount."""
    frame = keyed(rows.select("row", *names).collect(engine="in-memory"))
    numbers = [name for name in ("claim_id", "line", "member_id") if name in names]
    frame = frame.with_columns(as_compared(*numbers))
    # What is learnt about a line later does not make it another line.
    same = [name for name in names if "claim_id" not in names or name not in ("category", "received_date")]
    unpriced = [pl.col(name).sign() if name == "paid_amount" else name for name in same]
    return frame.select("row", mark=pl.struct(same).hash(), unpriced=pl.struct(unpriced).hash())


def _restaged(staged: StagedLoad, batches: Iterator[pl.DataFrame], said: str, based_on: list[int]) -> StagedLoad:
    kind = extract_kinds()[staged.kind]
    if kind is CLAIMS:
        lines = StagedLines(staged.parts[0].parent)
        table = lines.summed(batch for batch in batches if batch.height)
        rows, total = int(table["lines"].sum()), table["paid"].sum()
        staged = replace(staged, parts=lines.parts, identified_rows=lines.identified, paid_days=lines.paid_days)
    else:
        table = pl.concat(batches)
        rows, total = table.height, table[kind.amount].sum() if kind.amount else 0
    first, last = table.select(first=month_of(kind).min(), last=month_of(kind).max()).row(0)
    return replace(
        staged,
        table=table,
        rows=rows,
        total=Decimal(str(total)),
        first_month=first,
        last_month=last,
        how_read=[*staged.how_read, said],
        based_on=sorted(based_on),
    )
