"""Phrases that messages in every package share."""

import json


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


def toml_text(text: str) -> str:
    """As a key or a string of runout.toml. JSON's escapes are TOML's, but it leaves DEL bare."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
