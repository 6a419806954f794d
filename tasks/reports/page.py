"""report.html: one file that needs no network."""

from collections.abc import Iterator
from datetime import date
from functools import cache
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template

from schemas.months import add_months, format_month
from schemas.results.table import Tables
from schemas.settings.segmentation import BOOK
from schemas.wording import counted
from tasks.reports import audit_trail, overview, wording
from tasks.reports.change import change_exhibit, settings_changed
from tasks.reports.drill_down import DrillDown
from tasks.reports.files import replace_file
from tasks.reports.filings import printed_filings
from tasks.reports.findings import raised_findings
from tasks.reports.page_data import page_data
from warehouse.book import Book
from warehouse.database import Database
from warehouse.reporting import StoredVersion

TEMPLATES = Path(__file__).parent / "templates"
SCRIPTS = ("elements.js", "charts.js", "claims.js", "reserves.js", "page.js")
SEGMENTS_SHOWN = 8
"""How many segments the first screen lists, and the most that start with all their pages open."""


def write_report(db: Database, book: Book, month: date, version: int, results: Tables | None = None) -> Path:
    """Render a stored version into its folder under reports/. `results` are its tables, if they are all at hand."""
    return write_page(StoredVersion(db, month, version, results), book)


def write_page(stored: StoredVersion, book: Book) -> Path:
    # Joined as text, the figures would take two bytes a character, and then be copied.
    page = b"".join(map(str.encode, _pieces(stored, book.name)))
    return replace_file(book.reports(stored.month, stored.version) / "report.html", page)


def render_page(stored: StoredVersion, name: str) -> str:
    return "".join(_pieces(stored, name))


def _pieces(stored: StoredVersion, name: str) -> Iterator[str]:
    items = overview.booked_items(stored)
    lines = overview.segment_lines(stored)
    drill_down = DrillDown(stored, lines)
    book = stored.table("roll_ups").filter(rolled_up_by=BOOK)
    return _template().generate(
        name=name,
        stored=stored,
        filings=printed_filings(stored),
        version=stored.provenance,
        last_month=add_months(stored.month, -1),
        items=items.rows(named=True),
        subtotals=overview.subtotals(items),
        other_balances=overview.other_balances(items),
        lines=lines.with_row_index("page", 1).rows(named=True),
        drill_down=drill_down,
        first_screen={way: drill_down.lines(way) for way in drill_down.first_ways},
        book=book.row(0, named=True) if book.height else {"p10": None, "p90": None},
        accruals=stored.table("accruals").rows(named=True),
        shown=SEGMENTS_SHOWN,
        rest=overview.total_line(lines[SEGMENTS_SHOWN:]),
        total=overview.total_line(lines),
        bridge=overview.bridge(stored, items),
        change=change_exhibit(stored),
        settings_changed=settings_changed(stored.table("reserve_change").filter(period="month")),
        raised=raised_findings(stored.table("checks")),
        attention=overview.attention(stored, lines),
        loss_ratios=overview.book_loss_ratios(stored),
        periods=overview.PERIODS,
        checks=overview.checks(stored).rows(named=True),
        overrides=overview.overrides(stored),
        acknowledged=audit_trail.acknowledged(stored),
        settings=audit_trail.recorded_settings(stored),
        sources=audit_trail.loads_by_source(stored),
        trail=audit_trail.history(stored),
        caveat=audit_trail.caveat(stored),
        data=page_data(stored, drill_down),
    )


@cache
def _template() -> Template:
    environment = Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "figure": wording.figure,
        "percent": wording.percent,
        "label": wording.label,
        "way_name": wording.way_name,
        "counted": counted,
        "moment": wording.moment,
        "month_name": wording.month_name,
        "month": lambda month: format_month(month) if month else wording.BLANK,
    }
    environment.globals |= {
        "styles": (TEMPLATES / "report.css").read_text(encoding="utf-8"),
        "scripts": "\n".join((TEMPLATES / name).read_text(encoding="utf-8") for name in SCRIPTS),
        "drill_down_script": (TEMPLATES / "drill_down.js").read_text(encoding="utf-8"),
        "chart_library": (files("chartkick") / "django/static/chartkick/Chart.bundle.js").read_text(encoding="utf-8"),
    }
    return environment.get_template("report.html")
