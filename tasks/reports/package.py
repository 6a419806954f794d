"""A version's three files together."""

from datetime import date
from pathlib import Path
from typing import NamedTuple

from schemas.settings.journal import Journal
from tasks.reports.files import replace_file
from tasks.reports.journal import journal_csv, journal_notes, postings, transfers
from tasks.reports.page import write_page
from tasks.reports.workbook import render_workbook
from warehouse.access import reading
from warehouse.book import Book
from warehouse.browse import find_version
from warehouse.database import Database
from warehouse.reporting import StoredVersion

WORKBOOK = "close.xlsx"
JOURNAL = "journal.csv"


class Package(NamedTuple):
    files: list[Path]
    notes: list[str]


def write_package(book: Book, month: date | None = None, version: int | None = None) -> Package:
    """All three files. The defaults are the latest month and its current version."""
    with reading(book) as db:
        stored = StoredVersion(db, *find_version(db, month, version))
        # A reader holds a close off, and a large workbook takes many seconds.
        stored.read_all()
    report = write_page(stored, book)
    files, notes = _write_spreadsheets(stored, book)
    return Package([report, *files], notes)


def refresh_package(db: Database, book: Book, month: date, version: int) -> list[Path]:
    """After a sign-off: write the report again, and the other files if they exist, since each states the status."""
    stored = StoredVersion(db, month, version)
    report = write_page(stored, book)
    if any(report.with_name(name).exists() for name in (WORKBOOK, JOURNAL)):
        return [report, *_write_spreadsheets(stored, book).files]
    return [report]


def _write_spreadsheets(stored: StoredVersion, book: Book) -> Package:
    folder = book.reports(stored.month, stored.version)
    journal = book.settings.section(Journal)
    segmentation = book.settings.segmentation(stored.month)
    entry, moved = postings(stored, journal, segmentation), transfers(stored, journal, segmentation)
    # The journal comes first, so that a workbook that cannot be written does not take it too.
    posted = replace_file(folder / JOURNAL, journal_csv(stored, entry, journal.by, moved))
    files = [replace_file(folder / WORKBOOK, render_workbook(stored, book.name)), posted]
    return Package(files, journal_notes(stored, journal, entry))
