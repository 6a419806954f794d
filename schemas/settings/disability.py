"""[disability]: benefits not yet due on open disability claims."""

from typing import Annotated, Literal

import polars as pl
from pydantic import Field

from schemas.columns import column
from schemas.extracts.kind import InputContract, Rule
from schemas.settings.ibnr import Count
from schemas.settings.section import Assumption, AssumptionFile

CONTINUANCE = InputContract(
    name="continuance",
    description="How many of those disabled are still disabled at each duration.",
    columns={
        "duration": column("integer", "Months since disablement."),
        "continuance": column("number", "The number or share still disabled, on any scale."),
        "age": column("integer", "The lowest age at disablement that the row is for.", optional=True),
    },
    rules=(
        Rule("duration", "not from 0 to 1,440 months", ~pl.col("duration").is_between(0, 1440)),
        Rule("continuance", "negative", pl.col("continuance") < 0),
    ),
)


class Disability(Assumption):
    """[Benefits not yet due](methods/open-claims.md#disability-benefits-not-yet-due)."""

    section = "disability"
    optional = True

    continuance: AssumptionFile
    """A table of `duration`, `continuance` and, optionally, `age`."""
    interest: Annotated[float, Field(ge=0, le=0.25, strict=True)]
    """The annual rate."""
    payments_dated_by: Literal["disablement", "benefit_month"]
    """The `incurred_date` of this segment's payments."""
    elimination_days: Count = 0
    """Days of disability before benefits accrue, for claims that give none."""
    benefit_months: Count | None = None
    """The most months for which benefits are paid, for claims that give none. By default, to the table's end."""
