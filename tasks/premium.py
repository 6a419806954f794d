"""Premium and exposure by month."""

import polars as pl

from schemas.results.table import Tables
from tasks.inputs import Inputs


def earn_premium(inputs: Inputs) -> Tables:
    """A measure that no row gives for a month stays null: missing is not zero."""
    given = (
        pl.when(pl.col(name).is_not_null().any()).then(pl.col(name).sum().cast(pl.Float64))
        for name in ("earned_premium", "members")
    )
    return {"exposure": inputs.data["premiums"].group_by("segment", "month", maintain_order=True).agg(given)}
