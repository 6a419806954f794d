"""Printing a valuation's summary."""

from typing import TYPE_CHECKING

import polars as pl

from reserving.balance_sheet import IS_RESERVE
from runout.difference import print_change
from runout.printing import print_aligned, printable
from schemas.money import HALF_A_CENT
from schemas.results.change import RESERVE_CHANGE
from schemas.results.table import Tables
from tasks.reports.findings import Raised, raised_findings
from tasks.reports.overview import described_override
from tasks.reports.summary import Summary, SummaryLine, tables_of
from tasks.reports.summary_text import FIGURES, figures_of
from tasks.reports.wording import label, way_name
from warehouse.book import Book

if TYPE_CHECKING:
    from flows.publishing import Closed

SEGMENTS_SHOWN = 20
WARNINGS_SHOWN = 12


def print_close(book: Book, closed: "Closed") -> None:
    print_summary(f"{book.name}: {closed.title}", closed.summary, closed.tables)
    print(f"\nReport:  {closed.report}\nResults: {book.results}")


def print_summary(title: str, summary: Summary, results: Tables | None = None, *, every: bool | None = None) -> None:
    """`every` is for a preview, which stores no checks to look up: whether to print each segment's warning."""
    tables = tables_of(summary)
    print(f"\n{printable(title)}")
    for way, lines in tables.items():
        _print_lines(way, lines, summary.total)
    if summary.total.year_loss_ratio is None:
        print("\nNo earned premium is loaded for the last 12 months, so there are no loss ratios.")
    else:
        print("\nLoss ratios (LR) are restated: the latest estimate of incurred claims over earned premium.")
    if any(line.year_loss_ratio is None for way in tables.keys() - {"segment"} for line in tables[way]):
        print("`runout show roll_ups` says why a ratio is blank.")
    if summary.total.change is None:
        print("Last month is not closed, so its change is blank. `runout backfill FROM TO` closes earlier months.")
    if results and (change := results.get("reserve_change", RESERVE_CHANGE.empty()).filter(period="month")).height:
        print_change("Why it moved in the month", change)
    if results:
        _print_warnings(raised_findings(results["checks"], grouped=not every), every)
    else:
        _print_warnings([Raised("", "", "", None, text, None, True, "") for text in summary.warnings], every)


def print_effect(current: tuple[int, pl.DataFrame] | None, results: Tables) -> None:
    """For a preview: its overrides, and how it differs from the month's current version."""
    overrides = results["overrides"].sort(pl.col("effect").abs(), descending=True, maintain_order=True)
    if overrides.height:
        shown = map(described_override, overrides.head(SEGMENTS_SHOWN).rows(named=True))
        rows = [[one["segment"], one["what"], f"{one['effect']:+z,.2f}", one["reason"]] for one in shown]
        print()
        print_aligned(["Segment", "Override", "Effect on IBNR", "Reason"], rows, [False, False, True, False])
        if overrides.height > SEGMENTS_SHOWN:
            print(f"... and {overrides.height - SEGMENTS_SHOWN} with smaller effects.")
    if current is None:
        return
    version, balances = current
    effect = pl.col("after") - pl.col("before")

    def moved(rows: pl.DataFrame, by: str) -> list[tuple[str, float, float]]:
        sums = rows.group_by(by).agg(pl.col("before", "after").sum()).filter(effect.abs() >= HALF_A_CENT)
        return sums.sort(-effect.abs(), by).rows()

    reserves = balances.filter(IS_RESERVE)
    segments, others = moved(reserves, "segment"), moved(balances.filter(~IS_RESERVE), "item")
    if not (segments or others or moved(reserves, "item")):
        print(f"\nAgainst version {version}, the current one: no balance differs.")
        return
    lines = [*segments[:SEGMENTS_SHOWN], ("Total reserves", *reserves.select(pl.col("before", "after").sum()).row(0))]
    lines += [(label(item), before, after) for item, before, after in others]
    rows = [[name, f"{before:z,.2f}", f"{after:z,.2f}", f"{after - before:+z,.2f}"] for name, before, after in lines]
    print()
    print_aligned(
        ["Against the current version", f"Version {version}", "Preview", "Effect"], rows, [False, *[True] * 3]
    )
    if len(segments) > SEGMENTS_SHOWN:
        print(f"The total includes {len(segments) - SEGMENTS_SHOWN} more segments that moved.")


def _print_warnings(raised: list[Raised], every: bool | None) -> None:
    slight = sum(not one.material for one in raised)
    print(f"\nWarnings: {len(raised) or 'none'}{f', of which {slight} not material' if slight else ''}")
    shown = raised if every else raised[:WARNINGS_SHOWN]
    for one in shown:
        # `runout acknowledge` takes the check's name.
        lines = [*str(one).split("\n"), f"[{one.check}] {one.advice}".rstrip()]
        print("  -", "\n    ".join(map(printable, filter(None, lines))))
    if len(shown) < len(raised):
        print(f"  ... `runout {'show checks' if every is None else 'preview --warnings'}` lists them all.")


def _print_lines(way: str, lines: list[SummaryLine], total: SummaryLine) -> None:
    shown = lines[:SEGMENTS_SHOWN] + ([total] if len(lines) > 1 else [])
    print()
    print_aligned(
        [way_name(way), *FIGURES], [[line.segment, *figures_of(line)] for line in shown], [False] + [True] * 5
    )
    if (hidden := len(lines) - SEGMENTS_SHOWN) > 0:
        what, by = ("segments", "") if way == "segment" else ("ones", f" --by {way}")
        print(f"The total includes {hidden} smaller {what}: see `runout show balance_sheet{by}`.")
