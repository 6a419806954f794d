"""Times Runout and the script that it replaces, as whole processes, with a Prefect server already running.

python -m benchmarks.speed [PART...] [--books FOLDER] [--repeats N] [--generate]
"""

import argparse
import os
import platform
import shutil
import statistics
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks import large_plan
from benchmarks.kept_books import Snapshot, clear, deliver, generated, in_one_file, monthly_book, runout
from benchmarks.large_book import SEGMENTS, lines_a_month, month
from benchmarks.timing import Timed, prefect_server, timed
from schemas.months import add_months, format_month

MONTHS = 48
BACKFILLED = 36
DATABASES = ("store/warehouse.duckdb", "results.duckdb")


def report(work: str, run: Timed, against: Timed | None = None, name: str = "the script") -> None:
    ratio = f"{run.seconds / against.seconds:.2f} × {name}" if against else ""
    print(f"| {work} | {run.seconds:.2f} s | {ratio} | {run.gigabytes:.2f} GB |", flush=True)


def medians(*works: Callable[[], Timed], repeats: int) -> list[Timed]:
    """The works take turns, so that a machine whose speed drifts slows them alike."""
    rounds = [[work() for work in works] for _ in range(repeats)]
    return [
        Timed(statistics.median(r.seconds for r in runs), max(r.gigabytes for r in runs), runs[-1].output)
        for runs in zip(*rounds, strict=True)
    ]


def _history(folder: Path, millions: int) -> Path:
    return monthly_book(folder / f"{millions}m", MONTHS, lines_a_month(MONTHS, millions * 10**6), SEGMENTS)


def _first_close(book: Path, label: str, repeats: int) -> Timed:
    """Leaves the book closed, and returns the script's time."""
    script, scan = (partial(timed, "benchmarks.rivals", rival, book) for rival in ("script", "scan"))
    load = partial(Snapshot(book).then, "close", month(MONTHS - 1))
    scripted, scanned, first = medians(script, scan, load, repeats=repeats)
    report(f"The script, {label}", scripted)
    report(f"The bare scan, {label}", scanned, scripted)
    report(f"First load and close, {label}", first, scripted)
    _compare_reserves(book, scripted)
    return scripted


def _compare_reserves(book: Path, script: Timed) -> None:
    """The two must be doing the same sum."""
    rows = runout(book, "show", "claim_liability", "--format", "csv").output.splitlines()
    column = rows[0].split(",").index("ibnr")
    ours, theirs = sum(float(row.split(",")[column]) for row in rows[1:]), float(script.output.replace(",", ""))
    if abs(ours / theirs - 1) > 1e-6:
        raise SystemExit(f"Runout's IBNR is {ours:,.2f} and the script's {theirs:,.2f}")


def ten_million(books: tuple[Path, Path], repeats: int) -> None:
    """Each later close loads one month's files, and opens from the month before, which is closed."""
    book, single = books
    scripted = _first_close(book, "10 million lines", repeats)
    (whole,) = medians(partial(Snapshot(single).then, "close", month(MONTHS - 1)), repeats=repeats)
    report("The same from one file", whole, scripted)

    closed, last = Snapshot(book), deliver(book)
    close = partial(closed.then, "close", last)
    script, workbook = partial(timed, "benchmarks.rivals", "script", book), partial(runout, book, "report")
    works = (script, close, workbook, partial(close, PREFECT_API_URL=""), partial(close, method="auto"))
    scripted, following, written, alone, with_auto = medians(*works, repeats=repeats)
    report("The script, a month later", scripted)
    report("Next month's close", following, scripted)
    report("The same with no server running", alone, scripted)
    report("The same on changing to `auto`", with_auto, scripted)
    report(f"`runout report`: the workbook for {SEGMENTS} segments, with the page and journal", written, scripted)
    backfill = closed.then("backfill", month(MONTHS + 1 - BACKFILLED), last)
    report(f"Backfill of {BACKFILLED} months", backfill, following, "one close")


