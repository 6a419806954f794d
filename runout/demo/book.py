"""Writing the demo book's files."""

import shutil
from pathlib import Path

import numpy as np
import polars as pl

from runout.demo.assumptions import assumption_tables
from runout.demo.billing import bills
from runout.demo.claims import claim_lines
from runout.demo.enrolment import member_months, premiums
from runout.demo.open_claims import case_reserves, disabled_lives
from runout.demo.products import DISABILITY, LAST_MONTH, MAJOR_MEDICAL, PHARMACY, PRODUCTS, SMALL_GROUP
from warehouse.book import SETTINGS_FILE

TEMPLATE = Path(__file__).parent.parent / "templates" / "demo"


def is_demo(folder: Path) -> bool:
    """Whether the folder's settings open with the demo's own first line."""
    ours, theirs = TEMPLATE / SETTINGS_FILE, folder / SETTINGS_FILE
    return theirs.is_file() and theirs.read_bytes().startswith(ours.read_bytes().splitlines()[0])


def write_demo(folder: Path, seed: int) -> None:
    """The same seed gives the same files."""
    rng = np.random.default_rng(seed)
    covered = {product: member_months(product, rng) for product in PRODUCTS}
    lines = {product: claim_lines(product, covered[product], rng) for product in PRODUCTS}
    premium = pl.concat([premiums(product, covered[product]) for product in PRODUCTS], how="diagonal")
    paid = pl.concat(lines.values()).filter(pl.col("paid_date").dt.month_start() <= LAST_MONTH)
    paid = paid.sort("paid_date", "claim_id", "line", "paid_amount")

    inbox = folder / "inbox"
    _write_by_period(paid.filter(pl.col("segment") != PHARMACY.name), "paid_date", inbox / "claims")
    _write_pharmacy(paid.filter(segment=PHARMACY.name), inbox / "rx")
    # Small group's premium comes from its bills.
    unbilled = pl.when(pl.col("segment") != SMALL_GROUP.name).then("earned_premium")
    _write(premium.with_columns(unbilled), inbox / "premiums" / "premiums.csv")
    _write(bills(SMALL_GROUP, covered[SMALL_GROUP], rng), inbox / "billing" / "bills.csv")
    _write(case_reserves(lines[MAJOR_MEDICAL], rng), inbox / "open_claims" / "open_claims.csv")
    _write(disabled_lives(lines[DISABILITY]), inbox / "disability_claims" / "disabled_lives.csv")
    for name, table in assumption_tables(premium).items():
        _write(table, folder / "assumptions" / f"{name}.csv", places=None)
    # The settings come last: they are what makes the folder a book.
    shutil.copytree(TEMPLATE, folder, dirs_exist_ok=True, copy_function=shutil.copyfile)


def _write(rows: pl.DataFrame, path: Path, places: int | None = 2) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    months = [name for name in rows.columns if name.endswith("month")]
    rows.with_columns(pl.col(months).dt.strftime("%Y-%m")).write_csv(path, float_precision=places)


def _write_by_period(rows: pl.DataFrame, dated_by: str, folder: Path) -> None:
    """A file for each earlier year, as a conversion would leave them, and one for each month of the last."""
    dates = pl.col(dated_by).dt
    period = pl.when(dates.year() < LAST_MONTH.year).then(dates.strftime("%Y")).otherwise(dates.strftime("%Y-%m"))
    for (name,), part in rows.with_columns(period=period).partition_by("period", as_dict=True).items():
        _write(part.drop("period"), folder / f"{folder.name}_{name}.csv")


def _write_pharmacy(lines: pl.DataFrame, folder: Path) -> None:
    """The benefit manager's files have a layout of their own."""
    theirs = lines.select(
        RX_CLAIM_NBR="claim_id",
        CARDHOLDER="member_id",
        LOB="segment",
        FILL_DT="incurred_date",
        CYCLE_DT="paid_date",
        PLAN_PAY_AMT="paid_amount",
        TIER="category",
    )
    _write_by_period(theirs, "CYCLE_DT", folder)
