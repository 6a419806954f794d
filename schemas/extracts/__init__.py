"""The kinds of extract that a book can load. A module of this package declares each."""

from functools import cache

from schemas.discovery import declared_in
from schemas.extracts.kind import ExtractKind


@cache
def extract_kinds() -> dict[str, ExtractKind]:
    return {kind.name: kind for kind in declared_in(__name__) if isinstance(kind, ExtractKind)}
