"""Printing the difference between two versions, or two months."""

from typing import TYPE_CHECKING

import polars as pl

from runout.printing import print_aligned, printable
from schemas.money import HALF_A_CENT
from schemas.sums import sum_if_given
from tasks.reports.change import change_lines, settings_changed
from tasks.versions.differences import CAUSES, RATIOS

if TYPE_CHECKING:
    from flows.diff import Difference

SEGMENTS_SHOWN = 10
CHANGES_SHOWN = 12
AMOUNTS = ("before", *CAUSES, "after", "change")


def print_difference(title: str, difference: "Difference") -> None:
    """The whole book, then the segments that moved most. Only figures that moved are shown."""
    figures = difference.figures
    is_ratio = pl.col("figure").is_in(list(RATIOS))
    moved = pl.max_horizontal(pl.col(CAUSES).abs()) >= pl.when(is_ratio).then(0.00005).otherwise(HALF_A_CENT)
    sizes = figures.filter(moved).group_by("segment").agg(size=pl.col("change").abs().max())
    segments = sizes.sort("size", "segment", descending=[True, False])["segment"]
    shown = [figures.filter(moved, segment=segment) for segment in segments[:SEGMENTS_SHOWN]]
    if figures["segment"].n_unique() > 1:
        totals = figures.filter(~is_ratio).group_by("figure", maintain_order=True).agg(map(sum_if_given, AMOUNTS))
        shown.insert(0, totals.filter(moved).select(pl.lit("Total").alias("segment"), pl.all()))

    print(f"\n{title}\n")
    if segments.is_empty():
        print("No balance or loss ratio differs.")
    else:
        rows = [_cells(row) for frame in shown for row in frame.rows(named=True)]
        print_aligned([name.capitalize() for name in figures.columns], rows, [False] * 2 + [True] * len(AMOUNTS))
    if (hidden := len(segments) - SEGMENTS_SHOWN) > 0:
        print(f"The total includes {hidden} more segments that moved: `--format csv` gives them all.")
    for cause in CAUSES:
        lines = difference.changes.get(cause, [])
        print(f"\n{cause.capitalize()}:{'' if lines else ' the same'}", end="")
        for line in lines[:CHANGES_SHOWN]:
            print(f"\n  - {printable(line)}", end="")
        if len(lines) > CHANGES_SHOWN:
            print(f"\n  ... and {len(lines) - CHANGES_SHOWN} more", end="")
    print()


def print_change(title: str, change: pl.DataFrame) -> None:
    """The whole book's causes. `change` is one period's."""
    lines = change_lines(change.with_columns(period=pl.lit("")), [""], {""})
    print()
    print_aligned([title, ""], [[line.label, f"{line.amounts[0]:+z,.2f}"] for line in lines], [False, True])
    if settings := settings_changed(change):
        print(f"Assumptions: {printable('; '.join(settings))}")


def _cells(row: dict[str, str | float | None]) -> list[str]:
    style = "z.2%" if row["figure"] in RATIOS else "z,.2f"
    signs = ("" if name in ("before", "after") else "+" for name in AMOUNTS)
    amounts = (
        "" if row[name] is None else f"{row[name]:{sign}{style}}" for name, sign in zip(AMOUNTS, signs, strict=True)
    )
    return [str(row["segment"]), str(row["figure"]), *amounts]
