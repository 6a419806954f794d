"""A large synthetic book: one claims file for each month of payment."""

from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from schemas.months import add_months, format_month

FIRST_MONTH = date(2016, 1, 1)
SEGMENTS = 200
MEMBERS = 2_000
"""In each segment."""


def month(index: int) -> str:
    return format_month(add_months(FIRST_MONTH, index))


def write_month(folder: Path, index: int, lines: int, segments: int = SEGMENTS) -> None:
    """The claims paid in one month, and its premium. The same arguments give the same files."""
    rng = np.random.default_rng(index)
    first_day = np.datetime64(add_months(FIRST_MONTH, index))
    paid = first_day + rng.integers(0, 28, lines)
    # Early months pay fewer lines, as a new book would: nothing is incurred before it starts.
    incurred = paid - rng.lognormal(3.5, 0.9, lines).astype(int)
    segment = rng.integers(0, segments, lines)
    claims = pl.DataFrame(
        {
            "claim_id": index * 10**7 + np.arange(lines),
            "member_id": segment * MEMBERS + rng.integers(0, MEMBERS, lines),
            "segment": segment,
            "incurred_date": incurred,
            "paid_date": paid,
            "paid_amount": rng.lognormal(4.6, 1.3, lines) * 1.005**index * rng.choice([1, -1], lines, p=[0.99, 0.01]),
        }
    ).filter(pl.col("incurred_date") >= FIRST_MONTH)
    name = "plan-" + pl.col("segment").cast(pl.String).str.zfill(3)
    claims = claims.with_columns(
        claim_id="C" + pl.col("claim_id").cast(pl.String).str.zfill(10),
        member_id="M" + pl.col("member_id").cast(pl.String).str.zfill(8),
        segment=name,
    )
    premiums = pl.DataFrame({"segment": range(segments)}).select(
        segment=name, month=pl.lit(month(index)), members=MEMBERS, earned_premium=lines / segments * 290 * 1.005**index
    )
    for kind, rows in (("claims", claims), ("premiums", premiums)):
        (folder / "inbox" / kind).mkdir(parents=True, exist_ok=True)
        rows.write_csv(folder / "inbox" / kind / f"{month(index)}.csv", float_precision=2)


def lines_a_month(months: int, lines: int) -> int:
    """What to ask of each month, for a book of at least `lines` lines."""
    return round(lines / (months - 1.5))


def set_method(folder: Path, method: str) -> None:
    (folder / "runout.toml").write_text(f'[ibnr]\nmethod = "{method}"\n')
