"""The close package."""

from runout.commands import app
from runout.importing import without_collecting
from runout.options import HERE, BookOption, OptionalMonth, VersionOption
from runout.printing import printable
from tasks.runtime.progress import say
from warehouse.book import Book


@app.command()
def report(month: OptionalMonth = None, version: VersionOption = None, book: BookOption = HERE) -> None:
    """Write a version's report, workbook and journal entry."""
    with without_collecting():
        from tasks.reports.package import write_package

    package = write_package(Book(book), month, version)
    for path in package.files:
        print(path)
    for note in package.notes:
        say(printable(note))
