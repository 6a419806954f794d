"""The public triangles that the accuracy benchmark scores, read from the shared folder beside the checkout."""

from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.simulated_blocks import Blocks
from reserving.triangles import Triangles
from schemas.months import parse_month

SHARED = Path(__file__).absolute().parents[2] / "shared"


def soa_medical() -> Blocks:
    """The Society of Actuaries' medical book, up to 2002-12: the last month whose thirteen lags are all known."""
    inbox = SHARED / "books" / "soa-medical" / "inbox"
    cells = pl.read_csv(inbox / "claims" / "payments.csv").select("incurred_date", "paid_date", "paid_amount")
    return _blocks("SOA medical", cells, pl.read_csv(inbox / "premiums" / "members.csv").sort("month")["members"], 24)


def handbook() -> Blocks:
    """The synthetic triangle of the health insurance reserving handbook, up to the last month with all 36 lags."""
    rows = pl.read_csv(SHARED / "data" / "handbook" / "monthly_paid_claims_long.csv")
    members = rows.unique("origin_month").sort("origin_month")["member_months"]
    return _blocks("handbook", rows.select("origin_month", "payment_month", "incremental_paid"), members, 37)


def _blocks(name: str, cells: pl.DataFrame, members: pl.Series, months: int) -> Blocks:
    incurred, paid = (cells[:, column].to_numpy().astype("datetime64[M]") for column in (0, 1))
    size = len(members)
    payments = np.zeros((1, size, size))
    payments[0, (incurred - incurred.min()).astype(int), (paid - incurred).astype(int)] = cells[:, 2].to_numpy()
    enrolled = members.to_numpy().astype(float)[None]
    whole = Triangles((name,), parse_month(str(incurred.min())), payments, np.full_like(enrolled, np.nan), enrolled)
    return Blocks(whole.as_of(whole.months[months - 1]), payments.sum(axis=2)[:, :months])
