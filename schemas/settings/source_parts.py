"""The values and inner tables of a source's settings."""

import re
from datetime import date
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from schemas.extracts import limits
from schemas.settings.section import Table


def _as_codes(value: object) -> list[str]:
    return [str(code) for code in (value if isinstance(value, list) else [value])]


def _in_order(span: tuple[int, int]) -> tuple[int, int]:
    if not 1 <= span[0] <= span[1] <= limits.LINE_BYTES:
        raise ValueError("give the field's first and last character, counted from 1")
    return span


def _as_bound(value: object) -> object:
    """A date may be quoted."""
    is_day = isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value)
    return date.fromisoformat(str(value)) if is_day else value


CodeList = Annotated[list[str], BeforeValidator(_as_codes), Field(min_length=1)]
Codes = dict[str, CodeList]
Header = str | Annotated[int, Field(ge=1, le=limits.COLUMNS, strict=True)]
Span = Annotated[tuple[int, int], AfterValidator(_in_order)]
Bound = Annotated[float | date, BeforeValidator(_as_bound)]
DateFormat = Literal["sas", "unix", "julian", "cyymmdd", "yymmdd", "mmddyy", "excel_1904"]
Scale = Literal[1, 100, 1000, 1000000, -1]
Topic = Literal["totals", "claim_amounts", "codes", "versions", "cumulative", "months", "rows", "members", "range"]
"""What a source can be asked about, where no other setting says that its files are right as they are."""


class ColumnRule(Table):
    """A row that breaks one is a bad row."""

    required: bool = False
    """No row may leave it blank."""
    min: Bound | None = None
    """The lowest number, or the earliest day."""
    max: Bound | None = None
    """The highest number, or the latest day."""
    allowed: CodeList | None = None
    """The values that it may have, in any letter case. Only `required` forbids a blank."""

    @model_validator(mode="after")
    def _bounds_agree(self) -> Self:
        low, high = self.min, self.max
        if low is not None and high is not None and (type(low) is not type(high) or low > high):  # type: ignore[operator]
            raise ValueError("min and max must be two numbers or two days, the lower first")
        return self
