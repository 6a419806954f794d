"""Segment names."""

import unicodedata

DEFAULT_SEGMENT = "all"


def segment_key(name: str) -> str:
    """What identifies a segment: names that differ only in case or spacing are one.

    >>> segment_key(" Major  Medical") == segment_key("major medical")
    True
    """
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())
