"""Looking at one file for `runout check`: what it is, what it sums to, and the section that would read it."""

import glob
from pathlib import Path

import polars as pl

from schemas.columns import form_of
from schemas.errors import SettingsError, suggest
from schemas.extracts import extract_kinds
from schemas.extracts.claims import CLAIMS
from schemas.extracts.premiums import PREMIUMS
from schemas.settings.sources import Source, resolve_sources
from schemas.sums import sum_if_given
from schemas.wording import toml_text
from tasks.checks.waivers import control_waiver
from tasks.extracts.formats.containers import open_grids
from tasks.extracts.inbox import Arrival, inbox_files, stated_zone
from tasks.extracts.overlap.spelling import spelt_one_way
from tasks.extracts.refusal import UnreadableError
from tasks.extracts.table.layout import best_layout, looks_like_triangle
from warehouse.book import SETTINGS_FILE, Book
from warehouse.loads import StagedLoad


def book_of(path: Path, folder: Path) -> Book | None:
    """The nearest book that holds the file or, failing that, the book in the folder."""
    found = (root for root in (*path.resolve().parents, folder) if (root / SETTINGS_FILE).is_file())
    return next(map(Book, found), None)


def arrivals_of(path: Path, book: Book | None, source_name: str | None, kind: str | None) -> list[Arrival]:
    """The file under each source that takes it. With none, it is read by the default rules, and has no source name."""
    sources = book.settings.sources if book else {}
    if source_name and source_name not in sources:
        raise SettingsError(f'There is no source "{source_name}". {suggest(source_name, sources)}')
    if kind and kind not in extract_kinds():
        raise SettingsError(f'There is no kind "{kind}". {suggest(kind, extract_kinds())}')
    file = str(path)
    names: list[str] = []
    if book:
        same = ((f, taken) for f, taken in inbox_files(book).items() if (book.root / f).resolve() == path.resolve())
        file, names = next(same, (file, []))
    chosen = [source_name] if source_name else [name for name in names if kind in (None, sources[name].kind)]
    zone = stated_zone(book) if book else None
    if book and chosen:
        waiver = control_waiver(book, file)
        return [Arrival(path, file, n, sources[n], "", control_waiver=waiver, timezone=zone) for n in chosen]
    dimensions = next(iter(sources.values())).dimension_names() if sources else ()
    kind = kind or _likeliest_kind(path)
    default = resolve_sources({kind: {"files": glob.escape(file)}}, dimensions)[kind]
    return [Arrival(path, file, "", default, "", timezone=zone)]


def _likeliest_kind(path: Path) -> str:
    """The kind whose needed columns are there, and of those the one that needs most."""
    sources = {name: Source(kind=name, files="*") for name in extract_kinds()}
    try:
        grids = open_grids(path, sources[CLAIMS.name])
        scores = {}
        for name, kind in extract_kinds().items():
            match = max((best_layout(grid, kind, sources[name]) for grid in grids), key=lambda one: one.fit()).match
            needed = sum(column in match.columns for column in kind.required)
            needed += any(column in match.columns for column in kind.needs_one_of)
            is_main = kind in (CLAIMS, PREMIUMS)
            scores[name] = (not match.lacking, 2 * needed + 3 * is_main * bool(match.lacking), is_main, kind is CLAIMS)
        best = max(scores, key=scores.__getitem__)
        is_triangle = (best == PREMIUMS.name or not scores[best][0]) and looks_like_triangle(grids)
    except UnreadableError:
        # Reading the file will meet the same fault, and report it.
        return CLAIMS.name
    return CLAIMS.name if is_triangle else best


def monthly_sums(staged: StagedLoad) -> pl.DataFrame:
    kind = extract_kinds()[staged.kind]
    if kind is CLAIMS:
        keys = ["segment", "incurred_month", "paid_month"]
        return spelt_one_way(staged.table, pl.col("lines").sum()).group_by(keys).agg(pl.col("paid").sum()).sort(keys)
    figures = [*kind.needs_one_of] or [name for name in kind.columns if form_of(kind.columns[name]) == "money"]
    sums = [sum_if_given(name) for name in figures] or [pl.len().alias("rows")]
    rows = spelt_one_way(staged.table, pl.len()).sort(pl.all())
    by_month = rows.group_by("segment", month=pl.col(kind.dated_by).dt.month_start())
    return by_month.agg(sums).sort("segment", "month")


def source_section(arrival: Arrival, settings: str) -> str:
    """What to put in runout.toml."""
    unknown = ", and fill in each ?" if '"?"' in settings else ""
    name, source = arrival.source_name or arrival.source.kind, arrival.source
    key = name if name.isidentifier() and name.isascii() else toml_text(name)
    files = source.files if arrival.source_name else f"inbox/{source.kind}/*"
    section = f"[sources.{key}]\nkind = {toml_text(source.kind)}\nfiles = {toml_text(files)}\n{settings}"
    return f"Put this in runout.toml, in place of any section of that name{unknown}:\n\n{section}"
