"""The failures that a user can mend. Each prints as a message, with no traceback.

Messages reach Prefect's database, so they name files, rows, columns and keys, never a member or a claim's value.
"""

from collections.abc import Iterable
from difflib import get_close_matches


class RunoutError(Exception):
    """A failure whose message says what is wrong and where."""


class SettingsError(RunoutError):
    """runout.toml, or an assumption file that it names, is wrong."""


class ExtractRefusedError(RunoutError):
    """An extract cannot be read without guessing, so none of it is stored."""


class MissingInputError(RunoutError):
    """A method was asked for without the data that it needs."""


class CheckFailedError(RunoutError):
    """A blocking check failed, so no version is made."""


class BookError(RunoutError):
    """The book cannot be opened, or does not hold what was asked for."""


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or lists them when none is near.

    >>> suggest("avrage", ["average", "periods"])
    'Did you mean "average"?'
    """
    choices = sorted(known)
    if nearest := get_close_matches(word.casefold(), [choice.casefold() for choice in choices], n=1):
        return f'Did you mean "{next(choice for choice in choices if choice.casefold() == nearest[0])}"?'
    return f"Known: {', '.join(choices[:20]) or 'none'}{', ...' if len(choices) > 20 else ''}."
