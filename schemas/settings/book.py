"""The whole of runout.toml, and how its layers combine.

For each key the most particular layer wins: a segment's or a pattern's over the book's, and within each, the latest
`[from."YYYY-MM"]` that has begun over the undated one.
"""

import tomllib
from collections.abc import Callable, Iterable
from datetime import date
from difflib import get_close_matches
from typing import Any, TypeVar, cast

from schemas.errors import SettingsError, suggest
from schemas.months import format_month, parse_month
from schemas.segments import Dimensions, segment_key
from schemas.settings import sections
from schemas.settings.assumptions import Assumptions, Resolved, assumption_sections
from schemas.settings.identity import Identity
from schemas.settings.journal import Journal
from schemas.settings.pattern_rules import read_patterns
from schemas.settings.patterns import lacks_keys
from schemas.settings.reasons import Reason, lift_reasons
from schemas.settings.section import Assumption, Section
from schemas.settings.segmentation import BOOK, Segmentation, checked_pattern
from schemas.settings.sources import resolve_sources
from schemas.wording import toml_text

S = TypeVar("S", bound=Section)
Toml = dict[str, Any]
_BY_SEGMENT = ("segments", "groups", "rename")


class Settings:
    """A parsed runout.toml. Every layer is checked at once, whichever month is to be closed."""

    def __init__(self, text: str) -> None:
        try:
            written = tomllib.loads(text)
        except tomllib.TOMLDecodeError as error:
            raise SettingsError(f"runout.toml: {error}") from None
        _tables(written, "", [*sections(), "sources", "from", *_BY_SEGMENT])
        self._sections = {
            name: model.parse(written.get(name, {}), name)
            for name, model in sections().items()
            if not issubclass(model, Assumption)
        }
        self.dimensions = Dimensions(self.section(Identity).dimensions)
        self.sources = resolve_sources(_tables(written.get("sources", {}), "sources."), self.dimensions.names)
        self._layers = {date.min: _layer(written, "")}
        self._reasons = lift_reasons(written, None, "")
        for start, layer in sorted(_tables(written.get("from", {}), "from.").items()):
            where = f'from."{start}".'
            self._layers[_start(start)] = _layer(_tables(layer, where, [*assumption_sections(), *_BY_SEGMENT]), where)
            self._reasons += lift_reasons(layer, _start(start), where)
        self._resolved: dict[date, Assumptions] = {}
        for month in self._layers:
            self.resolved(month)
        ways = [BOOK, *self.segmentation(date.max).ways]
        for way in set(self.section(Journal).by) - set(ways):
            raise SettingsError(f'runout.toml: [journal] by: "{way}" is no dimension or group. {suggest(way, ways)}')

    def section(self, section: type[S]) -> S:
        return cast(S, self._sections[section.section])

    def assumptions(self, month: date, read_file: Callable[[str], bytes]) -> Assumptions:
        resolved = self.resolved(month)
        files = {name: read_file(name) for name in sorted(resolved.files_named())}
        return Assumptions(resolved.default, resolved.segments, files, resolved.segmentation, resolved.patterns)

    def reasons(self, month: date) -> list[Reason]:
        """Those given for the values that are in force in a month."""
        begun = (one for one in self._reasons if (one.since or date.min) <= month)
        latest = {(one.applies_to and self.key_of(one.applies_to), one.setting): one for one in begun}
        return [one for one in latest.values() if one.reason]

    def key_of(self, written: str) -> str:
        """The same for every way of writing one segment or pattern."""
        return segment_key(self.dimensions.pattern(written))

    def segmentation(self, month: date) -> Segmentation:
        groups: Toml = {}
        rename: Toml = {}
        for layer in (layer for start, layer in self._layers.items() if start <= month):
            groups = _overlay(groups, _tables(layer.get("groups", {}), "groups."))
            rename |= layer.get("rename", {})
        return Segmentation.parse(self.dimensions, groups, rename)

    def where_set(self, month: date, pattern: str | None, section: str, key: str) -> str | None:
        """The heading of the table that gives a segment, a pattern or the book its key. None where it is a default."""
        found = None
        for start, layer in self._layers.items():
            dated = "" if start == date.min else f'from."{format_month(start)}".'
            tables = {"": layer} if pattern is None else {}
            for written, own in layer.get("segments", {}).items():
                if pattern is not None and self.key_of(written) == segment_key(pattern):
                    tables[f"segments.{toml_text(written)}."] = own
            for name, table in tables.items():
                if start <= month and key in table.get(section, {}):
                    found = f"[{dated}{name}{section}]"
        return found

    def refuse_shared_amounts(self, month: date, assumptions: Assumptions, segments: Iterable[str]) -> None:
        """An amount written for the whole book would be counted once for each segment."""
        written = {segment_key(name): own for name, own in self._written(month)[1].items()}
        heirs: dict[tuple[str, str], str] = {}
        for segment in segments:
            for name, settings in assumptions.of(segment).items():
                for key in set(settings.amount_keys()) - set(written.get(segment_key(segment), {}).get(name, ())):
                    if (first := heirs.setdefault((name, key), segment)) != segment:
                        raise SettingsError(
                            f'runout.toml: {key} under [{name}] would give "{first}" and "{segment}" the same amounts. '
                            f'Write it under [segments."NAME".{name}].'
                        )

    def _written(self, month: date) -> tuple[Toml, dict[str, Toml]]:
        """The book's keys and each segment's own, with the dated layers that have begun laid over them."""
        book: Toml = {}
        by_segment: dict[str, Toml] = {}
        spelling: dict[str, str] = {}
        for layer in (layer for start, layer in self._layers.items() if start <= month):
            for name, model in assumption_sections().items():
                if name in layer:
                    book[name] = model.overlaid(book.get(name, {}), layer[name])
            for written_as, own in layer.get("segments", {}).items():
                name = checked_pattern(self.dimensions, written_as, "[segments]") if self.dimensions else written_as
                name = spelling.setdefault(segment_key(name), name)
                by_segment[name] = _overlay(by_segment.get(name, {}), own)
        return book, by_segment

    def resolved(self, month: date) -> Assumptions:
        """Without the contents of the files that they name."""
        if month not in self._resolved:
            self._resolved[month] = self._resolve(month)
        return self._resolved[month]

    def _resolve(self, month: date) -> Assumptions:
        book, by_segment = self._written(month)
        default: Resolved = {}
        for name, model in assumption_sections().items():
            # A partial section only lends its keys to the segments that complete it.
            lends = lacks_keys(model, book.get(name, {})) and any(name in own for own in by_segment.values())
            if not model.optional or (name in book and not lends):
                default[name] = model.parse(book.get(name, {}), name).in_force(month)
        if self.dimensions:
            parsed, patterns = read_patterns(self.dimensions, month, book, by_segment, default)
            return Assumptions(default, parsed, {}, self.segmentation(month), patterns)
        segments: dict[str, Resolved] = {}
        for segment, own in by_segment.items():
            for name, keys in own.items():
                model, written = assumption_sections()[name], book.get(name, {}) | keys
                try:
                    settings = model.parse(written, f'segments."{segment}".{name}').in_force(month)
                except SettingsError as error:
                    # Under a mistyped name, a later change lacks the keys that it was meant to keep.
                    others = [other for other in by_segment if other != segment and name in by_segment[other]]
                    if lacks_keys(model, written) and (meant := get_close_matches(segment, others, n=1)):
                        raise SettingsError(f'{error}. Did you mean the segment "{meant[0]}"?') from None
                    raise
                segments.setdefault(segment, {})[name] = settings
        return Assumptions(default, segments, {}, self.segmentation(month))


def _overlay(under: Toml, over: Toml) -> Toml:
    return {name: under.get(name, {}) | over.get(name, {}) for name in under | over}


def _start(text: str) -> date:
    try:
        return parse_month(text)
    except ValueError as error:
        raise SettingsError(f"runout.toml: [from] {error}") from None


def _layer(layer: Toml, where: str) -> Toml:
    for segment, own in _tables(layer.get("segments", {}), f"{where}segments.").items():
        for name in _tables(own, f'{where}segments."{segment}".', assumption_sections()):
            if assumption_sections()[name].whole_book:
                raise SettingsError(f'runout.toml: [{name}] is for the whole book, and cannot be under "{segment}".')
    return layer


def _tables(values: Toml, where: str, known: Iterable[str] | None = None) -> Toml:
    """Insist that every key here is a table, and a known one."""
    for key, value in values.items():
        if known is not None and key not in known:
            owners = [name for name, model in sections().items() if key in model.model_fields]
            hint = f"It belongs under [{owners[0]}]." if owners else suggest(key, known)
            raise SettingsError(f'runout.toml: unknown key "{where}{key}". {hint}')
        if not isinstance(value, dict):
            raise SettingsError(f"runout.toml: {where}{key} must be a table, written [{where}{key}]")
    return values
