"""Closing a run of earlier months."""

from datetime import date
from typing import Annotated

import typer

from runout.commands import app
from runout.options import HERE, BookOption, month_parameter
from schemas.months import format_month
from warehouse.book import Book


@app.command()
def backfill(
    first: Annotated[date, typer.Argument(parser=month_parameter, metavar="FROM", help="The first month, as 2025-01.")],
    last: Annotated[date, typer.Argument(parser=month_parameter, metavar="TO", help="The last month, as 2025-12.")],
    book: BookOption = HERE,
) -> None:
    """Load what is new and value each month as of its own end."""
    if first > last:
        raise typer.BadParameter(f"FROM ({format_month(first)}) is after TO ({format_month(last)})")

    from flows.server import prefect_server
    from runout.summary import print_close

    opened = Book(book)
    with prefect_server(opened):
        from flows import deployments

        closed = deployments.backfill(str(opened.root), format_month(first), format_month(last))
    print_close(opened, closed[-1])
