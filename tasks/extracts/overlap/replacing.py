"""What a new load takes the place of."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

import polars as pl

from schemas.extracts import extract_kinds
from schemas.extracts.claims import CLAIMS
from schemas.extracts.kind import ExtractKind
from schemas.months import format_month, format_span
from schemas.wording import counted, first_few
from tasks.extracts.inbox import Arrival
from tasks.extracts.overlap.spelling import keyed
from warehouse.database import Database
from warehouse.loads import KnownLoad, Replacement, StagedLoad, rows_of


@dataclass
class Succession:
    replacements: list[Replacement]
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def month_of(kind: ExtractKind) -> pl.Expr:
    """The month that dates a staged or loaded row."""
    return pl.col("paid_month" if kind is CLAIMS else kind.dated_by).dt.month_start().alias("month")


def plan_succession(
    db: Database, arrival: Arrival, staged: StagedLoad, load_id: int, known: Sequence[KnownLoad]
) -> Succession:
    plan = Succession([Replacement(load_id, earlier) for earlier in arrival.supersedes])
    siblings = [
        load
        for load in known
        if (load.kind, load.source) == (staged.kind, staged.source)
        and load.status != "retracted"
        and load.load_id not in arrival.supersedes
    ]
    if arrival.source.each_file == "snapshot":
        _plan_snapshot(db, plan, staged, load_id, siblings, arrival.outgoing)
    elif arrival.source.each_file == "replaces_months":
        _plan_months(db, plan, staged, load_id, [load for load in siblings if load.status == "in_force"])
    return plan


def _plan_snapshot(
    db: Database, plan: Succession, staged: StagedLoad, load_id: int, siblings: list[KnownLoad], outgoing: Sequence[int]
) -> None:
    """The snapshot that reaches the latest month stands, in whatever order they come. Of equals, the last loaded does.

    Every pair is recorded, so that retracting one snapshot brings back exactly one other.
    """
    later = [load for load in siblings if (load.last_month or date.min) > (staged.last_month or date.min)]
    standing = [load for load in later if load.status == "in_force" and load.load_id not in outgoing]
    for load in siblings:
        is_stale = bool(standing) and load in later
        plan.replacements.append(Replacement(load.load_id, load_id) if is_stale else Replacement(load_id, load.load_id))
    if standing:
        plan.notes.append(f"It is not used: the snapshot {standing[-1].file} reaches a later month.")
    elif replaced := [load for load in siblings if load.status == "in_force"]:
        plan.notes.append(f"It replaces {_files(replaced)}.")
        _warn_of_losses(plan, staged, rows_of(db, extract_kinds()[staged.kind], [load.load_id for load in replaced]))


def _plan_months(db: Database, plan: Succession, staged: StagedLoad, load_id: int, siblings: list[KnownLoad]) -> None:
    kind = extract_kinds()[staged.kind]
    months = staged.table.select(month_of(kind).unique().sort()).to_series()
    replaced = []
    for load in siblings:
        if shared := [m for m in months if (load.first_month or date.max) <= m <= (load.last_month or date.min)]:
            plan.replacements += [Replacement(load_id, load.load_id, month) for month in shared]
            replaced.append(load)
    if replaced:
        span = format_span(months[0], months[-1])
        plan.notes.append(f"It replaces its months ({span}) in {_files(replaced)}.")
        old = rows_of(db, kind, [load.load_id for load in replaced])
        _warn_of_losses(plan, staged, old.filter(month_of(kind).is_in(months.implode())))


def _warn_of_losses(plan: Succession, staged: StagedLoad, old: pl.DataFrame) -> None:
    """One stray row, or a file for one segment, would otherwise wipe out a whole month unnoticed."""
    kind = extract_kinds()[staged.kind]
    if kind.amount is None:
        return
    size = pl.col("paid" if kind is CLAIMS else kind.amount).sum().cast(pl.Float64).alias("size")
    before, after = (keyed(rows).group_by("segment", month_of(kind)).agg(size) for rows in (old, staged.table))
    both = before.join(after, on=["segment", "month"], how="left", suffix="_after")
    lost = both.filter(pl.col("size_after").is_null() | (pl.col("size_after").abs() < pl.col("size").abs() / 2))
    if lost.height:
        plan.warnings.append(
            f"It has nothing, or less than half the amount that it replaces, for {counted(lost.height, 'month')} "
            f"of a segment, starting with {format_month(lost['month'].sort()[0])}."
        )


def _files(loads: Sequence[KnownLoad]) -> str:
    return first_few([load.file for load in loads], 3)
