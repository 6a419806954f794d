"""The sheets for reinsurance, rebates, deficiency and the exhibits."""

from collections.abc import Callable, Mapping
from typing import Any, cast

from tasks.reports.filings import Exhibit, filings
from tasks.reports.workbook.contents import Content, Styled
from tasks.reports.workbook.formulas import Formula, cell, greatest
from tasks.reports.workbook.sheets import FIRST_ROW, Column, Sheets
from warehouse.reporting import StoredVersion

Cells = Mapping[str, Formula]
FORMULAS: dict[str, Callable[[Cells], Formula]] = {
    "recoverable_on_paid": lambda at: at["ceded_paid"] - at["received"],
    "net": lambda at: at["gross"] - at["ceded"],
    "net_premium": lambda at: at["premium"] - at["ceded_premium"],
    "net_claims": lambda at: at["claims"] - at["ceded_claims"],
    "loss_ratio": lambda at: at["claims"] / at["premium"],
    "net_loss_ratio": lambda at: at["net_claims"] / at["net_premium"],
    "rebate": lambda at: greatest(at["standard"] - at["mlr"], 0) * at["earned"],
    "loss": lambda at: at["claims"] + at["expenses"] - at["premium"],
    "deficiency": lambda at: greatest(at["loss"] - at["released"], 0),
    "opening_net": lambda at: at["opening_gross"] - at["opening_ceded"],
    "incurred_prior_years": lambda at: at["prior_years_total"] - at["opening_net"],
    "prior_years_total": lambda at: at["paid_prior_years"] + at["unpaid_prior_years"],
    "closing_net": lambda at: (
        at["opening_net"]
        + at["incurred_current_year"]
        + at["incurred_prior_years"]
        - at["paid_current_year"]
        - at["paid_prior_years"]
    ),
    "closing_gross": lambda at: at["closing_net"] + at["closing_ceded"],
}
AS_CLOSED = "As closed: these do not follow changes made in other sheets."


def write_filings(sheets: Sheets, stored: StoredVersion) -> None:
    for exhibit in filings(stored):
        columns = [Column(name, cast(Any, kind)) for name, kind in zip(exhibit.headings, exhibit.kinds, strict=True)]
        # A segment may have taken the name.
        sheet = sheets.add_for_segment(exhibit.name)
        sheet.write(exhibit.title, f"{exhibit.note} {AS_CLOSED}".strip(), columns, _rows(exhibit))


def _rows(exhibit: Exhibit) -> list[list[Content]]:
    rows = []
    for at, row in enumerate(exhibit.rows.rows(named=True), FIRST_ROW):
        cells = {name: cell(at, index, row[name]) for index, name in enumerate(row) if isinstance(row[name], float)}
        contents = zip(row.items(), exhibit.kinds, strict=True)
        rows.append(
            [(value or "") if kind == "prose" else _content(name, value, cells) for (name, value), kind in contents]
        )
    return rows


def _content(name: str, value: Content, cells: Cells) -> Content:
    """A formula, where there is one that gives the stored figure."""
    if name not in cells:
        return value
    try:
        formula = FORMULAS[name](cells)
    except KeyError:
        return Styled(value, "stored")
    return formula if formula.gives(cells[name].value, tolerance=0.0051) else Styled(value, "stored")
