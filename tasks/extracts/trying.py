"""Advice for `runout check`, which is tried before it is given."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from schemas.errors import SettingsError
from schemas.extracts.premiums import PREMIUMS
from schemas.wording import toml_lines
from tasks.extracts.account import UNREAD
from tasks.extracts.inbox import Arrival
from tasks.extracts.overlap.only_new import as_differences
from tasks.extracts.refusal import FileRefusedError, UnreadableError
from tasks.extracts.stage import read_extract
from tasks.extracts.store import totals
from warehouse.loads import StagedLoad

MOST_TRIES = 6
UNKNOWN = '"?"'


@dataclass
class Advice:
    settings: str
    """The source's own settings and those advised, as lines of TOML."""
    said: list[str] = field(default_factory=list)
    """What came of reading the file with them."""


def read_alone(arrival: Arrival, rejects: Path) -> StagedLoad:
    """What the file would load into an empty book. Nothing is kept."""
    staged = read_extract(arrival, None, rejects)
    if arrival.source.each_file != "latest_versions":
        return staged
    with TemporaryDirectory(prefix="runout-") as folder:
        try:
            netted = as_differences(read_extract(arrival, Path(folder), rejects), ())
        except UnreadableError as error:
            raise error.of(arrival.file) from None
    return replace(netted, parts=[], code_sums=staged.code_sums)


def tried(arrival: Arrival, suggested: str) -> Advice:
    """One setting may uncover the need for the next, so each is applied until the file reads or a choice is open."""
    settings = arrival.source.model_dump(mode="json", exclude_unset=True, exclude_none=True)
    said: list[str] = []
    for _ in range(MOST_TRIES):
        before, settings = settings, _merged(settings, tomllib.loads(suggested))
        if UNKNOWN in suggested or settings == before:
            break
        try:
            source = arrival.source.parse(settings, "sources")
            with TemporaryDirectory(prefix="runout-") as folder:
                staged = read_alone(replace(arrival, source=source), Path(folder, "rejects.csv"))
        except SettingsError as error:
            return Advice(_lines(before, ""), [*said, f"That does not go with its source's other settings. {error}"])
        except FileRefusedError as refusal:
            cause = [line for line in refusal.cause.splitlines() if not line.startswith("The rows are listed")]
            said.append("\n".join(["With that, it would be refused again: " + cause[0], *cause[1:]]))
            suggested = refusal.settings
            continue
        said += [f"With that, it would warn: {warning}" for warning in staged.warnings]
        # Two findings may have one cause, so only the first is acted on at a time.
        if not (suggested := next(iter(staged.advice), "")):
            said.append(f"With the section below, it reads {totals(staged)}.")
            said += _left_out(staged)
    return Advice(_lines(settings, suggested), said)


def _left_out(staged: StagedLoad) -> list[str]:
    """A premium file loads with one of its two main figures, even if the other is there under an unknown header."""
    figures = ("earned_premium", "members") if staged.kind == PREMIUMS.name else ()
    blank = [name for name in figures if not staged.table[name].count()]
    unread = (line for line in staged.how_read if line.startswith(UNREAD))
    return [f"{line}. If one of them is {name}, add it under columns." for line in unread for name in blank]


def _merged(settings: Mapping[str, Any], more: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(settings)
    for key, value in more.items():
        known = merged.get(key)
        if isinstance(known, dict) and isinstance(value, dict):
            codes = {
                name: [*known[name], *value[name]]
                for name in value
                if key != "columns" and isinstance(known.get(name), list)
            }
            merged[key] = {**known, **value, **codes}
        else:
            merged[key] = value
    return merged


def _lines(settings: Mapping[str, Any], last_suggested: str) -> str:
    comments = {
        line.partition(" = ")[0]: line.rpartition("  # ")[2] for line in last_suggested.splitlines() if "  # " in line
    }
    own = {key: value for key, value in settings.items() if key not in ("kind", "files", "dimensions")}
    return "\n".join(
        toml_lines({key: value}) + (f"  # {comments[key]}" if key in comments else "") for key, value in own.items()
    )
