"""Phrases that messages in every package share, and the lines of runout.toml that they advise."""

import json
import re
from collections.abc import Mapping, Sequence


def counted(count: int, noun: str) -> str:
    """
    >>> counted(1, "bad row"), counted(1200, "bad row")
    ('1 bad row', '1,200 bad rows')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: list[str], most: int = 3) -> str:
    """
    >>> listed(["A", "B"]), listed(list("ABCDE"))
    ('"A" and "B"', '"A", "B", "C" and 2 more')
    """
    shown = [f'"{name}"' for name in names[:most]] + [f"{len(names) - most} more"] * (len(names) > most)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def first_few(names: Sequence[object], most: int) -> str:
    """
    >>> first_few([4, 9], 3), first_few("ABCDE", 3)
    ('4, 9', 'A, B, C and 2 more')
    """
    return ", ".join(map(str, names[:most])) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def toml_text(text: str) -> str:
    """As a key or a string of runout.toml. JSON's escapes are TOML's, but it leaves DEL bare."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def toml_value(value: object) -> str:
    if isinstance(value, Mapping):
        keys = {key: key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else toml_text(key) for key in value}
        return f"{{ {', '.join(f'{keys[key]} = {toml_value(inner)}' for key, inner in value.items())} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    return toml_text(value) if isinstance(value, str) else json.dumps(value)


def toml_lines(settings: Mapping[str, object]) -> str:
    return "\n".join(f"{key} = {toml_value(value)}" for key, value in settings.items())
