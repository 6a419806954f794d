"""A load follows its content to the name that the content now has in the inbox."""

import re
from collections.abc import Mapping, Sequence

from tasks.extracts.hashes import Hashes
from tasks.runtime.progress import note
from warehouse.book import Book
from warehouse.database import Database
from warehouse.load_names import former_holders, names_of_loads, record_moves
from warehouse.loads import KnownLoad, known_loads

FETCHED = re.compile(r"inbox/[^/]+/\d{4}-\d\d\.parquet")


def follow_files(db: Database, book: Book, files: Mapping[str, list[str]], *sightings: Hashes) -> list[KnownLoad]:
    """The loads, each under the name that its content had at the last of the sightings. `files` has their sources."""
    sources, known = book.settings.sources, known_loads(db)
    kinds = {file: {sources[name].kind for name in names} for file, names in files.items()}
    queries = {name for name, source in sources.items() if source.sql}
    for hashes in sightings:
        # A fetched file's name says which month it is.
        free = [load for load in known if not (load.source in queries and FETCHED.fullmatch(load.file))]
        if moves := _moves(free, {file: sha256 for file, (_, sha256) in hashes.items()}, kinds):
            record_moves(db, moves)
            moved = (load for load in known if load.load_id in moves and load.status == "in_force")
            for old, new in dict.fromkeys((load.file, moves[load.load_id]) for load in moved):
                note(f"What was loaded as {old} is now {new}.")
            known = known_loads(db)
    return known


def _moves(loads: Sequence[KnownLoad], contents: Mapping[str, str], kinds: Mapping[str, set[str]]) -> dict[int, str]:
    """A file's earlier versions go with it, since a retraction can bring one back. An empty hash is not known."""
    places: dict[tuple[str, str], list[str]] = {}
    for file, sha256 in contents.items():
        for kind in kinds.get(file, ()):
            places.setdefault((sha256, kind), []).append(file)
    taken = {(load.file, load.kind) for load in loads if load.status == "in_force"}
    moves: dict[int, str] = {}
    latest: dict[tuple[str, str], str] = {}
    for load in reversed(loads):
        found = places.get((load.sha256, load.kind), [])
        # What is out of force and is put over a loaded file is news, and must be read.
        vacant = [file for file in found if (file, load.kind) not in taken]
        found = [*vacant, *found] if load.status == "in_force" else vacant
        if contents.get(load.file) in (load.sha256, ""):
            name = load.file
        else:
            name = found[0] if found else latest.get((load.file, load.kind), load.file)
        latest.setdefault((load.file, load.kind), name)
        if name != load.file:
            moves[load.load_id] = name
    return moves


class Names:
    """The names that the loads had before their present ones."""

    def __init__(self, db: Database, known: Sequence[KnownLoad]) -> None:
        self._known = {load.load_id: load for load in known}
        self._names, self._holders = names_of_loads(db), former_holders(db)

    def came_as(self, load: KnownLoad) -> str:
        return self._names[load.load_id][0]

    def namesake(self, file: str, kind: str) -> int | None:
        """The last load in force to have left this name, unless it only went back to where its content first came."""
        left = (self._known[load_id] for load_id in reversed(self._holders.get(file, [])))
        if not (last := next((k for k in left if (k.kind, k.status) == (kind, "in_force") and k.file != file), None)):
            return None
        first = next(load for load in self._known.values() if (load.sha256, load.kind) == (last.sha256, kind))
        return None if first != last and self.came_as(first) == last.file else last.load_id
