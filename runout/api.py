"""Runout from a notebook or a script. These names keep working in every later release."""

import warnings
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Literal

import polars as pl

from flows.diff import diff_versions
from flows.diff_months import diff_months
from flows.preview import preview_month
from flows.publishing import Closed
from flows.verify import Verdict, verify_versions
from schemas.errors import RunoutError
from schemas.months import parse_month
from schemas.release import RELEASE
from tasks.roll_ups.reading import parse_by, read_roll_up
from warehouse import book as on_disk
from warehouse.access import reading_results
from warehouse.browse import Listing, list_table, list_versions, table_query
from warehouse.query import run_query

__all__ = ["RELEASE", "Book", "Closed", "RunoutError", "RunoutWarning", "Verdict", "estimate_ibnr", "open_book"]

Month = str | date
"""As "2025-12", or any day in the month."""


class RunoutWarning(UserWarning):
    """What a close would have put in its `checks` table."""


def open_book(folder: str | Path = ".") -> "Book":
    """The book whose runout.toml is in `folder`."""
    return Book(folder)


class Book:
    """It holds no file open, and reads runout.toml afresh for each call. A month left out is the command's default."""

    def __init__(self, folder: str | Path) -> None:
        self.folder = on_disk.Book(folder).root

    def __repr__(self) -> str:
        return f"Book({str(self.folder)!r})"

    def ingest(self) -> list[int]:
        """Load what is new in the inbox, and return the loads' numbers."""
        from flows.ingest import ingest_book

        return ingest_book(self._files)

    def fetch(self, first: Month, last: Month | None = None, source: str = "") -> list[int]:
        """Fetch months from the book's database sources again, and return the new loads' numbers."""
        from flows.fetch import fetch_book

        return fetch_book(self._files, _month(first), _month(last or first), source)

    def close(self, month: Month | None = None) -> Closed:
        """Load what is new and value one month, in this process and with no Prefect server."""
        from flows.close import close_book

        return close_book(self._files, _optional(month))

    def backfill(self, first: Month, last: Month) -> list[Closed]:
        """Load what is new and value each month as of its own end."""
        from flows.backfill import backfill_book

        return backfill_book(self._files, _month(first), _month(last))

    def preview(self, month: Month | None = None) -> dict[str, pl.DataFrame]:
        """Every table that a close of the loaded data would give. No version is made."""
        return preview_month(self._files, _optional(month))[1]

    def table(
        self, name: str, month: Month | None = None, version: int | None = None, *, by: str | Sequence[str] = ()
    ) -> pl.DataFrame:
        """Any table that `runout show` prints. `month="all"` gives every month's current version.

        `by` rolls it up by dimensions or groups, or to the whole "book".
        """
        chosen: date | Literal["all"] | None = "all" if month == "all" else _optional(month)
        with reading_results(self._files) as db:
            if by:
                ways = parse_by(by) if isinstance(by, str) else by
                return read_roll_up(db, self._files, name, ways, chosen, version)
            if name == "assumptions":
                return _frame(list_table(db, name, chosen, version))
            return db.frame(*table_query(db, name, chosen, version))

    def versions(self) -> pl.DataFrame:
        with reading_results(self._files) as db:
            return _frame(list_versions(db))

    def sql(self, query: str) -> pl.DataFrame:
        """One read-only query, as in `runout sql`."""
        files = self._files
        with reading_results(files) as db:
            return _frame(run_query(db, files, query))

    def diff(self, month: Month, first: int, second: int) -> pl.DataFrame:
        """The change in each figure between two versions, split by its cause."""
        return diff_versions(self._files, _month(month), first, second).figures

    def diff_months(self, first: Month, last: Month) -> pl.DataFrame:
        """The change in each segment's booked total from one closed month to a later one, by its cause."""
        return diff_months(self._files, _month(first), _month(last))

    def verify(self, month: Month | None = None, version: int | None = None) -> list[Verdict]:
        return list(verify_versions(self._files, _optional(month), version))

    @property
    def _files(self) -> on_disk.Book:
        return on_disk.Book(self.folder)


def estimate_ibnr(
    payments: pl.DataFrame, premiums: pl.DataFrame | None = None, *, month: Month | None = None, **settings: object
) -> pl.DataFrame:
    """The `ibnr` table for frames with the columns of a claims extract and a premium extract, as a close would give it.

    `settings` are keys of [ibnr], such as `method="chain_ladder"`. The default month is that of the last payment.
    """
    from flows.frames import value_frames

    frames: Mapping[str, pl.DataFrame] = {"claims": payments} | ({} if premiums is None else {"premiums": premiums})
    results = value_frames(frames, _optional(month), settings)
    for segment, message in results["checks"].filter(status="failed").select("segment", "message").rows():
        warnings.warn(f"{segment}: {message}" if segment else message, RunoutWarning, stacklevel=2)
    return results["ibnr"]


def _month(month: Month) -> date:
    if isinstance(month, date):
        return date(month.year, month.month, 1)
    try:
        return parse_month(str(month))
    except ValueError as error:
        raise RunoutError(str(error)) from None


def _optional(month: Month | None) -> date | None:
    return None if month is None else _month(month)


def _frame(found: Listing) -> pl.DataFrame:
    if len(set(found.columns)) < len(found.columns):
        raise RunoutError("Two of the query's columns have one name. Give each its own, with AS.")
    return pl.DataFrame(found.rows, schema=found.columns, orient="row", infer_schema_length=None)
