"""Finding what is new in the inbox."""

import glob
import hashlib
from dataclasses import dataclass
from pathlib import Path

from schemas.settings.sources import Source
from tasks.progress import say
from warehouse.book import Book
from warehouse.database import Database
from warehouse.loads import KnownLoad, known_loads, remember_files, seen_files


@dataclass(frozen=True)
class Arrival:
    """A file that must be read."""

    path: Path
    file: str
    source_name: str
    source: Source
    sha256: str
    supersedes: tuple[int, ...] = ()


def sha256_of(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def inbox_files(book: Book) -> dict[str, list[str]]:
    """The sources that take each file. A default source takes only what no source of the book's own has taken."""
    taken: dict[str, list[str]] = {}
    for name, source in book.settings.sources.items():
        is_default = source == Source(kind=source.kind, files=f"inbox/{name}/*")
        for file in sorted(glob.glob(source.files, root_dir=book.root, recursive=True)):  # noqa: PTH207
            file = Path(file).as_posix()
            rivals = [other for other in taken.get(file, []) if book.settings.sources[other].kind == source.kind]
            if (book.root / file).is_file() and not (is_default and rivals):
                taken.setdefault(file, []).append(name)
    return taken


def find_arrivals(db: Database, book: Book) -> list[Arrival]:
    """Known content is skipped under any name. A known name with new content, or newly mapped, is a restatement."""
    files, known, seen = inbox_files(book), known_loads(db), seen_files(db)
    hashes = {file: _stamp_and_hash(book.root / file, seen.get(file)) for file in files}
    if hashes != seen:
        remember_files(db, hashes)

    arrivals: list[Arrival] = []
    for file, names in files.items():
        for name in names:
            source, sha256 = book.settings.sources[name], hashes[file][1]
            same_kind = [load for load in known if load.kind == source.kind]
            earlier = [
                load for load in same_kind if load.file == file and (load.source == name or load.source not in names)
            ]
            arrival = Arrival(book.root / file, file, name, source, sha256, _in_force(earlier))
            resent = any(a.sha256 == sha256 and a.source.kind == source.kind and a.file != file for a in arrivals)
            if not resent and _is_new(arrival, earlier, same_kind):
                arrivals.append(arrival)
    return arrivals


def _in_force(loads: list[KnownLoad]) -> tuple[int, ...]:
    return tuple(load.load_id for load in loads if load.status == "in_force")


def _is_new(arrival: Arrival, earlier: list[KnownLoad], same_kind: list[KnownLoad]) -> bool:
    if earlier and (earlier[-1].sha256, earlier[-1].reading) == (arrival.sha256, arrival.source.reading()):
        return False
    twins = [load for load in same_kind if load.sha256 == arrival.sha256 and load.file != arrival.file]
    if twins and (not earlier or _in_force(twins)):
        say(f"Skipped {arrival.file}: the same content came as {twins[-1].file} ({twins[-1].status}).")
        return False
    return True


def _stamp_and_hash(path: Path, seen: tuple[str, str] | None) -> tuple[str, str]:
    status = path.stat()
    # A copy can keep the size and the modification time, but not the change time.
    stamp = f"{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}"
    return seen if seen and seen[0] == stamp else (stamp, sha256_of(path))
