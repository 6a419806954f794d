"""[book]: what the book is called and where it keeps time."""

from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import field_validator

from schemas.settings.section import Section


class Identity(Section):
    """What the book is called and where it keeps time."""

    section = "book"

    name: str | None = None
    """The name shown in reports and in Prefect. The default is the folder's."""
    timezone: str = "UTC"
    """The time zone in which a month ends, such as `America/Chicago`."""

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f'"{name}" is not a time zone: write one such as "America/Chicago"') from None
        return name
