"""Writing the demo book's files."""

import shutil
from pathlib import Path

import numpy as np
import polars as pl

from runout.demo.claims import claim_lines
from runout.demo.enrolment import member_months, premiums
from runout.demo.products import LAST_MONTH, PHARMACY, PRODUCTS
from warehouse.book import SETTINGS_FILE

TEMPLATE = Path(__file__).parent.parent / "templates" / "demo"


def is_demo(folder: Path) -> bool:
    """Whether the folder's settings open with the demo's own first line."""
    ours, theirs = TEMPLATE / SETTINGS_FILE, folder / SETTINGS_FILE
    return theirs.is_file() and theirs.read_bytes().startswith(ours.read_bytes().splitlines()[0])


def write_demo(folder: Path, seed: int) -> None:
    """The same seed gives the same files."""
    claims, premium = [], []
    for product, rng in zip(PRODUCTS, np.random.default_rng(seed).spawn(len(PRODUCTS)), strict=True):
        covered = member_months(product, rng)
        claims.append(claim_lines(product, covered, rng))
        premium.append(premiums(product, covered))
    lines = pl.concat(claims).sort("paid_date", "claim_id", "line", "paid_amount")
    paid = lines.filter(pl.col("paid_date").dt.month_start() <= LAST_MONTH)

    inbox = folder / "inbox"
    _write_by_period(_months_as_text(paid.filter(pl.col("segment") != PHARMACY.name)), "paid_date", inbox / "claims")
    _write_pharmacy(paid.filter(segment=PHARMACY.name), inbox / "rx")
    _write(_months_as_text(pl.concat(premium, how="diagonal")), inbox / "premiums" / "premiums.csv")
    # The settings come last: they are what makes the folder a book.
    shutil.copytree(TEMPLATE, folder, dirs_exist_ok=True, copy_function=shutil.copyfile)


def _months_as_text(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.with_columns(pl.col("^.*month$").dt.strftime("%Y-%m"))


def _write(rows: pl.DataFrame, path: Path, separator: str = ",") -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    rows.write_csv(path, separator=separator, float_precision=2)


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
