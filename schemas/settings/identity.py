"""[book]: what the book is called, where it keeps time, and how it is divided."""

import re
from typing import Annotated
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AfterValidator, field_validator

from schemas.extracts import extract_kinds
from schemas.settings.section import Section


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(f'"{name}" is not a time zone: write one such as "America/Chicago"') from None
    return name


TimeZone = Annotated[str, AfterValidator(_known_zone)]


class Identity(Section):
    """The book's name, time zone and [dimensions](dimensions.md)."""

    section = "book"

    name: str | None = None
    """By default, the folder's."""
    timezone: TimeZone = "UTC"
    """The time zone in which a month ends, such as `America/Chicago`."""
    dimensions: tuple[str, ...] = ()
    """What tells one segment from another, such as `["lob", "state", "category"]`. Reports drill down in this order."""

    @field_validator("dimensions")
    @classmethod
    def _usable_as_columns(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        taken = {"book", "valuation_month", "version", *(c for kind in extract_kinds().values() for c in kind.columns)}
        for name in names:
            if not re.fullmatch("[a-z][a-z0-9_]*", name):
                raise ValueError(f'"{name}" must be one word in lower case, such as "lob" or "service_area"')
            if name in taken - {"category"}:
                raise ValueError(f'"{name}" is the name of one of Runout\'s own columns: choose another')
            if names.count(name) > 1:
                raise ValueError(f'"{name}" is there twice')
        return names
