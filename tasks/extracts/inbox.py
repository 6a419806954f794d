"""Finding what is new in the inbox."""

import glob
import os
import re
from collections.abc import Collection, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

from schemas.errors import ExtractRefusedError
from schemas.settings.identity import Identity
from schemas.settings.sources import Source
from schemas.wording import first_few
from tasks.checks.waivers import control_waiver
from tasks.extracts.following import Names, follow_files
from tasks.extracts.formats.containers import is_clutter
from tasks.extracts.hashes import Hashes, stamp_and_hash
from tasks.extracts.still_copying import stamp_of, wait_until_still
from tasks.runtime.progress import note
from warehouse.book import Book
from warehouse.database import Database
from warehouse.loads import KnownLoad, known_loads, load_bases, remember_files, seen_files

PARTIAL_SUFFIXES = (".part", ".partial", ".filepart", ".crdownload", ".download", ".tmp")
NEVER_DATA = (".gitkeep", ".gitignore", ".ds_store", "thumbs.db", "desktop.ini")


class ExtractUnfinishedError(ExtractRefusedError):
    """A file is still being copied in, so a later attempt may succeed."""


@dataclass(frozen=True)
class Arrival:
    """A file that must be read."""

    path: Path
    file: str
    source_name: str
    source: Source
    sha256: str
    supersedes: tuple[int, ...] = ()
    outgoing: tuple[int, ...] = ()
    """The loads that any file of this run restates. A line may move from one restated file to another."""
    stamp: str | None = None
    """The file's stamp when it was hashed."""
    control_waiver: str | None = None
    timezone: str | None = None
    """The book's, if it has set one."""
    namesake: int | None = None
    """A load that has moved away from this name. Only its rows can show whether this file corrects it."""

    def refuse_if_changed(self) -> None:
        if self.stamp is not None and self.stamp != stamp_of(self.path):
            raise ExtractUnfinishedError(f"{self.file} is still being copied in. Run again when it is complete.")


def stated_zone(book: Book) -> str | None:
    identity = book.settings.section(Identity)
    return identity.timezone if "timezone" in identity.model_fields_set else None


def inbox_files(book: Book) -> dict[str, list[str]]:
    """The sources that take each file.

    A default source takes only what no source of the book's own has taken, and no two read a file in the same way.
    """
    return {file: names for file, names in _matches(book).items() if not _reason_to_skip(file)}


def find_arrivals(db: Database, book: Book, settle: float = 0, again: KnownLoad | None = None) -> list[Arrival]:
    """Known content is skipped under any name. A known name with new content, or newly mapped, is a restatement.

    A new file must first have rested for `settle` seconds. The content of `again` is not taken as known.
    """
    seen = seen_files(db)

    def changed_files() -> list[Path]:
        watched = (file for file in _matches(book) if not is_clutter(Path(file).name))
        return [book.root / file for file in watched if stamp_of(book.root / file) != seen.get(file, ("?",))[0]]

    moving = wait_until_still(changed_files, settle)
    matches = _matches(book)
    files = {f: names for f, names in matches.items() if not _reason_to_skip(f) or book.root / f in moving}
    _report_skipped(book, matches, files)
    still = [file for file in files if book.root / file not in moving]
    with ThreadPoolExecutor(2) as pool:
        hashes = dict(zip(still, pool.map(lambda f: stamp_and_hash(book.root / f, seen.get(f)), still), strict=True))
    contents: Hashes = {file: hashes.get(file, ("moving", "")) for file in files}
    known = follow_files(db, book, files, seen, contents)
    history = Names(db, known)
    if (readable := {file: found for file, found in hashes.items() if found[1]}) != seen:
        remember_files(db, readable)

    arrivals: list[Arrival] = []
    loaded = {load.file for load in known if load.status == "in_force"}
    # Of two files with one content, the one that restates a load must be the one that is read.
    for file, names in sorted(files.items(), key=lambda taken: taken[0] not in loaded):
        stamp, sha256 = contents[file]
        for name in names:
            arrival = Arrival(book.root / file, file, name, book.settings.sources[name], sha256, stamp=stamp)
            if new := _if_new(arrival, names, known, history, arrivals, again):
                arrivals.append(replace(new, control_waiver=control_waiver(book, file), timezone=stated_zone(book)))
    arrivals = _with_dependants(db, book, arrivals, known, {file: hashes.get(file) for file in files})
    outgoing = tuple(load_id for arrival in arrivals for load_id in arrival.supersedes)
    return [replace(arrival, outgoing=outgoing) for arrival in arrivals]


def unfounded_loads(db: Database, leaving: Collection[int] = ()) -> list[KnownLoad]:
    """The loads that hold only what they add to another which is no longer in force, or is `leaving`."""
    in_force = {load.load_id: load for load in known_loads(db) if load.status == "in_force"}
    unfounded: dict[int, KnownLoad] = {}
    for load_id, base in load_bases(db):
        if load_id in in_force and (base not in in_force or base in leaving or base in unfounded):
            unfounded[load_id] = in_force[load_id]
    return list(unfounded.values())


