"""Arguments and options that several commands take."""

from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from schemas.months import parse_month


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


def month_parameter(text: str) -> date:
    try:
        return parse_month(text)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None


BookOption = Annotated[
    Path, typer.Option("--book", metavar="DIR", help="The book's folder. The default is the current one.")
]
FormatOption = Annotated[Format, typer.Option("--format", help="table, csv or json.")]
MonthArgument = Annotated[date, typer.Argument(parser=month_parameter, metavar="MONTH", help="A month, as 2025-12.")]
OptionalMonth = Annotated[
    date | None,
    typer.Argument(parser=month_parameter, metavar="[MONTH]", help="A month, as 2025-12. The default is the latest."),
]
VersionOption = Annotated[
    int | None, typer.Option("--version", min=1, metavar="N", help="The default is the month's current version.")
]

HERE = Path()
