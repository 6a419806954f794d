"""Commenting, acknowledging, approving, reopening, retracting and reloading."""

import sys
from typing import Annotated

import typer

from runout.commands import app
from runout.options import HERE, BookOption, MonthArgument, VersionOption
from tasks.runtime.progress import say
from warehouse.book import Book


def _given(text: str) -> str:
    if not text.strip():
        raise typer.BadParameter("a reason cannot be blank")
    return text.strip()


ReasonOption = Annotated[str, typer.Option(parser=_given, metavar="TEXT", help="Why. It is kept with the book.")]
LoadArgument = Annotated[str, typer.Argument(help="A load's number or file, as `runout show loads` lists them.")]
ByOption = Annotated[str | None, typer.Option(metavar="NAME", help="Who signs. Your login is recorded in any case.")]


@app.command()
def comment(
    month: MonthArgument,
    text: Annotated[str, typer.Argument(help="What to say. A dash reads it from standard input.")],
    version: VersionOption = None,
    by: ByOption = None,
    book: BookOption = HERE,
) -> None:
    """Add commentary to a version, for its report."""
    from flows.remarks import comment_on

    say("\n".join(comment_on(Book(book), month, sys.stdin.read() if text == "-" else text, version, by)))


@app.command()
def acknowledge(
    month: MonthArgument,
    check: Annotated[str, typer.Argument(help="The check's name, as `runout show checks` lists it.")],
    note: Annotated[str, typer.Option(parser=_given, metavar="TEXT", help="What you found.")],
    segment: Annotated[str | None, typer.Option(metavar="NAME", help="A segment or pattern. By default, all.")] = None,
    version: VersionOption = None,
    by: ByOption = None,
    book: BookOption = HERE,
) -> None:
    """Record that a warning has been looked at."""
    from flows.remarks import acknowledge_warning

    say("\n".join(acknowledge_warning(Book(book), month, check, note, segment, version, by)))


@app.command()
def approve(
    month: MonthArgument,
    version: VersionOption = None,
    by: ByOption = None,
    note: Annotated[str | None, typer.Option(metavar="TEXT", help="A remark to keep with the approval.")] = None,
    book: BookOption = HERE,
) -> None:
    """Sign off a month, and freeze its current version."""
    from flows.sign_off import approve_month

    say("\n".join(approve_month(Book(book), month, version, by, note)))


@app.command()
def reopen(month: MonthArgument, reason: ReasonOption, by: ByOption = None, book: BookOption = HERE) -> None:
    """Withdraw a month's approval."""
    from flows.sign_off import reopen_month

    say("\n".join(reopen_month(Book(book), month, reason, by)))


@app.command()
def retract(load: LoadArgument, reason: ReasonOption, book: BookOption = HERE) -> None:
    """Take a wrong load out of later valuations."""
    from flows.sign_off import retract_load

    say("\n".join(retract_load(Book(book), load, reason)))


@app.command()
def reload(load: LoadArgument, book: BookOption = HERE) -> None:
    """Load a retracted or replaced file again, from the inbox."""
    from flows.ingest import reload_file

    reload_file(Book(book), load)
    say("No version has changed. A close now uses it.")
