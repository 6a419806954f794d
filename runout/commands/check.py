"""Checking one extract."""

import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from runout.commands import app
from runout.options import HERE, BookOption, Format, FormatOption
from runout.printing import print_rows, printable

if TYPE_CHECKING:
    from tasks.extracts.inbox import Arrival
    from warehouse.loads import StagedLoad

CELLS_SHOWN, MONTHS_SHOWN = 40, 12


@app.command()
def check(
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="An extract, in a book or not.")],
    form: FormatOption = Format.table,
    source: Annotated[
        str | None, typer.Option(metavar="NAME", help="Read it as this source of the book would.")
    ] = None,
    kind: Annotated[
        str | None, typer.Option(metavar="NAME", help="What it holds, such as claims, if that is not detected.")
    ] = None,
    book: BookOption = HERE,
) -> None:
    """Read and validate one extract, storing nothing."""
    from schemas.sums import sum_if_given
    from tasks.extracts.examine import arrivals_of, book_of, monthly_sums
    from warehouse.book import Book

    home = book_of(file, book) if book == HERE else Book(book)
    arrival, *others = arrivals_of(file, home, source, kind)
    staged = _read(arrival)
    _tell(_account(arrival, staged, [other.source_name for other in others]))
    if staged.advice:
        _tell(_advice(arrival, staged.advice[0]))
    sums = monthly_sums(staged)
    if form is Format.table and sums.height > CELLS_SHOWN:
        _tell(f"The totals of its latest months follow. --format csv prints all {sums.height:,} sums.")
        month = "paid_month" if "paid_month" in sums.columns else "month"
        figures = [name for name, dtype in sums.schema.items() if dtype.is_numeric()]
        sums = sums.group_by(month).agg(map(sum_if_given, figures)).sort(month).tail(MONTHS_SHOWN)
    print_rows(sums.columns, sums.rows(), form)


def _read(arrival: "Arrival") -> "StagedLoad":
    from tasks.extracts.refusal import FileRefusedError
    from tasks.extracts.trying import read_alone

    folder = Path(tempfile.mkdtemp(prefix="runout-"))
    try:
        return read_alone(arrival, folder / "rejects.csv")
    except FileRefusedError as refusal:
        section = refusal.settings and _advice(arrival, refusal.settings)
        _tell("\n".join(filter(None, [str(refusal), refusal.shown, section])))
        raise typer.Exit(1) from None
    finally:
        # The folder stays only if it holds a rejects file.
        with suppress(OSError):
            folder.rmdir()


def _advice(arrival: "Arrival", suggested: str) -> str:
    from tasks.extracts.examine import source_section
    from tasks.extracts.trying import tried

    advice = tried(arrival, suggested)
    return "\n".join(["", *advice.said, source_section(arrival, advice.settings)])


def _account(arrival: "Arrival", staged: "StagedLoad", other_sources: list[str]) -> str:
    from tasks.extracts.store import quarantine, totals

    rules = f"the source {arrival.source_name}" if arrival.source_name else "the default rules"
    lines = [f"{arrival.file}: {staged.kind}, read by {rules}", *staged.how_read, f"Read: {totals(staged)}"]
    lines += staged.code_sums
    lines += [quarantine(staged)] if staged.quarantined_rows else []
    lines += [f"Warning: {warning}" for warning in staged.warnings]
    lines += [f"The source {name} also takes this file: check it with --source." for name in other_sources]
    return "\n  ".join(lines)


def _tell(text: str) -> None:
    print("\n".join(map(printable, text.split("\n"))), file=sys.stderr)
