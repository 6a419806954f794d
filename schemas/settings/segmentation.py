"""`[book] dimensions`, [groups] and [rename]: how the loaded names become segments, and how those roll up."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

from schemas.errors import SettingsError, suggest
from schemas.segments import ANY, FLAT, SEPARATOR, Dimensions, segment_key

BOOK = "book"
"""The roll-up of everything."""
ENTITY = "entity"
"""The group, or dimension, whose values are legal entities."""
NO_GROUP = "(none)"


@dataclass(frozen=True)
class Segmentation:
    dimensions: Dimensions = FLAT
    groups: Mapping[str, Mapping[str, Sequence[str]]] = field(default_factory=dict)
    """For each way to roll up, such as `entity`, the patterns of each of its values."""
    rename: Mapping[str, str] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.dimensions or self.groups or self.rename)

    @classmethod
    def parse(cls, dimensions: Dimensions, groups: Mapping[str, Any], rename: Mapping[str, Any]) -> Self:
        for group, values in groups.items():
            if not group.isidentifier() or group.casefold() in (BOOK, "segment", *dimensions.names):
                raise SettingsError(f"runout.toml: [groups.{group}] needs another name: one word, not a dimension's.")
            for value, patterns in values.items():
                if not (patterns and isinstance(patterns, list) and all(isinstance(one, str) for one in patterns)):
                    raise SettingsError(f'runout.toml: [groups.{group}] "{value}" must be a list of segments.')
                for pattern in patterns:
                    checked_pattern(dimensions, pattern, f"[groups.{group}]")
        for old, new in rename.items():
            if not (isinstance(new, str) and new.strip()):
                raise SettingsError(f'runout.toml: [rename] "{old}" must be given its new name, in quotes.')
            checked_pattern(dimensions, new, "[rename]")
        return cls(dimensions, groups, rename)

    def to_record(self) -> dict[str, Any]:
        return {"dimensions": list(self.dimensions.names), "groups": self.groups, "rename": self.rename}

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> Self:
        return cls(Dimensions(tuple(record.get("dimensions", ()))), record.get("groups", {}), record.get("rename", {}))

    @property
    def ways(self) -> tuple[str, ...]:
        """The dimensions and groups by which the book can be rolled up."""
        return (*self.dimensions.names, *sorted(self.groups))

    def name_of(self, loaded: str) -> str:
        """The segment that a loaded name belongs to."""
        name = self.renamed(loaded)
        if len(self.dimensions.values(name)) > self.dimensions.size:
            raise SettingsError(
                f'The segment "{loaded}" has more parts than [book] dimensions, {", ".join(self.dimensions.names)}. '
                "Add the dimension that is lacking, or give it a name that fits under [rename]."
            )
        return name

    def renamed(self, name: str) -> str:
        """In full, and after every rename."""
        return self._renamed((self.dimensions.full(name),))

    def _renamed(self, path: tuple[str, ...]) -> str:
        """Renames follow on from one another, so that a line and a state can each be renamed."""
        name = path[-1]
        steps = {old: new for old in self.rename if (new := self._apply(old, name))}
        fewest = min((self._stars(old) for old in steps), default=0)
        ends: dict[str, tuple[str, str]] = {}
        for old, new in sorted(steps.items()):
            if self._stars(old) > fewest:
                continue
            stays = segment_key(new) == segment_key(name)
            if not stays and segment_key(new) in map(segment_key, path):
                raise SettingsError(f"runout.toml: [rename] goes round in a circle: {' to '.join([*path, new])}.")
            end = new if stays else self._renamed((*path, new))
            ends.setdefault(segment_key(end), (old, end))
        if len(ends) > 1:
            (one, _), (other, _), *_ = ends.values()
            raise disagreement("[rename]", one, other, name)
        return next(iter(ends.values()))[1] if ends else name

    def _is_literal(self, old: str) -> bool:
        """A name from before the dimensions, given more or fewer parts, stands for itself and is no pattern."""
        return ANY not in old and old.count(SEPARATOR) != self.rename[old].count(SEPARATOR)

    def _stars(self, old: str) -> int:
        return -1 if self._is_literal(old) else self.dimensions.stars(self.dimensions.pattern(old))

    def _apply(self, old: str, name: str) -> str | None:
        """A `*` on both sides keeps the segment's own value."""
        dimensions = self.dimensions
        source, target = dimensions.pattern(old), dimensions.pattern(self.rename[old])
        if not dimensions or self._is_literal(old) or len(dimensions.keys(name)) != len(dimensions.keys(source)):
            return target if segment_key(source) == segment_key(name) else None
        if not dimensions.covers(source, name):
            return None
        places = zip(*map(dimensions.values, (source, target, name)), strict=False)
        return dimensions.join(own if was == now == ANY else now for was, now, own in places)

    def group_of(self, group: str, segment: str) -> str | None:
        """The value whose pattern for the segment has the fewest `*`."""
        found = sorted(
            (self.dimensions.stars(self.dimensions.pattern(pattern)), value, pattern)
            for value, patterns in self.groups[group].items()
            for pattern in patterns
            if self.dimensions.matching(pattern, [segment])
        )
        for stars, value, pattern in found[1:]:
            if stars == found[0][0] and value != found[0][1]:
                raise disagreement(f"[groups.{group}]", found[0][2], pattern, segment)
        return found[0][1] if found else None

    def refuse_unmatched(self, loaded: Sequence[str], segments: Sequence[str]) -> None:
        """`loaded` are the names in the extracts, and `segments` what they become."""
        names = set(map(self.dimensions.full, loaded))
        for _ in self.rename:
            names |= {new for old in self.rename for name in names if (new := self._apply(old, name))}
        for old in self.rename:
            if not any(self._apply(old, name) for name in names):
                raise unmatched(self.dimensions, "[rename]", old, names)
        for group, values in self.groups.items():
            for pattern in (pattern for patterns in values.values() for pattern in patterns):
                if not self.dimensions.matching(pattern, segments):
                    raise unmatched(self.dimensions, f"[groups.{group}]", pattern, segments)


UNSEGMENTED = Segmentation()


def checked_pattern(dimensions: Dimensions, written: str, where: str) -> str:
    pattern = dimensions.pattern(written)
    if len(dimensions.values(pattern)) > dimensions.size:
        raise SettingsError(
            f'runout.toml: {where} "{written}" has more parts than the dimensions, {dimensions.join(dimensions.names)}.'
        )
    return pattern


def unmatched(dimensions: Dimensions, where: str, written: str, segments: Iterable[str]) -> SettingsError:
    """Names the first value that no segment has, if there is one."""
    names = sorted(segments)
    hint = "Patterns need [book] dimensions." if ANY in written and not dimensions else suggest(written, names)
    for at, (dimension, value) in enumerate(zip(dimensions.names, dimensions.values(dimensions.pattern(written)))):  # noqa: B905
        known = {dimensions.values(name)[at] for name in names} - {ANY}
        if value != ANY and segment_key(value) not in map(segment_key, known):
            hint = f'None has the {dimension} "{value}". {suggest(value, known)}'
            break
    return SettingsError(f'runout.toml: {where} "{written}" matches no segment. {hint}')


def disagreement(where: str, one: str, other: str, segment: str) -> SettingsError:
    return SettingsError(
        f'runout.toml: {where} "{one}" and "{other}" are equally specific, and disagree about "{segment}". '
        "Add a pattern with fewer * to settle it."
    )