def fifty_million(books: tuple[Path], repeats: int) -> None:
    (book,) = books
    scripted = _first_close(book, "50 million lines", 1)
    (following,) = medians(partial(Snapshot(book).then, "close", deliver(book)), repeats=repeats)
    report("Next month's close, 50 million lines", following, scripted)


def _years(folder: Path, segments: int) -> tuple[Path, ...]:
    lines = lines_a_month(MONTHS, 10**7) * segments // SEGMENTS
    return tuple(monthly_book(folder / f"year-{year}-{segments}", 12 * year - 1, lines, segments) for year in (1, 10))


def ten_years(books: tuple[Path, Path], repeats: int) -> None:
    """The last close of the first year and of the tenth, each with every earlier month closed."""
    label = f"{books[0].name.rpartition('-')[2]} segments"
    runout(books[0], "backfill", month(0), month(10))
    report(f"Load and backfill of ten years, {label}", runout(books[1], "backfill", month(0), month(118)))
    sizes = (f"{name} {(books[1] / name).stat().st_size / 1e6:,.0f} MB" for name in DATABASES)
    print(f"| Then on disk: {', '.join(sizes)} | | | |", flush=True)
    first, tenth = medians(*(partial(Snapshot(book).then, "close", deliver(book)) for book in books), repeats=repeats)
    report(f"Year 1's last close, {label}", first)
    report(f"Year 10's last close, {label}", tenth, first, "year 1's")


def many_segments(books: tuple[Path], _: int) -> None:
    (book,) = books
    report("First load and close, 2,000 segments", runout(book, "close", format_month(add_months(large_plan.LAST, -1))))
    report("Next month's close, 2,000 segments", runout(book, "close", format_month(large_plan.LAST)))


def commands(_: tuple[()], repeats: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        demo = Path(folder, "demo")
        report("`runout demo`", timed("runout", "demo", demo))
        works = {
            "`runout --help`": partial(timed, "runout", "--help"),
            "`runout show ibnr` on the demo": partial(runout, demo, "show", "ibnr"),
            "`runout preview` on the demo": partial(runout, demo, "preview"),
        }
        for work, run in zip(works, medians(*works.values(), repeats=repeats), strict=True):
            report(work, run)


class Part(NamedTuple):
    books: Callable[[Path], tuple[Path, ...]]
    measure: Callable[[Any, int], None]


PARTS = {
    "10m": Part(lambda folder: (book := _history(folder, 10), in_one_file(book, folder / "10m-in-one")), ten_million),
    "50m": Part(lambda folder: (_history(folder, 50),), fifty_million),
    "ten_years": Part(partial(_years, segments=SEGMENTS), ten_years),
    "ten_years_small": Part(partial(_years, segments=10), ten_years),
    "2000_segments": Part(lambda folder: (generated(folder / "2000-segments", large_plan.write_plan),), many_segments),
    "commands": Part(lambda _: (), commands),
}


def main(scratch: Path) -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"Any of {', '.join(PARTS)}. The default is all.")
    parser.add_argument("--books", type=Path, help="Keep the generated books in this folder, and use those it has.")
    parser.add_argument("--repeats", type=int, default=3, help="Each time is the median of so many, but the longest.")
    parser.add_argument("--generate", action="store_true", help="Only generate the books.")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"there is no part {min(unknown)}")
    parts, folder = [PARTS[name] for name in options.parts or PARTS], (options.books or scratch / "books").resolve()
    if options.generate:
        for part in parts:
            part.books(folder)
        return
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| Work | Time | Ratio | Peak memory |\n|---|---|---|---|")
    with prefect_server(scratch / "prefect") as api:
        os.environ["PREFECT_API_URL"] = api
        for part in parts:
            books = part.books(folder)
            part.measure(books, options.repeats)
            for book in books:
                (clear if options.books else shutil.rmtree)(book)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        main(Path(home))
