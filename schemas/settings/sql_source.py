"""[sources.NAME.sql]: the query that fetches a source's months from a database."""

import re
from typing import Self

from pydantic import Field, field_validator, model_validator

from schemas.settings.section import Month, Table

BOUNDS = re.compile(r"(?<![:\w]):(month_start|next_month)\b")


class SqlSource(Table):
    """A [query](databases.md) that gives one month's rows."""

    query: str
    """One SELECT. `:month_start` is the month's first day, and `:next_month` is the first day of the month after."""
    first_month: Month
    """The first month to fetch."""
    last_month: Month | None = None
    """The last month to fetch, for a source that has ended."""
    url_env: str | None = None
    """The environment variable that holds the database's address and password."""
    url_secret: str | None = None
    """Or the Prefect Secret block that does."""
    ready: str | None = None
    """A query with the same parameters that gives true, or a count above 0, once the database has the whole month."""
    refetch_months: int = Field(default=1, ge=0, le=120)
    """How many earlier months to fetch again at each close."""
    timeout_minutes: float = Field(default=60, gt=0, le=24 * 60)
    """How long the database may go without sending a row."""
    enabled: bool = True
    """With `false`, nothing is fetched, and the months already fetched are still used."""

    @field_validator("query")
    @classmethod
    def _has_bounds(cls, query: str) -> str:
        if not BOUNDS.search(query):
            raise ValueError("it must choose one month's rows: paid_date >= :month_start AND paid_date < :next_month")
        return query

    @field_validator("url_env", "url_secret")
    @classmethod
    def _only_a_name(cls, name: str | None) -> str | None:
        # Not quoted, since the likely mistake is to write the address itself.
        if name is not None and not re.fullmatch(r"[A-Za-z0-9_-]+", name):
            raise ValueError("give only its name. The address and password must not be in this file")
        return name

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if (self.url_env is None) == (self.url_secret is None):
            raise ValueError("give url_env or url_secret, to say where the database's address is kept")
        if self.last_month and self.last_month < self.first_month:
            raise ValueError("last_month is before first_month")
        return self


def with_landing_folder(name: str, written: dict[str, object]) -> dict[str, object]:
    """A source with a query reads the folder in which its months land."""
    return {"files": f"inbox/{name}/*", **written} if "sql" in written else written
