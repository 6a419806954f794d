"""CPU time and size of a closed book's report and workbook: python -m benchmarks.close_package BOOK"""

import sys
import time

from schemas.results import result_tables
from warehouse.access import reading
from warehouse.book import Book
from warehouse.browse import find_version
from warehouse.reporting import StoredVersion


def main(book: Book) -> None:
    # A close has loaded the schemas and the settings by the time that it writes its report.
    result_tables(), book.settings
    with reading(book) as db:
        month, version = find_version(db)
        for which in ("first, with its imports", "again"):
            start = time.process_time()
            from tasks.reports.page import write_report

            size = write_report(db, book, month, version).stat().st_size
            print(f"report.html, {which}: {time.process_time() - start:.2f} s, {size / 1e6:.1f} MB", flush=True)
        start = time.process_time()
        from tasks.reports.workbook import render_workbook

        size = len(render_workbook(StoredVersion(db, month, version), book.name))
        print(f"close.xlsx: {time.process_time() - start:.1f} s, {size / 1e6:.1f} MB")


if __name__ == "__main__":
    main(Book(sys.argv[1]))
