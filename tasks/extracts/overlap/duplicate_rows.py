"""Double counting among rows that have no number of their own: premium rows, and claims summed by month."""

import polars as pl

from schemas.columns import form_of
from schemas.extracts.kind import ExtractKind
from schemas.sums import sum_if_given
from schemas.wording import counted
from tasks.extracts.faults import Rejects
from tasks.extracts.overlap.spelling import keyed
from tasks.extracts.read import Stages
from tasks.extracts.refusal import UnreadableError

SKIP = (
    "If it corrects that file, save it under that file's name, in its place. If it only overlaps it, set "
    'each_file = "new_rows" in its source to load the rows that are new.'
)
REMEDY = (
    'If each file holds everything to date, set each_file = "snapshot" in its source, or "replaces_months" if it holds '
    "whole months again. If the rows are rightly the same, set allow_duplicates = true."
)
CELL = ["segment", "incurred_month", "paid_month"]
# Honest files can agree in a few cells by chance, but not in this many different amounts.
AMOUNTS_IN_WHOLE_FILE, AMOUNTS_IN_OVERLAP = 3, 5


def refuse_repeats_within(rows: pl.DataFrame, reading: Stages) -> None:
    """Rows that differ in no cell, read or unread, or that give one count twice. A credit between them cancels one."""
    kind = reading.plan.contract
    assert isinstance(kind, ExtractKind)
    rows = keyed(rows)
    rows = rows.filter(pl.struct(kind.identity).is_duplicated())
    if rows.is_empty():
        return
    rows = rows.join(reading.plan.layout.unread_cells(), on="row").sort("row")
    same, figures = [*kind.identity, "detail"], _figures(kind)
    sign = pl.coalesce(pl.col(figures).cast(pl.Float64).replace(0, None)).sign()
    sized = rows.with_columns(pl.col(figures).abs(), sign=sign)
    found = [_later_rows(sized.filter(pl.col("sign").sum().over(*same, *figures).abs() > 1), [*same, *figures, "sign"])]
    found += [_later_rows(rows.filter(pl.col(name) > 1), [*same, name]) for name in _counts(kind)]
    if (repeats := pl.concat(found).unique("row", keep="first")).height:
        rejects = Rejects(reading.sifting.rejects.path)
        rejects.add(as_faults(repeats, pl.format("a duplicate of row {}", "first")))
        raise rejects.refusal(
            f"{counted(repeats.height, 'duplicate row')}. To load them, set allow_duplicates = true in its source.",
            settings="allow_duplicates = true",
        )


def _later_rows(rows: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
    return rows.select("row", first=pl.col("row").min().over(keys)).filter(pl.col("row") != pl.col("first"))


def as_faults(rows: pl.DataFrame, cause: pl.Expr, value: pl.Expr | None = None) -> pl.DataFrame:
    value = pl.lit(None, pl.String) if value is None else value
    return rows.select("row", column=pl.lit("the row"), cause=cause, value=value)


def compare_rows(new: pl.DataFrame, old: pl.DataFrame, kind: ExtractKind) -> tuple[pl.Series, int]:
    """The new rows that repeat an earlier load, and how many others add to a figure that it already gives.

    Rows of one identity are compared as a whole, so a list of policies at one rate can be split among files.
    """
    figures = _figures(kind)
    sums = [sum_if_given(name) for name in figures]
    ours, theirs = (keyed(rows).group_by(kind.identity).agg("row", *sums, n=pl.len()) for rows in (new, old))
    both = ours.join(theirs, on=kind.identity, nulls_equal=True, suffix="_old")
    equal = {name: pl.col(name) == pl.col(f"{name}_old") for name in figures}
    shared = pl.any_horizontal((pl.col(name) > 0) & (pl.col(f"{name}_old") > 0) for name in figures)
    all_equal = pl.all_horizontal(test.fill_null(True) for test in equal.values())
    any_figure = pl.any_horizontal(test & (pl.col(name) != 0) for name, test in equal.items())
    same_count = [equal[name] & (pl.col(name) > 1) & (pl.col("n") == 1) for name in _counts(kind)]
    repeated = pl.any_horizontal(all_equal & any_figure, *same_count) & (pl.col("n") == pl.col("n_old"))
    return both.filter(repeated)["row"].explode().drop_nulls(), both.filter(shared).height


def refuse_repeated_cells(new: pl.DataFrame, old: pl.DataFrame, file: str) -> None:
    """Amounts without claim numbers may repeat, so only a match too good for chance is refused.

    That is half the cells shared with another file, in five different amounts, or in three if they are a whole file.
    """
    ours, theirs = (
        keyed(cells).group_by(CELL).agg(pl.col("paid").sum()).filter(pl.col("paid") != 0) for cells in (new, old)
    )
    both = ours.join(theirs, on=CELL, suffix="_old")
    equal = both.filter(pl.col("paid") == pl.col("paid_old"))
    enough = AMOUNTS_IN_WHOLE_FILE if equal.height in (ours.height, theirs.height) else AMOUNTS_IN_OVERLAP
    if equal["paid"].n_unique() >= enough and 2 * equal.height >= both.height:
        raise UnreadableError(
            f"{equal.height:,} of its monthly amounts already came in {file}, and would be duplicates. {REMEDY}"
        )


def recoded_cells(new: pl.DataFrame, old: pl.DataFrame) -> int:
    """How many of the new lag cells repeat the old ones under other segments, renamed, merged or split."""

    def apart(cells: pl.DataFrame, other: pl.DataFrame) -> pl.DataFrame:
        own = cells.join(other, on="segment", how="anti").join(other, on="paid_month", how="semi")
        together = own.with_columns(segment=pl.lit(None, pl.String))
        sums = pl.concat([own, together]).group_by(CELL).agg(pl.col("paid").sum()).filter(pl.col("paid") != 0)
        return sums.with_columns(cells=pl.len().over("segment"))

    ours, theirs = (keyed(cells.select(*CELL, "paid")) for cells in (new, old))
    our_segments, their_segments = (set(cells["segment"].unique()) for cells in (ours, theirs))
    if our_segments <= their_segments or their_segments <= our_segments:
        return 0
    equal = apart(ours, theirs).join(apart(theirs, ours), on=[*CELL[1:], "paid"], suffix="_old")
    pairs = equal.group_by("segment", "segment_old", "cells").agg(pl.len(), pl.col("paid").n_unique())
    return max(
        pairs.filter(pl.col("paid") >= AMOUNTS_IN_OVERLAP, 2 * pl.col("len") >= pl.col("cells"))["len"], default=0
    )


def _figures(kind: ExtractKind) -> list[str]:
    forms = {name: form_of(described) for name, described in kind.columns.items() if name not in kind.identity}
    return [name for name, form in forms.items() if form in ("money", "number")]


def _counts(kind: ExtractKind) -> list[str]:
    return [name for name in _figures(kind) if form_of(kind.columns[name]) == "number"]
