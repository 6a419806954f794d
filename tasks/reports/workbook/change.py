"""The sheets for the analysis of change and prior-period development."""

from schemas.causes import causes
from tasks.reports.change import DEVELOPMENT, PERIOD_LABELS
from tasks.reports.workbook.balances import SEGMENT
from tasks.reports.workbook.contents import Content
from tasks.reports.workbook.sheets import Column, Sheets
from warehouse.reporting import StoredVersion


def write_change(sheets: Sheets, stored: StoredVersion) -> None:
    change, labels = stored.table("reserve_change"), causes()
    periods = [period for period in PERIOD_LABELS if period in change["period"]]
    amounts = {(row["segment"], row["cause"], row["period"]): row["amount"] for row in change.rows(named=True)}
    notes = {(row["segment"], row["cause"]): row["note"] for row in change.drop_nulls("note").rows(named=True)}
    order = list(labels)
    rows: list[list[Content]] = [
        [
            segment,
            labels[cause],
            *(amounts.get((segment, cause, one), 0.0) for one in periods),
            notes.get((segment, cause)),
        ]
        for segment, cause in sorted({key[:2] for key in amounts}, key=lambda key: (key[0], order.index(key[1])))
    ]
    columns = [SEGMENT, Column("Cause", "text")]
    columns += [Column(PERIOD_LABELS[period], "difference", totalled=True, style="stored") for period in periods]
    if rows:
        note = "As closed. A plus raises the liability."
        sheets.add("Analysis of change").write(
            "Analysis of change", note, [*columns, Column("Settings", "prose")], rows
        )

    figures = stored.table("development").rows(named=True)
    rows = [[row["segment"], *(row[name] and sign * row[name] for name, _, sign, _ in DEVELOPMENT)] for row in figures]
    columns = [SEGMENT, *(Column(label, "difference", 20, style="stored") for _, label, _, _ in DEVELOPMENT)]
    if rows:
        note = "As closed, for the year to date. A plus is adverse."
        sheets.add("Development").write("Prior-period development", note, columns, rows)
