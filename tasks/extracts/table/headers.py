"""Matching a row of headers to a contract's columns."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field

from schemas.columns import form_of
from schemas.extracts.claims import CLAIMS
from schemas.extracts.kind import InputContract
from schemas.settings.presets import PRESETS
from schemas.settings.sources import LAG, Source

_UNIT = re.compile(r"[(\[] *(?:in )?(?:usd|us\$|dollars|eur|gbp|cad|[ymd/ .-]{4,}) *[)\]]")


def header_key(header: str) -> str:
    """What identifies a header: its letters and digits, without a currency or date format in brackets."""
    return "".join(filter(str.isalnum, _UNIT.sub("", unicodedata.normalize("NFKC", header).casefold())))


@dataclass
class Match:
    """Where a row of headers has each column."""

    headers: Sequence[str]
    preset: str | None = None
    columns: dict[str, tuple[int, ...]] = field(default_factory=dict)
    lacking: dict[str, str] = field(default_factory=dict)
    """Each needed column that is not there, with the header that was looked for."""
    rivals: dict[str, list[int]] = field(default_factory=dict)
    """Each column that more than one header could be."""
    dimensions: dict[str, tuple[int, ...]] = field(default_factory=dict)
    segment_at: tuple[int, ...] = ()
    """Where a book has dimensions, the columns that give a segment's whole name. `columns` then has these and those."""
    is_wide: bool = False
    """Whether `paid_amount` is a triangle's run of columns."""
    lag_gives: str | None = None
    """The date whose column holds a lag from the other."""

    def __post_init__(self) -> None:
        self._positions: dict[str, list[int]] = {}
        for position, header in enumerate(self.headers):
            self._positions.setdefault(header_key(header) or header.strip(), []).append(position)

    def like(self, header: str) -> list[int]:
        return self._positions.get(header_key(header) or header.strip(), []) if header.strip() else []

    def find(self, header: str | int) -> list[int]:
        """The positions of a header, given by name or by number. The exact spelling outranks a loose one."""
        if isinstance(header, int):
            return [header - 1] if header <= len(self.headers) else []
        loose = self.like(header)
        return [position for position in loose if self.headers[position].strip() == header] or loose

    def header_or_number(self, position: int) -> str | int:
        """How a source can name a column."""
        header = self.headers[position].strip()
        return header if self.find(header) == [position] else position + 1

    def key(self, position: int) -> str:
        return str(self.header_or_number(position))

    def label(self, position: int) -> str:
        return " ".join(self.headers[position].split()) or f"column {position + 1}"


def match_headers(headers: Sequence[str], contract: InputContract, source: Source) -> Match:
    """The source's own mapping comes first, then its preset, then the column's name, then its synonyms."""
    match = Match(headers)
    match.preset = source.preset or (None if source.columns else _recognise(match, contract))
    preset = PRESETS[match.preset].columns if match.preset else {}
    for name, mapped in source.columns.items():
        for header in mapped if isinstance(mapped, list) else [mapped] if mapped else []:
            _take(match, name, match.find(header), f"number {header}" if isinstance(header, int) else header)
    dimensions = source.dimension_names() if "segment" in contract.columns else ()
    _take_dimensions(match, dimensions, source)
    for name in preset:
        if name not in source.columns:
            _take(match, name, next(filter(None, map(match.find, preset[name])), []), preset[name][0])

    given = {*source.columns, *preset, *contract.derived, *(["segment"] if source.segment else [])}
    # A dimension may share a name with a column, as `line` does, and then the mapping is the dimension's.
    given -= {name for name in dimensions if name != "category"}
    for name in contract.columns:
        if name not in given and (found := _free(match, match.like(name))):
            _take(match, name, found, name)
    for name in contract.columns:
        if name not in given and name not in match.columns and not preset:
            _take_synonym(match, name, contract)
    _take_lag(match)
    if dimensions:
        _gather_segment(match, contract)

    for name in contract.columns:
        if name not in match.columns and (name in contract.required or contract.detail(name, "header_required")):
            match.lacking.setdefault(name, name)
    if (one_of := contract.needs_one_of) and not set(one_of) & {*match.columns, *match.lacking}:
        match.lacking[one_of[0]] = " or ".join(one_of)
    return match


def _take_dimensions(match: Match, dimensions: tuple[str, ...], source: Source) -> None:
    for name in dimensions:
        if name not in source.columns and not source.columns.get("segment"):
            synonyms = CLAIMS.detail(name, "synonyms") if name == "category" else ()
            if found := next(filter(None, (_free(match, match.like(one)) for one in (name, *synonyms))), None):
                _take(match, name, found, name)
        if name in match.columns:
            match.dimensions[name] = match.columns.pop(name)


def _gather_segment(match: Match, contract: InputContract) -> None:
    match.segment_at = match.columns.pop("segment", ())
    if positions := (*match.segment_at, *(at for found in match.dimensions.values() for at in found)):
        match.columns["segment"] = positions
    if "category" in match.dimensions and "category" in contract.columns:
        match.columns["category"] = match.dimensions["category"]


def _take_lag(match: Match) -> None:
    """A lag stands in for whichever date the file lacks."""
    if at := match.columns.pop(LAG, None):
        match.lag_gives = next((name for name in ("paid_date", "incurred_date") if name not in match.columns), None)
        if match.lag_gives:
            match.columns[match.lag_gives] = at


def _recognise(match: Match, contract: InputContract) -> str | None:
    for name, preset in PRESETS.items():
        if preset.kind == contract.name and all(any(map(match.find, known)) for known in preset.columns.values()):
            return name
    return None


def _free(match: Match, positions: list[int]) -> list[int]:
    taken = {position for used in (*match.columns.values(), *match.dimensions.values()) for position in used}
    return [position for position in dict.fromkeys(positions) if position not in taken]


def _take(match: Match, name: str, positions: list[int], sought: str) -> None:
    if not positions:
        match.lacking[name] = sought
        return
    match.columns[name] = (*match.columns.get(name, ()), positions[0])
    if len(positions) > 1:
        match.rivals[name] = positions


def _take_synonym(match: Match, name: str, contract: InputContract) -> None:
    found = _free(match, [at for synonym in contract.detail(name, "synonyms") or () for at in match.like(synonym)])
    # Of two identifiers either will do. Of two dates, amounts or segments, only the user knows which is meant.
    is_identifier = form_of(contract.columns[name]) == "text" and name != "segment"
    if found:
        _take(match, name, found[:1] if is_identifier else found, name)


def filled_cells(sample: Sequence[Sequence[str]], at: int) -> list[str]:
    return [cells[at].strip() for cells in sample if at < len(cells) and cells[at].strip()]
