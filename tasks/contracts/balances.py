"""What every basis reports for a segment."""

from collections.abc import Iterable
from typing import NamedTuple

import polars as pl

from schemas.columns import dtypes_of
from schemas.results.reserves import RESERVE_ROLL_FORWARD, RESERVES
from schemas.results.table import Tables


class Balance(NamedTuple):
    """A reserve, with those of the month's movements that need no earlier close."""

    segment: str
    basis: str
    reserve: float
    rate: float
    premium: float = 0.0
    claims: float = 0.0
    interest: float = 0.0
    lapses: float = 0.0
    floor: float | None = 0.0
    initial: float | None = None
    includes_claim_reserve: bool = False


def balance_tables(balances: Iterable[Balance], booked: bool = False) -> Tables:
    """Rows of `reserves` and of `reserve_roll_forward`."""
    rows = [balance._asdict() for balance in balances]
    reserves = [row | {"interest": row["rate"], "booked": booked} for row in rows]
    movements = [row | {"closing": row["reserve"]} for row in rows]
    return {
        "reserves": pl.from_dicts(reserves, schema=dtypes_of(RESERVES.schema)),
        "reserve_roll_forward": pl.from_dicts(movements, schema=dtypes_of(RESERVE_ROLL_FORWARD.schema)),
    }
