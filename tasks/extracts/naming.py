"""Finding the load that a user means."""

from difflib import get_close_matches
from pathlib import Path, PurePosixPath

from schemas.errors import BookError
from tasks.extracts.hashes import sha256_of
from warehouse.book import Book
from warehouse.database import Database
from warehouse.load_names import names_of_loads
from warehouse.loads import KnownLoad, known_loads

NEAR_ENOUGH = 0.8


def find_load(db: Database, book: Book, wanted: str, *, latest: bool = False) -> KnownLoad:
    """By its number, or by its file's path or name: the present one, or failing that an earlier one.

    Of one file's loads it is the one in force, or with `latest` the last.
    """
    loads, names = known_loads(db), names_of_loads(db)
    path = wanted.replace("\\", "/")

    def is_meant(file: str) -> bool:
        return f"/{file}".endswith(f"/{path}") or (book.root / file).resolve() == Path(path).resolve()

    found = [load for load in loads if str(load.load_id) == wanted]
    found = found or [load for load in loads if is_meant(load.file)]
    found = found or [load for load in loads if any(map(is_meant, names[load.load_id]))]
    if not found:
        raise BookError(f'There is no load "{wanted}". {_hint(book, loads, path)}`runout show loads` lists them.')
    last = {(load.file, load.source): load for load in found}
    meant = list(last.values()) if latest else [load for load in found if load.status == "in_force"]
    if len(meant) > 1:
        numbers = ", ".join(str(load.load_id) for load in meant)
        raise BookError(f'"{wanted}" could be any of the loads {numbers}. Give its number.')
    return (meant or found)[-1]


def _hint(book: Book, loads: list[KnownLoad], path: str) -> str:
    """Folders and endings are left out of the comparison: they would make any two files look alike."""
    if there := next((one for one in (book.root / path, Path(path)) if one.is_file()), None):
        sha256 = sha256_of(there)
        same = [load for load in loads if load.sha256 == sha256]
        return f"The same content is load {same[-1].load_id}, {same[-1].file}. " if same else ""
    files = {PurePosixPath(load.file).stem.casefold(): load.file for load in loads}
    near = get_close_matches(PurePosixPath(path).stem.casefold(), files, n=1, cutoff=NEAR_ENOUGH)
    return f'Did you mean "{files[near[0]]}"? ' if near and not path.isdigit() else ""
