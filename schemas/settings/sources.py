"""[sources.NAME]: where extracts arrive and how they are laid out."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from schemas.columns import form_of
from schemas.errors import suggest
from schemas.extracts import extract_kinds, limits
from schemas.settings.presets import PRESETS
from schemas.settings.section import Month, Table


def _as_codes(value: object) -> list[str]:
    return [str(code) for code in (value if isinstance(value, list) else [value])]


Codes = dict[str, Annotated[list[str], BeforeValidator(_as_codes), Field(min_length=1)]]
Header = str | Annotated[int, Field(ge=1, le=limits.COLUMNS, strict=True)]

_ONLY_FOR = {"triangle": "claims", "amount_per": "claims", "census_day": "eligibility", "count_from": "eligibility"}


class Source(Table):
    """A set of files with one layout."""

    kind: str
    """What the files hold, such as `claims`, `premiums` or `eligibility`. A preset implies it."""
    files: str = Field(min_length=1)
    """A pattern for the files, relative to the book, such as `inbox/rx/*.txt`."""
    preset: str | None = None
    """A published layout: `tuva_medical`, `tuva_pharmacy`, `tuva_eligibility`, `cms_carrier`, `cms_institutional` or
    `cms_pde`. A file with all of a preset's headers is recognised without this."""
    columns: dict[str, Header | Annotated[list[Header], Field(min_length=1)]] = Field(default_factory=dict)
    """The files' header, or its position from 1, for each of Runout's columns. A list joins several into one text
    column, and `""` leaves an optional column unread."""
    segment: str | None = Field(default=None, pattern=r"\S", max_length=limits.SEGMENT_CHARACTERS)
    """The segment of every row."""

    sheet: str | None = None
    """The workbook's sheet. Needed when more than one has the columns."""
    zip_entry: str | None = None
    """A pattern for the one file to read in a zip archive that holds several."""
    encoding: str | None = None
    """A text encoding, such as `cp1251`. UTF-8, UTF-16 and Windows-1252 are recognised without this."""
    header_row: int | None = Field(default=None, ge=0, le=limits.HEAD_ROWS)
    """The row that holds the headers. With 0 there is none, and `columns` gives positions."""
    date_order: Literal["month_first", "day_first", "year_first"] | None = None
    """How to read a date such as 01/02/24. Needed when the file's values do not show it."""
    decimal_mark: Literal[".", ","] | None = None
    """How to read a number such as 1.234. Needed when the file's values do not show it."""
    implied_decimals: int = Field(default=0, ge=0, le=6)
    """With 2, the amount 12345 is 123.45."""

    triangle: Literal["incremental", "cumulative"] | None = None
    """Declares a lag triangle, with one row for each incurred month, and says what its cells hold."""
    across: Literal["lag", "paid_month"] | None = None
    """What a triangle's numbered columns count: lags, or months of payment from the first incurred month."""
    first_lag: Literal[0, 1] | None = None
    """The number that a triangle gives to the month of service. Needed when no column is numbered 0."""

    keep: Codes = Field(default_factory=dict)
    """Load only the rows that have one of these codes under each of these headers."""
    drop: Codes = Field(default_factory=dict)
    """Leave out the rows that have any of these codes under these headers."""
    reversals: Codes = Field(default_factory=dict)
    """Negate the amount of the rows that have any of these codes under these headers."""
    amount_per: Literal["line", "claim"] | None = None
    """With `claim`, an amount that is repeated on each line of a claim is counted once."""
    census_day: int | None = Field(default=None, ge=1, le=31)
    """Count a member in a month only if covered on this day; 31 is the last day. By default any day counts."""
    count_from: Month | None = None
    """The first month for which members are counted, where the files omit those who left before it."""

    each_file: Literal["adds", "snapshot", "replaces_months"] = "adds"
    """Whether a new file adds to the source's earlier files, replaces them all, or replaces the months it covers."""
    allow_duplicates: bool = False
    """Load rows that look the same as rows already loaded."""
    max_bad_share: float = Field(default=0, ge=0, le=0.1)
    """The share of a file's rows that may be bad. They are quarantined, and the rest is loaded."""

    @model_validator(mode="before")
    @classmethod
    def _kind_of_preset(cls, values: Any) -> Any:
        name = values.get("preset") if isinstance(values, dict) else None
        if not isinstance(name, str):
            return values
        if name not in PRESETS:
            raise ValueError(f'unknown preset "{name}". {suggest(name, PRESETS)}')
        if values.get("kind", PRESETS[name].kind) != PRESETS[name].kind:
            raise ValueError(f'the preset "{name}" is for {PRESETS[name].kind}')
        return {**values, "kind": PRESETS[name].kind}

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except LookupError:
            raise ValueError(f'unknown encoding "{name}"') from None
        return name

    @model_validator(mode="after")
    def _known_names(self) -> Self:
        kinds = extract_kinds()
        if self.kind not in kinds:
            raise ValueError(f'unknown kind "{self.kind}". {suggest(self.kind, kinds)}')
        known = kinds[self.kind].columns
        for name, header in self.columns.items():
            if name not in known:
                raise ValueError(f'{self.kind} have no column "{name}". {suggest(name, known)}')
            if isinstance(header, list) and form_of(known[name]) != "text":
                raise ValueError(f"{name} must come from one column: only text can be joined from several")
        return self

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        for key, kind in _ONLY_FOR.items():
            if getattr(self, key) is not None and self.kind != kind:
                raise ValueError(f"{key} is only for {kind}")
        if not self.triangle and (self.across or self.first_lag is not None):
            raise ValueError('across and first_lag need triangle = "incremental" or "cumulative"')
        if self.triangle and (self.max_bad_share or self.reversals or self.amount_per):
            raise ValueError("max_bad_share, reversals and amount_per are for claim lines, not for a triangle")
        if self.reversals and not extract_kinds()[self.kind].amount:
            raise ValueError(f"{self.kind} has no amount for reversals to negate")
        if self.segment and self.columns.get("segment"):
            raise ValueError("give segment or columns.segment, not both")
        return self

    def reading(self) -> str:
        """The settings that decide what a file's rows mean. A file is read again when they change."""
        only_admit = {"files", "allow_duplicates", "max_bad_share"}
        return self.model_dump_json(exclude=only_admit, exclude_defaults=True)


def resolve_sources(written: dict[str, dict[str, object]]) -> dict[str, Source]:
    """The book's own sources, then a default one for each kind. A source named for a kind adjusts that default."""
    defaults = {kind: {"kind": kind, "files": f"inbox/{kind}/*"} for kind in extract_kinds()}
    return {
        name: Source.parse({**defaults.get(name, {}), **written.get(name, {})}, f"sources.{name}")
        for name in {**written, **defaults}
    }
