"""The speed benchmark's books: generated once into a folder, and put back to a known state before each run."""

import os
import shutil
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from benchmarks.large_book import month, set_method, write_month
from benchmarks.timing import Timed, timed

GIVEN = ("inbox", "coming", "runout.toml")
"""What is generated. Anything else in a book was left by a run."""


def generated(book: Path, write: Callable[[Path], object]) -> Path:
    """Written unless it is there, and with nothing loaded."""
    if not book.exists():
        partial = book.with_suffix(".partial")
        shutil.rmtree(partial, ignore_errors=True)
        write(partial)
        partial.rename(book)
    for file in book.glob("coming/inbox/*/*"):
        (book / file.relative_to(book / "coming")).unlink(missing_ok=True)
    clear(book)
    return book


def monthly_book(book: Path, months: int, lines: int, segments: int) -> Path:
    """So many months of about so many lines in the inbox, and one more to come."""

    def write(folder: Path) -> None:
        for index in range(months):
            write_month(folder, index, lines, segments)
        write_month(folder / "coming", months, lines, segments)
        set_method(folder, "chain_ladder")

    return generated(book, write)


def in_one_file(source: Path, book: Path) -> Path:
    def write(folder: Path) -> None:
        shutil.copytree(source / "inbox" / "premiums", folder / "inbox" / "premiums")
        (folder / "inbox" / "claims").mkdir()
        with (folder / "inbox" / "claims" / "all.csv").open("wb") as joined:
            for number, file in enumerate(sorted((source / "inbox" / "claims").iterdir())):
                with file.open("rb") as part:
                    if number:
                        part.readline()
                    shutil.copyfileobj(part, joined)
        set_method(folder, "chain_ladder")

    return generated(book, write)


def deliver(book: Path) -> str:
    """Put the coming month's files in the inbox, and name that month. A command waits for a file that is too new."""
    for file in book.glob("coming/inbox/*/*"):
        shutil.copyfile(file, book / file.relative_to(book / "coming"))
    time.sleep(2)
    return month(len(list((book / "inbox" / "claims").iterdir())) - 1)


def runout(book: Path, *arguments: object, **environment: str) -> Timed:
    return timed("runout", *arguments, "--book", book, **environment)


def clear(book: Path) -> None:
    for path in _left_by_runs(book):
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink()


class Snapshot:
    """A book as it stands, so that the same work can be timed again."""

    def __init__(self, book: Path) -> None:
        self._book, self._kept = book, tempfile.TemporaryDirectory(dir=book.parent)
        _copy_state(book, Path(self._kept.name))

    def then(self, *arguments: object, method: str = "", **environment: str) -> Timed:
        clear(self._book)
        _copy_state(Path(self._kept.name), self._book)
        settings = (self._book / "runout.toml").read_bytes()
        if method:
            set_method(self._book, method)
        os.sync()
        try:
            return runout(self._book, *arguments, **environment)
        finally:
            (self._book / "runout.toml").write_bytes(settings)


def _left_by_runs(book: Path) -> list[Path]:
    return [path for path in book.iterdir() if path.name not in GIVEN]


def _copy_state(source: Path, target: Path) -> None:
    for path in _left_by_runs(source):
        if path.is_dir():
            shutil.copytree(path, target / path.name, copy_function=_copy_or_link)
        else:
            shutil.copy2(path, target)


def _copy_or_link(source: str, target: str) -> None:
    """No run changes a Parquet file in place, so it needs no copy."""
    if source.endswith(".parquet"):
        os.link(source, target)
    else:
        shutil.copy2(source, target)
