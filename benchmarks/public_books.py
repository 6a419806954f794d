"""The public triangles that the accuracy benchmark scores, read from the shared folder beside the checkout."""

from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.simulated_blocks import CLOSES, Blocks
from reserving.methods import incurred_by
from reserving.triangles import Triangles
from schemas.months import add_months, parse_month

SHARED = Path(__file__).absolute().parents[2] / "shared"
LAGS = {
    "Brazilian hospital bills": ("sus_state.csv", 6),
    "Australian injury claims": ("aus_bi.csv", 30),
    "Dengue reports": ("dengue.csv", 3),
    "German admissions": ("sari_weekly.csv", 11),
}
"""Each file, with the months of run-off that are left after its last close."""
CHOSEN_ON = ("SOA medical", *LAGS)
"""The sets that choose the constants of `auto`'s weighing. The rest have no say."""
REAL = (*CHOSEN_ON, "SOA medical, 2003")

Close = tuple[Triangles, np.ndarray]
"""What was known at a month's end, and what each segment really had unpaid."""


def soa_medical(months: int = 24) -> Blocks:
    """The Society of Actuaries' medical book. 2002-12, its 24th month, is the last with all thirteen lags known."""
    inbox = SHARED / "books" / "soa-medical" / "inbox"
    cells = pl.read_csv(inbox / "claims" / "payments.csv").select("incurred_date", "paid_date", "paid_amount")
    members = pl.read_csv(inbox / "premiums" / "members.csv").sort("month")["members"]
    return _blocks("SOA medical", cells, members, months)


def handbook() -> Blocks:
    """The synthetic triangle of the health insurance reserving handbook, up to the last month with all 36 lags."""
    rows = pl.read_csv(SHARED / "data" / "handbook" / "monthly_paid_claims_long.csv")
    members = rows.unique("origin_month").sort("origin_month")["member_months"]
    return _blocks("handbook", rows.select("origin_month", "payment_month", "incremental_paid"), members, 37)


def closes(blocks: Blocks) -> list[Close]:
    """At each of the last twelve month-ends."""
    found = [blocks.triangles.as_of(month) for month in blocks.triangles.months[-CLOSES:]]
    return [(one, (blocks.incurred[:, : one.size] - one.paid_to_date).sum(axis=1)) for one in found]


def real_closes(name: str) -> list[Close]:
    if name == "SOA medical":
        return closes(soa_medical())
    if name == "SOA medical, 2003":
        # The file ends with 2003, so the last of each run-off is the chain ladder's.
        whole = soa_medical(36).triangles
        return closes(Blocks(whole, incurred_by(whole, method="chain_ladder")))[:9]
    file, run_off = LAGS[name]
    rows = pl.read_csv(SHARED / "data" / "lags" / file)
    first, payments = _payments(rows.select("incurred_date", "paid_date", "paid_amount"))
    return rolling_closes(first, payments[0], run_off)


def rolling_closes(first: date, payments: np.ndarray, run_off: int, every: int = 1) -> list[Close]:
    """From the 13th month on, with at most 72 months of history. With no exposure, members are constant."""
    payments, found = np.pad(payments, ((0, 0), (0, 72))), []
    for end in range(13, len(payments) - run_off + 1, every):
        size = min(end, 72)
        whole, members = payments[None, end - size : end], np.ones((1, size))
        known = Triangles(("all",), add_months(first, end - size), whole[:, :, :size], members * np.nan, members)
        known = known.as_of(known.valuation_month)
        found.append((known, whole.sum(axis=(1, 2)) - known.paid.sum(axis=(1, 2))))
    return found


def _payments(cells: pl.DataFrame) -> tuple[date, np.ndarray]:
    incurred, paid = (cells[:, column].to_numpy().astype("datetime64[M]") for column in (0, 1))
    size = (paid.max() - incurred.min()).astype(int) + 1
    payments = np.zeros((1, size, size))
    payments[0, (incurred - incurred.min()).astype(int), (paid - incurred).astype(int)] = cells[:, 2].to_numpy()
    return parse_month(str(incurred.min())), payments


def _blocks(name: str, cells: pl.DataFrame, members: pl.Series, months: int) -> Blocks:
    first, payments = _payments(cells)
    payments = payments[:, : len(members), : len(members)]
    enrolled = members.to_numpy().astype(float)[None]
    whole = Triangles((name,), first, payments, np.full_like(enrolled, np.nan), enrolled)
    return Blocks(whole.as_of(whole.months[months - 1]), payments.sum(axis=2)[:, :months])
