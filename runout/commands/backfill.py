"""Closing a run of earlier months."""

from datetime import date, datetime
from typing import TYPE_CHECKING, Annotated

import typer

from runout.commands import app
from runout.options import HERE, BookOption, month_parameter
from runout.printing import print_aligned
from schemas.months import format_month
from tasks.runtime.progress import say
from warehouse.book import Book

if TYPE_CHECKING:
    from flows.publishing import Closed


@app.command()
def backfill(
    first: Annotated[date, typer.Argument(parser=month_parameter, metavar="FROM", help="The first month, as 2025-01.")],
    last: Annotated[date, typer.Argument(parser=month_parameter, metavar="TO", help="The last month, as 2025-12.")],
    known_on: Annotated[
        datetime | None,
        typer.Option(
            formats=["%Y-%m-%d"],
            metavar="DATE",
            help="Use only the files loaded by the end of this day, as 2026-01-08, to see what was known then. "
            "The versions made do not displace the current ones.",
        ),
    ] = None,
    book: BookOption = HERE,
) -> None:
    """Load what is new and value each month as of its own end."""
    if first > last:
        raise typer.BadParameter(f"FROM ({format_month(first)}) is after TO ({format_month(last)})")

    from runout.server.connection import prefect_server

    opened, day = Book(book), known_on.date() if known_on else None
    with prefect_server(opened):
        from flows.backfill import backfill as backfill_flow

        closes = backfill_flow(str(opened.root), format_month(first), format_month(last), day)
    _print_months(opened, closes)
    if day:
        month, version = format_month(last), closes[-1].version
        say(
            f"These are the figures as known on {day}. They displace no ordinary close, so ask for them by number: "
            f"`runout show ibnr --month {month} --version {version}`."
        )


def _print_months(book: Book, closes: list["Closed"]) -> None:
    from runout.summary import print_close

    rows = [
        [
            format_month(closed.month),
            str(closed.version),
            "new" if closed.is_new else "unchanged",
            f"{closed.summary.total.claim_liability:z,.2f}",
            f"{closed.summary.total.contract_reserve:z,.2f}",
            str(len(closed.summary.warnings)),
        ]
        for closed in closes
    ]
    print()
    columns = ["Month", "Version", "", "Claim liability", "Contract reserve", "Warnings"]
    print_aligned(columns, rows, [False, True, False, True, True, True])
    if any(closed.summary.warnings for closed in closes[:-1]):
        print("`runout show checks --month MONTH` lists an earlier month's warnings.")
    print_close(book, closes[-1])
