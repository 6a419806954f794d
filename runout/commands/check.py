"""Checking one extract."""

import tempfile
from pathlib import Path
from typing import Annotated

import typer

from runout.commands import app
from runout.options import HERE, BookOption, Format, FormatOption
from runout.printing import print_rows


@app.command()
def check(
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="A claims or premium extract.")],
    form: FormatOption = Format.table,
    book: BookOption = HERE,
) -> None:
    """Read and validate one extract, storing nothing."""
    import polars as pl

    from schemas.settings.sources import Source
    from tasks.extracts.inbox import Arrival
    from tasks.extracts.read import scan
    from tasks.extracts.stage import read_extract
    from tasks.progress import say

    kind = "premiums" if "month" in scan(file).collect_schema() else "claims"
    arrival = Arrival(file, str(file), kind, Source(kind=kind, files=str(file)), "")
    staged = read_extract(arrival, None, Path(tempfile.mkdtemp(prefix="runout-")) / "rejects.csv")
    say(f"{file}: {staged.rows:,} rows of {kind}, total {staged.total:,.2f}")
    keys, sums = (["incurred_month", "paid_month"], ["paid"]) if kind == "claims" else (["month"], ["earned_premium"])
    summed = staged.table.group_by("segment", *keys).agg(pl.col(sums).sum()).sort("segment", *keys)
    print_rows(summed.columns, summed.rows(), form)
