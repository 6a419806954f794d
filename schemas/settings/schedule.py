"""[schedule]: when the book closes by itself, and what happens when it cannot."""

import re

from pydantic import Field, field_validator

from schemas.settings.section import Section


class Schedule(Section):
    """When `runout serve` closes the book, how long a scheduled close waits, and who hears of a failure."""

    section = "schedule"

    enabled: bool = True
    """Whether `runout serve` closes the book by itself."""
    cron: str = "0 6 5 * *"
    """When to close the month before, in the book's time zone: minute, hour, day of month, month, day of week."""
    wait_hours: float = Field(default=48, ge=0, le=24 * 31)
    """How long a run goes on retrying for a late extract or a busy book, from its first try, before it fails."""
    retry_minutes: float = Field(default=30, gt=0, le=24 * 60)
    """The pause between tries."""
    notify: str | None = None
    """The Prefect notification block that hears of a failed run, as `type/name`, such as `slack-webhook/valuation`."""

    @field_validator("cron")
    @classmethod
    def _five_fields(cls, cron: str) -> str:
        from datetime import datetime

        from cronsim import CronSim, CronSimError

        try:
            if len(cron.split()) != 5:
                raise CronSimError("it needs five fields")
            CronSim(cron, datetime.now())
        except CronSimError as error:
            raise ValueError(f'"{cron}" is not a schedule ({error}). 06:00 on the 5th is "0 6 5 * *"') from None
        return cron

    @field_validator("notify")
    @classmethod
    def _block_name(cls, name: str | None) -> str | None:
        if name is not None and not re.fullmatch(r"[a-z0-9-]+/[a-z0-9-]+", name):
            raise ValueError(f'"{name}" is not a block: write its type and name, such as "slack-webhook/valuation"')
        return name
