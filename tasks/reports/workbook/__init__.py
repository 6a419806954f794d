"""close.xlsx: the valuation as live formulas, which an auditor can follow and an actuary can change."""

import io
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from schemas.errors import BookError
from tasks.reports.audit_trail import caveat
from tasks.reports.overview import segment_lines
from tasks.reports.wording import moment, month_name
from tasks.reports.workbook.balances import (
    write_balance_sheet,
    write_claim_roll_forward,
    write_reserve_roll_forward,
    write_summary,
)
from tasks.reports.workbook.bulk import Bulk
from tasks.reports.workbook.contents import Styled
from tasks.reports.workbook.filings import write_filings
from tasks.reports.workbook.ledger import write_ledger
from tasks.reports.workbook.records import write_records
from tasks.reports.workbook.roll_ups import roll_up_names, write_roll_ups
from tasks.reports.workbook.segment import each_triangle, write_segment
from tasks.reports.workbook.sheets import RESERVED_NAMES, Sheets
from tasks.runtime.open_files import room_for_files
from tasks.runtime.progress import track
from warehouse.reporting import StoredVersion


def render_workbook(stored: StoredVersion, name: str) -> bytes:
    try:
        return _render(stored, name)
    except (OSError, FileCreateError) as error:
        raise BookError(f"The workbook cannot be built in the temporary folder, {gettempdir()}: {error}") from None


def _render(stored: StoredVersion, name: str) -> bytes:
    content = io.BytesIO()
    with TemporaryDirectory() as folder:
        font = {"font_name": "Arial", "font_size": 10}
        # Writing row by row holds a file open for each sheet. Where the system forbids so many, cells stay in memory.
        by_row = room_for_files(stored.table("claim_liability").height + len(RESERVED_NAMES))
        options = {"constant_memory": by_row, "tmpdir": folder, "default_format_properties": font}
        workbook = Workbook(content, options)
        workbook.set_properties({"created": stored.provenance["created_at"]})
        workbook.set_size(2400, 1400)
        bulk = Bulk(Path(folder))
        _write_sheets(Sheets(workbook, _standing(stored), bulk), stored, name)
        workbook.close()
        return bulk.put_into(content)


def _write_sheets(sheets: Sheets, stored: StoredVersion, name: str) -> None:
    """The sheets are added in the order of their tabs, and filled in the order in which their figures flow."""
    summary, ways = sheets.add("Summary"), roll_up_names(stored)
    roll_ups = sheets.add("Roll-ups") if ways else None
    balance_sheet, claim_roll_forward = map(sheets.add, ("Balance sheet", "Claim roll-forward"))
    if stored.table("reserves").height:
        write_reserve_roll_forward(sheets.add("Reserve roll-forward"), stored)
    lines = segment_lines(stored)
    valued = lines.join(stored.table("ibnr"), on="segment", how="semi", maintain_order="left")["segment"]
    own_sheets = {segment: sheets.add_for_segment(segment) for segment in valued}
    write_filings(sheets, stored)
    write_ledger(sheets, stored)
    write_records(sheets, stored)

    segments = {
        triangle.segments[0]: write_segment(own_sheets[triangle.segments[0]], stored, triangle)
        for triangle in track(each_triangle(stored), "Writing the workbook", len(own_sheets))
    }
    booked = write_balance_sheet(balance_sheet, stored, segments)
    columns, rows = write_summary(summary, name, lines.rows(named=True), segments, booked, ways)
    if roll_ups:
        write_roll_ups(roll_ups, stored, summary.name, columns, rows, ways)
    write_claim_roll_forward(claim_roll_forward, stored, segments)


def _standing(stored: StoredVersion) -> Styled:
    """The line under every sheet's title."""
    version = stored.provenance
    which = f"Close of {month_name(stored.month)}, version {stored.version}."
    if version["status"] == "approved":
        signed = f"Approved by {version['approved_by']}, {moment(version['approved_at'])}."
        return Styled(f"{which} {signed} {caveat(stored) or ''}".rstrip(), "note")
    return Styled(f"DRAFT, not approved. {which} {caveat(stored) or ''}".rstrip(), "draft")
