"""Waiving a blocking check."""

from datetime import date
from pathlib import PurePath

from schemas.settings.checks import Checks
from schemas.wording import toml_text
from warehouse.book import Book


def control_waiver(book: Book, file: str) -> str | None:
    """The reason given for loading a file that does not tie to its control totals, if there is one."""
    waivers = book.settings.assumptions(date.max, lambda _: b"").get(Checks).waivers
    return next((waiver.reason for waiver in waivers if waiver.file and PurePath(waiver.file) == PurePath(file)), None)


def how_to_waive(**keys: str) -> str:
    """The lines to paste into runout.toml. The reason is left empty, which is refused until someone writes it."""
    lines = [f"{key} = {toml_text(value)}" for key, value in {**keys, "reason": ""}.items()]
    return "\n    ".join(["  To waive it, add this to runout.toml, with your reason:", "[[checks.waivers]]", *lines])
