"""Making a book."""

from pathlib import Path
from typing import Annotated

import typer

from runout.commands import app
from runout.options import HERE, BookOption
from schemas.errors import BookError
from tasks.progress import say
from warehouse.book import SETTINGS_FILE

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
    for kind in ("claims", "premiums"):
        (folder / "inbox" / kind).mkdir(parents=True, exist_ok=True)
    (folder / SETTINGS_FILE).write_bytes((TEMPLATES / SETTINGS_FILE).read_bytes())
    say(f"Made a book in {folder}. Put extracts in its inbox/claims and inbox/premiums, then run `runout close`.")