def _with_dependants(
    db: Database,
    book: Book,
    arrivals: list[Arrival],
    known: list[KnownLoad],
    hashes: Mapping[str, tuple[str, str] | None],
) -> list[Arrival]:
    """A file that was loaded as its difference from another is read again when that one goes."""
    leaving = {load_id for arrival in arrivals for load_id in arrival.supersedes}
    latest = {(load.file, load.source): load for load in known}
    again = [
        Arrival(
            book.root / load.file,
            load.file,
            load.source,
            book.settings.sources[load.source],
            load.sha256,
            (load.load_id,),
            stamp=seen[0],
            control_waiver=control_waiver(book, load.file),
            timezone=stated_zone(book),
        )
        for load in unfounded_loads(db, leaving)
        if load.load_id not in leaving
        and latest[load.file, load.source] == load
        and load.source in book.settings.sources
        if (seen := hashes.get(load.file)) and seen[1] == load.sha256
    ]
    places = {file: place for place, file in enumerate(hashes)}
    return sorted([*arrivals, *again], key=lambda arrival: places[arrival.file])


def _matches(book: Book) -> dict[str, list[str]]:
    """In order of name, with numbers in their own order, so that part 10 follows part 9."""
    taken: dict[str, list[str]] = {}
    sources = book.settings.sources
    is_default = {name: source.files == f"inbox/{name}/*" and name == source.kind for name, source in sources.items()}
    for name in sorted(sources, key=is_default.__getitem__):
        found = glob.glob(sources[name].files, root_dir=book.root, recursive=True)  # noqa: PTH207
        for file in (Path(file).as_posix() for file in sorted(found, key=_natural_order)):
            rivals = [other for other in taken.get(file, []) if sources[other].kind == sources[name].kind]
            is_special = (book.root / file).exists() and not (book.root / file).is_file()
            is_taken = any(is_default[name] or sources[other].reading() == sources[name].reading() for other in rivals)
            if not (is_special or is_taken):
                taken.setdefault(file, []).append(name)
    return taken


def _natural_order(name: str) -> str:
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), name)


def _reason_to_skip(file: str) -> str | None:
    if is_clutter(Path(file).name):
        return "hidden or a lock file"
    return "named as an unfinished copy" if file.casefold().endswith(PARTIAL_SUFFIXES) else None


def _report_skipped(book: Book, matched: Collection[str], taken: Collection[str]) -> None:
    skipped: dict[str, list[str]] = {}

    def unlisted(error: OSError) -> None:
        if not isinstance(error, FileNotFoundError):
            skipped.setdefault("a folder that cannot be read", []).append(os.path.relpath(error.filename, book.root))

    present = set(matched)
    for folder, _, names in os.walk(book.root / "inbox", onerror=unlisted):
        present |= {Path(folder, name).relative_to(book.root).as_posix() for name in names}
    for file in sorted(present - set(taken)):
        if Path(file).name.casefold() not in NEVER_DATA:
            skipped.setdefault(_reason_to_skip(file) or "matched by no source", []).append(file)
    for reason, files in skipped.items():
        note(f"Skipped ({reason}): {first_few(files, 10)}")


def _if_new(
    arrival: Arrival,
    names: list[str],
    known: list[KnownLoad],
    history: Names,
    others: list[Arrival],
    again: KnownLoad | None,
) -> Arrival | None:
    """The arrival with the loads that it restates, or None if it has nothing new. `names` are its file's sources."""
    file, kind = arrival.file, arrival.source.kind
    if not arrival.sha256:
        return arrival
    alike = [k for k in known if k.kind == kind and (k.source == arrival.source_name or k.source not in names)]
    here = [load for load in alike if load.file == file]
    twins = [load for load in known if load.sha256 == arrival.sha256 and load.kind == kind and load.file != file]
    is_asked = again and any((k.load_id, k.sha256) == (again.load_id, arrival.sha256) for k in here)
    is_asked = is_asked and not _in_force([load for load in here if load.sha256 == arrival.sha256])
    if here and (here[-1].sha256, here[-1].reading) == (arrival.sha256, arrival.source.reading()) and not is_asked:
        last, came_as = here[-1], history.came_as(here[-1])
        overwrote = any(load.status == "in_force" and load.sha256 != last.sha256 for load in here)
        is_put_back = came_as == file and any(k.load_id > last.load_id and history.came_as(k) == file for k in alike)
        if last.status != "in_force" and came_as != file:
            note(f"Skipped {file}: the same content came as {came_as} ({last.status}).")
        if not {"in_force": overwrote, "superseded": is_put_back}.get(last.status):
            return None
    if restated := _in_force(here):
        # A loaded file that is copied over another takes its place, and still counts once.
        return replace(arrival, supersedes=restated + _in_force([k for k in twins if k.source == arrival.source_name]))
    if twins and (not here or _in_force(twins)):
        note(f"Skipped {file}: the same content came as {twins[-1].file} ({twins[-1].status.replace('_', ' ')}).")
        return None
    copies = (other.file for other in others if (other.sha256, other.source.kind) == (arrival.sha256, kind))
    if copy := next((other for other in copies if other != file), None):
        note(f"Skipped {file} for {arrival.source_name}: the same content is being read as {copy}.")
        return None
    # No retraction may bring back an earlier load of this content beside the new one.
    dormant = tuple(load.load_id for load in here if (load.sha256, load.status) == (arrival.sha256, "superseded"))
    return replace(arrival, supersedes=dormant, namesake=history.namesake(file, kind))


def _in_force(loads: list[KnownLoad]) -> tuple[int, ...]:
    return tuple(load.load_id for load in loads if load.status == "in_force")
