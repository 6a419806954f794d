"""report.html: one file that needs no network."""

from datetime import date
from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template

from tasks.reports.files import replace_file
from tasks.summary import SUMMARY_TABLES, summarise
from warehouse.book import Book
from warehouse.database import Database
from warehouse.reporting import StoredVersion

TEMPLATES = Path(__file__).parent / "templates"


def write_report(db: Database, book: Book, month: date, version: int) -> Path:
    """Render a stored version into its folder under reports/."""
    stored = StoredVersion(db, month, version)
    summary = summarise({name: stored.table(name) for name in SUMMARY_TABLES})
    page = _template().render(name=book.name, stored=stored, summary=summary)
    return replace_file(book.reports(month, version) / "report.html", page.encode())


@cache
def _template() -> Template:
    environment = Environment(loader=FileSystemLoader(TEMPLATES), autoescape=True, undefined=StrictUndefined)
    return environment.get_template("report.html")
