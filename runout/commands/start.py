"""Making a book."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from runout.commands import app
from runout.options import HERE, BookOption
from schemas.errors import BookError
from schemas.months import add_months, format_month
from tasks.runtime.progress import say, without_items
from warehouse.book import SETTINGS_FILE, Book

TEMPLATES = Path(__file__).parent.parent / "templates"


@app.command()
def init(
    folder: Annotated[Path | None, typer.Argument(metavar="DIR", help="Where to make it.")] = None,
    book: BookOption = HERE,
) -> None:
    """Make an empty book."""
    folder = folder or book
    if (folder / SETTINGS_FILE).exists():
        raise BookError(f"{folder} is already a book.")
    for kind in ("claims", "premiums", "ledger"):
        (folder / "inbox" / kind).mkdir(parents=True, exist_ok=True)
    (folder / SETTINGS_FILE).write_bytes((TEMPLATES / SETTINGS_FILE).read_bytes())
    say(f"Made a book in {folder}. Put extracts in its inbox/claims and inbox/premiums, then run `runout close`.")


@app.command()
def demo(
    folder: Annotated[Path | None, typer.Argument(metavar="[DIR]", help="The default is demo-book.")] = None,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same extracts.")] = 1,
    book: BookOption = HERE,
) -> None:
    """Make a synthetic book and close its last year."""
    from runout.demo.book import is_demo, write_demo
    from runout.demo.products import LAST_MONTH
    from runout.server.connection import prefect_server
    from runout.summary import print_close

    folder = folder or (Path("demo-book") if book == HERE else book)
    if is_used := is_demo(folder):
        say(f"Using the demo book that is already in {folder}.")
    elif folder.exists() and (folder.is_file() or any(folder.iterdir())):
        raise BookError(f"{folder} is not empty. Give the demo a folder of its own.")
    else:
        say(f"Generating five years of claims and premium in {folder}.")
        write_demo(folder, seed)
    opened = Book(folder)
    # Thirteen months, so that the last has an opening balance for every period.
    first, last = format_month(add_months(LAST_MONTH, -12)), format_month(LAST_MONTH)
    say(f"Loading its extracts and closing each month from {first} to {last}.")
    # A demo that has been used may hold the user's own files.
    with prefect_server(opened), nullcontext() if is_used else without_items():
        from flows.backfill import backfill as backfill_flow

        closed = backfill_flow(str(opened.root), first, last)
    print_close(opened, closed[-1])
