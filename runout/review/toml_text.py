"""Changing one value of a TOML file, and leaving every other line as its author wrote it.

tomlkit edits one table's lines at a time. Given the whole file, it would gather tables that are written apart, and
take the comment above a heading for part of the table before.
"""

import json
import re
import tomllib
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from schemas.errors import SettingsError
from schemas.wording import toml_text

Keys = tuple[str, ...]
Change = Callable[[Any, Callable[[Any], Any]], object]
"""Changes a table in place. The second argument turns a value into what that kind of table holds."""


@dataclass(frozen=True)
class _Block:
    path: Keys
    heading: str
    body: str
    after: str = ""
    """The comments and blank lines before the next heading."""

    @property
    def is_entry(self) -> bool:
        return self.heading.lstrip().startswith("[[")

    @property
    def comments_only(self) -> "_Block":
        lines, kept = _lines(self.heading + self.body), ""
        for at, line in enumerate(lines):
            marks = (mark.start() for mark in re.finditer("#", line))
            kept += next((line[mark:] for mark in marks if _is_whole([*lines[:at], line[:mark]])), "")
        return _Block(self.path, "", kept, self.after if kept else self.after.removeprefix("\n"))


def value_at(values: Any, path: Keys) -> Any:
    """None where the file does not have it."""
    for key in path:
        values = values.get(key) if isinstance(values, dict) else None
    return values


def put(text: str, table: Keys, key: str, value: object) -> str:
    def change(found: Any, item: Callable[[Any], Any]) -> None:
        found[key] = item(value)

    path = (*table, key)
    blocks = [one.comments_only if one.path[: len(path)] == path else one for one in _blocks(text)]
    return _first_right(text, table, change, _in_place(blocks, table, change), _added(blocks, table, {key: value}))


def append_entry(text: str, table: Keys, key: str, entry: dict[str, Any]) -> str:
    def change(found: Any, item: Callable[[Any], Any]) -> None:
        if key in found:
            found[key].append(item(entry))
        else:
            found[key] = item([entry])

    blocks = _blocks(text)
    added = _added(blocks, (*table, key), entry, is_entry=True)
    return _first_right(text, table, change, added, _in_place(blocks, table, change))


def remove_entry(text: str, table: Keys, key: str, index: int) -> str:
    """A list that is left empty goes too."""

    def change(found: Any, item: Callable[[Any], Any]) -> None:
        del found[key][index]
        if not found[key]:
            del found[key]

    blocks = _blocks(text)
    if entries := [one for one in blocks if one.is_entry and one.path == (*table, key)]:
        return _joined([one.comments_only if one is entries[index] else one for one in blocks])
    return _first_right(text, table, change, _in_place(blocks, table, change))


def _first_right(text: str, table: Keys, change: Change, *ways: Iterator[str]) -> str:
    """TOML can write a table in several ways. Whichever is taken must read back as the old file with this change."""
    found = wanted = tomllib.loads(text)
    for key in table:
        found = found.setdefault(key, {})
    change(found, lambda value: value)
    for candidate in (one for way in ways for one in way):
        with suppress(tomllib.TOMLDecodeError):
            if tomllib.loads(candidate) == wanted:
                return candidate
    raise SettingsError(f"runout.toml writes [{_dotted(table)}] in a way that cannot be added to. Edit it by hand.")


def _in_place(blocks: Sequence[_Block], table: Keys, change: Change) -> Iterator[str]:
    """Under the table's own heading, or wherever it is written inline or with dotted keys."""
    above = [one for one in blocks if not one.is_entry and one.path == table[: len(one.path)]]
    for block in sorted(above, key=lambda one: -len(one.path)):
        rest = table[len(block.path) :]
        if rest and rest[0] not in tomllib.loads(block.body):
            continue
        with suppress(TOMLKitError, KeyError):
            document = tomlkit.parse(block.body)
            found: Any = document
            for key in rest:
                if key not in found:
                    found[key] = tomlkit.inline_table()
                found = found[key]
            change(found, lambda value: tomlkit.value(_written(value)))
            yield _joined([replace(one, body=document.as_string()) if one is block else one for one in blocks])


def _added(blocks: Sequence[_Block], path: Keys, keys: dict[str, Any], *, is_entry: bool = False) -> Iterator[str]:
    """A new table: after the last entry of its list, or else at the end."""
    heading = f"[[{_dotted(path)}]]" if is_entry else f"[{_dotted(path)}]"
    lines = "".join(f"{_dotted([key])} = {_written(value)}\n" for key, value in keys.items())
    if last := next((one for one in reversed(blocks) if is_entry and one.is_entry and one.path == path), None):
        yield _joined([replace(one, body=f"{one.body}\n{heading}\n{lines}") if one is last else one for one in blocks])
    else:
        text = _joined(blocks)
        yield text + "\n" * (bool(text) and not text.endswith("\n\n")) + f"{heading}\n{lines}"


def _blocks(text: str) -> list[_Block]:
    found: list[_Block] = []
    heading, lines = "", list[str]()

    def finish() -> None:
        end = len(lines)
        while end and lines[end - 1].strip()[:1] in ("", "#") and _is_whole(lines[: end - 1]):
            end -= 1
        found.append(_Block(_path_of(heading), heading, "".join(lines[:end]), "".join(lines[end:])))

    for line in _lines(text):
        # Within a list or a long string, a bracket begins no heading.
        if line.lstrip().startswith("[") and _is_whole(lines):
            finish()
            heading, lines = line, []
        else:
            lines.append(line)
    finish()
    return found


def _lines(text: str) -> list[str]:
    return [f"{line}\n" for line in text.removesuffix("\n").split("\n")] if text else []


def _is_whole(lines: Sequence[str]) -> bool:
    try:
        tomllib.loads("".join(lines))
    except tomllib.TOMLDecodeError:
        return False
    return True


def _path_of(heading: str) -> Keys:
    path, found = [], tomllib.loads(heading)
    while found and isinstance(found, dict):
        ((key, found),) = found.items()
        path.append(key)
    return tuple(path)


def _joined(blocks: Sequence[_Block]) -> str:
    return "".join(one.heading + one.body + one.after for one in blocks)


def _dotted(path: Sequence[str]) -> str:
    return ".".join(key if re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", key) else _written(key) for key in path)


def _written(value: object) -> str:
    """On one line, with text escaped as every reader of TOML 1.0 takes it."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_dotted([key])} = {_written(one)}" for key, one in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(_written, value))}]"
    if isinstance(value, date):
        return value.isoformat()
    return toml_text(value) if isinstance(value, str) else json.dumps(value)
