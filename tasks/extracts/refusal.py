"""Why a file cannot be read."""

import re
from collections.abc import Iterable

from schemas.errors import ExtractRefusedError
from schemas.wording import first_few

ROWS_NAMED = 5
HERE = " Here: "
"""Parts what a warning says of every file with its fault from what it says of this one."""


class UnreadableError(Exception):
    """A cause for refusing a file, raised by code that does not know the file's name.

    `cause` reaches Prefect's database, so it quotes nothing from the rows. `settings` are the lines of TOML that would
    resolve it, and `shown` is what only the terminal may see.
    """

    def __init__(self, cause: str, *, settings: str = "", shown: str = "") -> None:
        super().__init__(cause)
        self.cause, self.settings, self.shown = cause, settings, shown

    def of(self, file: str) -> "FileRefusedError":
        refusal = FileRefusedError(f"{file} was refused: {self.cause}")
        refusal.file, refusal.cause, refusal.settings, refusal.shown = file, self.cause, self.settings, self.shown
        return refusal


class FileRefusedError(ExtractRefusedError):
    """A refusal, with what `runout check` can add to its message."""

    file = ""
    cause = ""
    settings = ""
    shown = ""


def only_months(finding: str, remedy: str = "") -> UnreadableError:
    return UnreadableError(
        f"{finding}. Runout reads only months: it closes each month, and the sum for a quarter or a year does not say "
        f"in which month a claim was incurred or paid. Ask for the same figures by month.{remedy}"
    )


def one_for_each_fault(refusals: Iterable[ExtractRefusedError]) -> str:
    """The messages, with the files that share a fault under that of the first."""
    alike: dict[object, list[ExtractRefusedError]] = {}
    for refusal in refusals:
        alike.setdefault(_fault(refusal) if isinstance(refusal, FileRefusedError) else refusal, []).append(refusal)
    messages = []
    for first, *others in alike.values():
        files = [other.file for other in others if isinstance(other, FileRefusedError)]
        messages.append(str(first) + (f"\nThe same fault is in {first_few(files, 30)}." if files else ""))
    return "\n\n".join(messages)


def one_for_each_warning(warnings: Iterable[tuple[str, str]]) -> list[str]:
    """From files and their warnings, a line for each finding, with the last file's details."""
    alike: dict[str, list[tuple[str, str]]] = {}
    for file, warning in warnings:
        alike.setdefault(warning.partition(HERE)[0], []).append((file, warning))
    return [f"{first_few([file for file, _ in reversed(found)], 1)}: {found[-1][1]}" for found in alike.values()]


def _fault(refusal: FileRefusedError) -> frozenset[str]:
    """What is left of a cause without its figures and its files."""
    text = re.sub(r"The rows are listed in .*|In all:|\S*/\S*\.\w+", "", refusal.cause.partition(HERE)[0])
    text = re.sub(r"(?m)^  (row \d+,|[\d,]+ ×) ", "", text)
    return frozenset(re.sub(r"-?\d[\d,.]*|s\b", "", text).splitlines()) - {""}
