"""The sheet of the tie to the ledger."""

from tasks.reports.wording import label
from tasks.reports.workbook.balances import SEGMENT
from tasks.reports.workbook.contents import Content
from tasks.reports.workbook.formulas import cell
from tasks.reports.workbook.sheets import FIRST_ROW, Column, Sheets
from warehouse.reporting import StoredVersion

AMOUNTS = ("loaded", "filtered", "quarantined", "ledger")


def write_ledger(sheets: Sheets, stored: StoredVersion) -> None:
    reconciled = stored.table("ledger_reconciliation").sort("month", "figure", descending=True, maintain_order=True)
    rows: list[list[Content]] = [
        [
            row["segment"] or "Whole book",
            label(row["figure"]),
            row["month"],
            *(row[name] for name in AMOUNTS),
            None if row["ledger"] is None else cell(at, 3, row["loaded"]) - cell(at, 6, row["ledger"]),
            label(row["status"]),
        ]
        for at, row in enumerate(reconciled.rows(named=True), FIRST_ROW)
    ]
    columns = [SEGMENT, Column("Figure", "text"), Column("Month", "month")]
    columns += [Column(label(name), style="stored") for name in AMOUNTS]
    columns += [Column("Difference", "difference"), Column("Result", "text")]
    if rows:
        note = "Filtered and quarantined rows are not in what is loaded."
        # A segment may have taken the name.
        sheets.add_for_segment("Ledger").write("Tie to the ledger", note, columns, rows)
