"""Putting a file of the package in place."""

import os
from pathlib import Path

from schemas.errors import BookError


def replace_file(path: Path, content: bytes) -> Path:
    """Write beside the file and rename, so that a reader finds the old one or the new one and never a part."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(content)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        hint = " If another program has it open, close it there." if isinstance(error, PermissionError) else ""
        raise BookError(f"{path} cannot be written: {error.strerror}.{hint}") from None
    return path
