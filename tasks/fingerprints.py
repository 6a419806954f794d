"""Hashes that tell whether a valuation's data, assumptions or code have changed."""

import hashlib
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from pathlib import Path

from tasks.inputs import Inputs
from warehouse.versions import Fingerprint

PACKAGES = ("flows", "tasks", "reserving", "warehouse", "schemas")


def fingerprint(inputs: Inputs) -> Fingerprint:
    """The data is hashed as the valuation sees it, so neither its split into files nor later rows change the hash."""
    data = ((name, frame.write_csv().encode()) for name, frame in sorted(inputs.data.items()) if frame.height)
    assumptions = [("settings", inputs.assumptions.to_json().encode()), *sorted(inputs.assumptions.files.items())]
    return Fingerprint(_hash(data), _hash(assumptions), code_hash())


@cache
def code_hash() -> str:
    root = Path(__file__).parent.parent
    files = {path.relative_to(root).as_posix(): path for name in PACKAGES for path in (root / name).rglob("*.py")}
    return _hash((name, files[name].read_bytes().replace(b"\r\n", b"\n")) for name in sorted(files))


def code_version() -> str:
    try:
        return metadata.version("runout")
    except metadata.PackageNotFoundError:
        return "uninstalled"


def _hash(parts: Iterable[tuple[str, bytes]]) -> str:
    digest = hashlib.sha256()
    for name, content in parts:
        digest.update(f"{name}:{len(content)}:".encode())
        digest.update(content)
    return digest.hexdigest()
