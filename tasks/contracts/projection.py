"""A projection file, as the months that follow the valuation month."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from reserving.arrays import Amounts
from schemas.columns import month_number
from schemas.errors import SettingsError
from schemas.months import add_months, format_month
from schemas.tables.projection import PROJECTION
from tasks.contracts.tables import read_assumption
from tasks.inputs import Inputs


@dataclass(frozen=True, eq=False)
class Projection:
    """Undiscounted amounts for the first month after the valuation month, the second, and so on."""

    premium: Amounts
    claims: Amounts
    expenses: Amounts


def read_projection(inputs: Inputs, file: str, segment: str) -> Projection:
    """A gap, an overlap or a projection that is already over would misstate the future, so each is refused."""
    rows = read_assumption(inputs, file, PROJECTION, segment)
    starts = rows.select(pl.coalesce(month_number("month"), pl.col("year") * 12)).to_series().to_numpy()
    lengths = np.where(rows["year"].is_null().to_numpy(), 1, 12)
    row, within = np.nonzero(np.arange(12) < lengths[:, None])
    ahead = starts[row] + within - (inputs.month.year * 12 + inputs.month.month)

    where = f'{file}, for segment "{segment}",'
    if not (ahead >= -1).any():
        raise SettingsError(f"{where} ends before {format_month(inputs.month)}. Extend the projection.")
    row, ahead = row[ahead >= 0], ahead[ahead >= 0]
    counts = np.bincount(ahead)
    if (wrong := np.flatnonzero(counts != 1)).size:
        month = format_month(add_months(inputs.month, 1 + int(wrong[0])))
        raise SettingsError(f"{where} has {'more than one' if counts[wrong[0]] else 'no'} row for {month}.")
    row = row[np.argsort(ahead)]
    return Projection(
        *((rows[name].fill_null(0).to_numpy() / lengths)[row] for name in ("premium", "claims", "expenses"))
    )
