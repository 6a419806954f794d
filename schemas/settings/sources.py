"""[sources.NAME]: where extracts arrive and how they are laid out."""

from typing import Self

from pydantic import Field, model_validator

from schemas.errors import suggest
from schemas.extracts import extract_kinds
from schemas.settings.section import Table


class Source(Table):
    """A set of files with one layout."""

    kind: str
    """What the files hold, such as `claims` or `premiums`."""
    files: str
    """A pattern for the files, relative to the book, such as `inbox/rx/*.txt`."""
    columns: dict[str, str] = Field(default_factory=dict)
    """The files' header for each of Runout's columns, where the two differ."""

    @model_validator(mode="after")
    def _known_names(self) -> Self:
        kinds = extract_kinds()
        if self.kind not in kinds:
            raise ValueError(f'unknown kind "{self.kind}". {suggest(self.kind, kinds)}')
        for name in self.columns:
            if name not in (known := kinds[self.kind].columns):
                raise ValueError(f'{self.kind} have no column "{name}". {suggest(name, known)}')
        return self

    def reading(self) -> str:
        """The settings that decide what a file's rows mean. A file is read again when they change."""
        return self.model_dump_json(exclude={"files"}, exclude_defaults=True)


def resolve_sources(written: dict[str, dict[str, object]]) -> dict[str, Source]:
    """The book's own sources, then a default one for each kind. A source named for a kind adjusts that default."""
    defaults = {kind: {"kind": kind, "files": f"inbox/{kind}/*"} for kind in extract_kinds()}
    return {
        name: Source.parse({**defaults.get(name, {}), **written.get(name, {})}, f"sources.{name}")
        for name in {**written, **defaults}
    }
