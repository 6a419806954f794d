"""[exhibits]: claims by incurred year."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from schemas.settings.section import Assumption, AssumptionFile


class Exhibits(Assumption):
    """The [exhibits by incurred year](methods/exhibits.md)."""

    section = "exhibits"
    optional = True
    whole_book: ClassVar[bool] = True

    years: Annotated[int, Field(ge=2, le=10, strict=True)] = 5
    """How many year-ends are shown, with the valuation month as the last."""
    claim_counts: Literal["paid", "reported", "none"] = "paid"
    """Whether a claim counts only while something is paid or open on it, or even if denied or reversed."""
    earlier_years: AssumptionFile | None = None
    """A `stated_years` table, for year-ends from before the first close."""
