"""[sources.NAME]: where extracts arrive and how they are laid out."""

from itertools import combinations
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from schemas.columns import form_of
from schemas.errors import suggest
from schemas.extracts import extract_kinds, limits
from schemas.settings.identity import TimeZone
from schemas.settings.presets import PRESETS
from schemas.settings.section import Month, Table
from schemas.settings.source_parts import Codes, ColumnRule, DateFormat, Header, Scale, Span, Topic
from schemas.settings.sql_source import SqlSource, with_landing_folder

LAG = "lag"
"""Under `columns`, a count of months that stands in for a claim's paid or incurred date."""
_ONLY_FOR = {
    **dict.fromkeys(("triangle", "amount_per", "claim_amounts", "first_lag", "paid_in_advance"), "claims"),
    **dict.fromkeys(("census_day", "count_from", "ends_day_after"), "eligibility"),
    **dict.fromkeys(("line_after", "skip_repeated_lines"), "claims"),
    "members_from": "premiums",
}
_NOT_BOTH = (
    *combinations(("amount_per", "claim_amounts", "skip_repeated_lines"), 2),
    *(("fixed_width", other) for other in ("separator", "range")),
)
_EACH_FILE_FOR = {"latest_versions": "claims", "changes": "eligibility"}


class Source(Table):
    """A [set of files](sources.md) with one layout."""

    kind: str
    """The [kind of extract](columns.md#extracts). A preset implies it."""
    files: str = Field(min_length=1)
    """A pattern for the files, relative to the book, such as `inbox/rx/*.txt`."""
    preset: str | None = None
    """A [published layout](sources.md#presets)."""
    columns: dict[str, Header | Annotated[list[Header], Field(min_length=1)]] = Field(default_factory=dict)
    """The files' header, or its position from 1, for each of Runout's columns. A list joins several into one text
    column, or a year, a month and any day into a date. `""` leaves an optional column unread. Claims may give a `lag`
    in months in place of one of their dates."""
    segment: str | None = Field(default=None, pattern=r"\S", max_length=limits.SEGMENT_CHARACTERS)
    """The segment of every row."""

    sheet: str | None = None
    """The workbook's sheet."""
    range: str | None = None
    """The cells to read, such as `A2:M26`, or a workbook's name for them. `A2:M` runs to the last row."""
    zip_entry: str | None = None
    """A pattern for the one file to read in a zip archive that holds several."""
    encoding: str | None = None
    """A text encoding, such as `cp1251`."""
    separator: str | None = Field(default=None, pattern=r'^[^"\r\n]{1,5}$')
    """What stands between the fields of a text file."""
    fixed_width: dict[str, Span] = Field(default_factory=dict)
    """Each field's first and last character, as in `paid_date = [21, 28]`. The fields' names serve as headers."""
    header_row: int | None = Field(default=None, ge=0, le=limits.HEAD_ROWS)
    """The row that holds the headers. With 0 there is none, and `columns` gives positions."""
    date_order: Literal["month_first", "day_first", "year_first"] | None = None
    """How to read a date such as 01/02/24."""
    date_format: DateFormat | dict[str, DateFormat] | None = None
    """How to read a date that is one number, such as 23747 or 2025006: for every date, or by Runout's column."""
    first_month: Month | None = None
    """Where months are numbered, the month of number 1, or of number 0 if the file has one."""
    timezone: TimeZone | None = None
    """The zone in which UTC times are dated. By default, the book's."""
    decimal_mark: Literal[".", ","] | None = None
    """How to read a number such as 1.234."""
    implied_decimals: int = Field(default=0, ge=0, le=6)
    """With 2, the amount 12345 is 123.45, and an overpunched sign is read: `1234N` is -123.45."""
    scale: Scale | dict[str, Scale] | None = None
    """What amounts are multiplied by: 1000 for thousands, -1 for the opposite sign, or 1 to say that they are right as
    written. It can be given by column, as in `{ members = 1000 }`."""

    triangle: Literal["incremental", "cumulative"] | None = None
    """Declares a lag triangle, and says what its cells hold."""
    down: Literal["incurred_month", "paid_month", "lag"] | None = None
    """What a wide triangle's rows are."""
    across: Literal["lag", "paid_month", "incurred_month"] | None = None
    """What a wide triangle's columns are. Numbered months count from the month of its first row."""
    first_lag: Literal[0, 1] | None = None
    """The lag that a file gives to the month of service."""

    keep: Codes = Field(default_factory=dict)
    """Load only the rows that have one of these codes under each of these headers. A number names a position."""
    drop: Codes = Field(default_factory=dict)
    """Leave out the rows that have any such code."""
    reversals: Codes = Field(default_factory=dict)
    """Negate the amounts of rows with such codes. The code `negative` is any number below zero, such as a quantity."""
    amount_per: Literal["line", "claim", "either"] | None = None
    """What an amount on a claim's line [is for](sources.md#columns-codes-and-rules)."""
    claim_amounts: Codes = Field(default_factory=dict)
    """Count the amount once for each claim, in rows with such codes."""
    line_after: str | None = Field(default=None, min_length=1)
    """Where a claim's number ends with its line, the sign between them: `-` for `C123-01`."""
    skip_repeated_lines: bool = False
    """Count a numbered line once where a file repeats it, as for each diagnosis."""
    members_from: Codes = Field(default_factory=dict)
    """Take members and policies only from premium rows with such codes."""
    ends_day_after: bool = False
    """Whether a span's end date is the first day that is not covered."""
    paid_in_advance: bool = False
    """Accept claims, such as capitation, that are paid up to 12 months before their month."""
    census_day: int | None = Field(default=None, ge=1, le=31)
    """Count a member in a month only if covered on this day; 31 is the last day. By default any day counts."""
    count_from: Month | None = None
    """The first month for which members are counted, where the files omit those who left before it."""

    each_file: Literal["adds", "snapshot", "replaces_months", "new_rows", "latest_versions", "changes"] = "adds"
    """What a new file [does to the earlier ones](sources.md#files-that-overlap)."""
    allow_duplicates: bool = False
    """Load rows that look the same as rows already loaded."""
    max_bad_share: float = Field(default=0, ge=0, le=0.1)
    """The share of a file's rows that may be [quarantined](wrong-data.md#bad-rows)."""
    rules: dict[str, ColumnRule] = Field(default_factory=dict)
    """By Runout's column, or by the files' header."""
    as_written: list[Topic] = Field(default_factory=list)
    """The warnings about these files that you have found to be false."""
    sql: SqlSource | None = None
    """With this, `files` may be left out."""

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
            is_lag = name == LAG and self.kind == "claims" and not isinstance(header, list)
            if is_lag or name in self.dimension_names():
                continue
            if name not in known:
                raise ValueError(
                    f'{self.kind} have no column "{name}". {suggest(name, [*known, *self.dimension_names()])}'
                )
            form = form_of(known[name])
            if isinstance(header, list) and form != "text" and (form not in ("day", "month") or len(header) > 3):
                raise ValueError(f"{name} must come from one column: only text, or a date's parts, can be joined")
        for key, forms in (("date_format", ("day", "month")), ("scale", ("money", "number"))):
            fitting = [name for name in known if form_of(known[name]) in forms]
            for name in by_column if isinstance(by_column := getattr(self, key), dict) else ():
                if name not in fitting:
                    raise ValueError(f'{key} cannot be set for "{name}". {suggest(name, fitting)}')
        return self

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        for key, kind in _ONLY_FOR.items():
            if (
                getattr(self, key) != Source.model_fields[key].get_default(call_default_factory=True)
                and self.kind != kind
            ):
                raise ValueError(f"{key} is only for {kind}")
        if _EACH_FILE_FOR.get(self.each_file, self.kind) != self.kind:
            raise ValueError(f'each_file = "{self.each_file}" is only for {_EACH_FILE_FOR[self.each_file]}')
        if not self.triangle and (self.across or self.down):
            raise ValueError('across and down need triangle = "incremental" or "cumulative"')
        if self.down and self.down == self.across:
            raise ValueError("down and across must differ")
        for one, other in _NOT_BOTH:
            if getattr(self, one) and getattr(self, other):
                raise ValueError(f"give {one} or {other}, not both")
        if self.triangle and (self.max_bad_share or self.reversals or self.amount_per or self.claim_amounts):
            raise ValueError("max_bad_share, reversals and amount_per are for claim lines, not for a triangle")
        if self.reversals and not extract_kinds()[self.kind].amount:
            raise ValueError(f"{self.kind} has no amount for reversals to negate")
        if self.segment and self.columns.get("segment"):
            raise ValueError("give segment or columns.segment, not both")
        return self

    def dimension_names(self) -> tuple[str, ...]:
        return ()

    def reading(self) -> str:
        """The settings that decide what a file's rows mean. A file is read again when they change."""
        only_admit = {"files", "allow_duplicates", "max_bad_share", "rules", "sql"}
        if self.columns.get("segment") and not set(self.dimension_names()) & set(self.columns):
            only_admit.add("dimensions")
        return self.model_dump_json(exclude=only_admit, exclude_defaults=True)


class SourceByDimension(Source):
    """A source of a book that has dimensions."""

    dimensions: tuple[str, ...]

    def dimension_names(self) -> tuple[str, ...]:
        return self.dimensions


def resolve_sources(written: dict[str, dict[str, object]], dimensions: tuple[str, ...] = ()) -> dict[str, Source]:
    """The book's own sources, then a default one for each kind. A source named for a kind adjusts that default."""
    defaults = {kind: {"kind": kind, "files": f"inbox/{kind}/*"} for kind in extract_kinds()}
    model, of_book = (SourceByDimension, {"dimensions": dimensions}) if dimensions else (Source, {})
    return {
        name: model.parse(
            {**defaults.get(name, {}), **with_landing_folder(name, written.get(name, {})), **of_book}, f"sources.{name}"
        )
        for name in {**written, **defaults}
    }
