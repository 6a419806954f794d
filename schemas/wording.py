"""Phrases that messages in every package share."""


def counted(count: int, noun: str) -> str:
    """
    >>> counted(1, "bad row"), counted(1200, "bad row")
    ('1 bad row', '1,200 bad rows')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
