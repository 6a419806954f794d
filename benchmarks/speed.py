"""Times Runout against the script that it replaces, as whole processes, with a Prefect server already running.

python -m benchmarks.speed [10m] [50m] [commands] [ten_years_small] [ten_years]
"""

import os
import platform
import shutil
import statistics
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.large_book import month, set_method, write_book, write_month
from benchmarks.timing import Timed, prefect_server, timed

MONTHS = 48
REPEATS = 3
MEMORY_TARGET = 1.0


def report(work: str, run: Timed, limit: float | None = None, basis: str = "") -> None:
    target = "" if limit is None else f"{limit:.1f} s{basis}: {'met' if run.seconds <= limit else 'MISSED'}"
    print(f"| {work} | {run.seconds:.2f} s | {run.gigabytes:.2f} GB | {target} |", flush=True)


def medians(*works: Callable[[], Timed], repeats: int = REPEATS) -> list[Timed]:
    """The works take turns, so that a machine whose speed drifts slows them alike."""
    rounds = [[work() for work in works] for _ in range(repeats)]
    return [
        Timed(statistics.median(r.seconds for r in runs), max(r.gigabytes for r in runs), runs[-1].output)
        for runs in zip(*rounds, strict=True)
    ]


def runout(book: Path, *arguments: object, **environment: str) -> Timed:
    return timed("runout", *arguments, "--book", book, **environment)


class Snapshot:
    """A book's store as it stood, so that the same work can be timed again."""

    def __init__(self, book: Path) -> None:
        self.book, self.kept = book, Path(tempfile.mkdtemp(dir=book.parent))
        _copy_state(book, self.kept)

    def then(self, *arguments: object, method: str = "chain_ladder", **environment: str) -> Timed:
        _copy_state(self.kept, self.book)
        set_method(self.book, method)
        os.sync()
        return runout(self.book, *arguments, **environment)


def _copy_state(source: Path, target: Path) -> None:
    for name in ("store", "reports"):
        shutil.rmtree(target / name, ignore_errors=True)
        if (source / name).exists():
            shutil.copytree(source / name, target / name)
    (target / "results.duckdb").unlink(missing_ok=True)
    if (source / "results.duckdb").exists():
        shutil.copy2(source / "results.duckdb", target)


def history(folder: Path, millions: int) -> None:
    book, label, full = folder / "book", f"{millions} million lines", millions == 10
    each = write_book(book, MONTHS, millions * 10**6)
    script, scan = (partial(timed, "benchmarks.rivals", rival, book) for rival in ("script", "scan"))
    load = partial(Snapshot(book).then, "close", month(MONTHS - 1))
    scripted, scanned, first = medians(script, scan, load, repeats=REPEATS if full else 1)
    report(f"pandas and chainladder script, {label}", scripted)
    report(f"Bare polars scan, {label}", scanned)
    report(f"First load and close, {label}", first, 1.25 * scripted.seconds if full else None, " (1.25 × script)")
    _compare_reserves(book, scripted)

    write_month(book, MONTHS, each)
    loaded, share = Snapshot(book), 0.7 if full else 0.2
    close = partial(loaded.then, "close", month(MONTHS))
    if full:
        backfill = partial(loaded.then, "backfill", month(MONTHS - 35), month(MONTHS))
        alone = partial(close, PREFECT_API_URL="")
        scripted, following, *others = medians(script, close, partial(close, method="auto"), backfill, alone)
    else:
        (following,) = medians(close)
    report(f"Next month's close, {label}", following, share * scripted.seconds, f" ({share} × script)")
    if full:
        report("The same with `auto`", others[0], following.seconds + 2, " (2 s more)")
        report("The same with no server running", others[2])
        report("Backfill of 36 months", others[1], 6 * following.seconds, " (6 × close)")

    single = folder / "single"
    _join_files(book, single)
    whole = runout(single, "close", month(MONTHS))
    report(f"First load and close, {label} in one file", whole)
    peak = max(first.gigabytes, following.gigabytes, whole.gigabytes)
    print(f"| Peak memory, {label} | | {peak:.2f} GB | 1 GB: {'met' if peak <= MEMORY_TARGET else 'MISSED'} |")


def _compare_reserves(book: Path, script: Timed) -> None:
    """The two must be doing the same sum."""
    rows = runout(book, "show", "claim_liability", "--format", "csv").output.splitlines()
    column = rows[0].split(",").index("ibnr")
    ours, theirs = sum(float(row.split(",")[column]) for row in rows[1:]), float(script.output.replace(",", ""))
    if abs(ours / theirs - 1) > 1e-6:
        raise SystemExit(f"Runout's IBNR is {ours:,.2f} and the script's {theirs:,.2f}")


def _join_files(book: Path, single: Path) -> None:
    shutil.copytree(book / "inbox" / "premiums", single / "inbox" / "premiums")
    (single / "inbox" / "claims").mkdir()
    with (single / "inbox" / "claims" / "all.csv").open("wb") as joined:
        for number, file in enumerate(sorted((book / "inbox" / "claims").iterdir())):
            with file.open("rb") as part:
                if number:
                    part.readline()
                shutil.copyfileobj(part, joined)
    set_method(single, "chain_ladder")


def commands(folder: Path) -> None:
    demo = folder / "demo"
    report("`demo`", timed("runout", "demo", demo))
    works = (
        partial(timed, "runout", "--help"),
        partial(runout, demo, "show", "ibnr"),
        partial(runout, demo, "preview"),
    )
    helped, shown, previewed = medians(*works, repeats=5)
    report("`--help`", helped, 0.3)
    report("`show ibnr` on the demo", shown, 1)
    report("`preview` on the demo", previewed, 2)


def ten_years(folder: Path, segments: int) -> None:
    """The last close of the first year and of the tenth, each with every earlier month closed."""
    each, closes = 10**7 // MONTHS, []
    for year in (1, 10):
        book, last = folder / f"year-{year}", 12 * year - 1
        for index in range(last):
            write_month(book, index, each, segments)
        set_method(book, "chain_ladder")
        runout(book, "backfill", month(0), month(last - 1))
        write_month(book, last, each, segments)
        closes.append(partial(Snapshot(book).then, "close", month(last)))
    for year, close in zip((1, 10), medians(*closes), strict=True):
        report(f"Close at the end of year {year}, {segments} segments", close)


PARTS: dict[str, Callable[[Path], None]] = {
    "10m": lambda folder: history(folder, 10),
    "50m": lambda folder: history(folder, 50),
    "commands": commands,
    "ten_years_small": lambda folder: ten_years(folder, 10),
    "ten_years": lambda folder: ten_years(folder, 200),
}

if __name__ == "__main__":
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| Work | Time | Peak memory | Target |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as home, prefect_server(Path(home)) as api:
        os.environ["PREFECT_API_URL"] = api
        for part in sys.argv[1:] or PARTS:
            with tempfile.TemporaryDirectory() as work:
                PARTS[part](Path(work))
