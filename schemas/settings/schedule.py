"""[schedule]: when the book closes by itself, and what happens when it cannot."""

import re
from datetime import date, time
from typing import Self

from pydantic import Field, field_validator, model_validator

from schemas.settings.section import Section


class Schedule(Section):
    """The [unattended close](operations.md#schedule-the-close)."""

    section = "schedule"

    enabled: bool = True
    """Whether `runout serve` closes the book by itself."""
    cron: str = "0 6 5 * *"
    """When to close the month before, in the book's time zone: minute, hour, day of month, month, day of week."""
    wait_hours: float = Field(default=48, ge=0, le=24 * 31)
    """How long a run goes on retrying, from its first try."""
    retry_minutes: float = Field(default=30, gt=0, le=24 * 60)
    """The pause between tries."""
    notify: str | None = None
    """The Prefect notification block, as `type/name`, that hears of a failed run."""
    working_day: int | None = Field(default=None, ge=1, le=23)
    """Close on this working day of each month, in place of `cron`."""
    at: time = time(6)
    """The time of day of a `working_day` close."""
    holidays: list[date] = Field(default_factory=list)
    """Your own days off, beside weekends and six United States holidays: New Year's Day, Memorial Day,
    Independence Day, Labor Day, Thanksgiving and Christmas."""

    @field_validator("cron")
    @classmethod
    def _five_fields(cls, cron: str) -> str:
        # Prefect judges the rest, when `runout serve` starts.
        if len(cron.split()) != 5:
            raise ValueError(f'"{cron}" is not a schedule (it needs five fields). 06:00 on the 5th is "0 6 5 * *"')
        return cron

    @field_validator("at", mode="before")
    @classmethod
    def _time_of_day(cls, at: object) -> object:
        if not re.fullmatch(r"\d?\d:\d\d(:\d\d)?", str(at)):
            raise ValueError('write a time in the book\'s time zone, such as "06:00"')
        return str(at) if str(at)[2] == ":" else f"0{at}"

    @model_validator(mode="after")
    def _one_timetable(self) -> Self:
        if self.working_day and "cron" in self.model_fields_set:
            raise ValueError("give cron or working_day, not both")
        if not self.working_day and {"at", "holidays"} & self.model_fields_set:
            raise ValueError("at and holidays need working_day")
        return self

    @field_validator("notify")
    @classmethod
    def _block_name(cls, name: str | None) -> str | None:
        if name is not None and not re.fullmatch(r"[a-z0-9-]+/[a-z0-9-]+", name):
            raise ValueError(f'"{name}" is not a block: write its type and name, such as "slack-webhook/valuation"')
        return name
