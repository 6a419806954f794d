"""The figures from which the browser draws each segment's pages.

Only recent months go in, with totals for the rest, so the page costs the same however long the history.
"""

import json

import polars as pl
import polars.selectors as cs

from schemas.balances import reserve_categories
from schemas.causes import causes
from schemas.months import add_months, format_month
from tasks.reports.drill_down import DrillDown
from tasks.reports.overview import balances, in_reading_order
from tasks.reports.wording import LABELS
from warehouse.reporting import StoredVersion

MONTHS_SHOWN = 24
LAGS_SHOWN = 36
METHOD_MONTHS = 6
ROLLED_UP = ("claim_liability", "claim_roll_forward", "loss_ratios", "schedule_h", "reserve_change")
WHOLE_TABLES = (
    "claim_liability",
    "claim_roll_forward",
    "method_notes",
    "overrides",
    "loss_ratios",
    "actual_to_expected",
    "schedule_h",
    "reserves",
    "reserve_roll_forward",
    "brr",
    "gross_premium_valuation",
)


def page_data(stored: StoredVersion, drill_down: DrillDown | None = None) -> str:
    """JSON that is safe inside a script element: each table as one record a segment, with a list for each column."""

    def recent(table: str, months: int, column: str = "incurred_month") -> pl.DataFrame:
        return stored.since(table, column, add_months(stored.month, 1 - months))

    own = {name: stored.table(name) for name in ROLLED_UP} | {
        "balance_sheet": balances(stored),
        "ibnr": recent("ibnr", MONTHS_SHOWN),
        "hindsight": recent("hindsight", MONTHS_SHOWN + 1, "prior_month"),
    }
    estimates, cells = own["ibnr"], recent("triangle", MONTHS_SHOWN)
    triangles = [cells.select("segment", "paid")]
    if drill_down:
        rolled = drill_down.tables(own)
        triangles.append(drill_down.triangles(cells))
        rolled["balance_sheet"] = in_reading_order(rolled["balance_sheet"])
        own = {name: pl.concat([rows, rolled[name]], how="vertical_relaxed") for name, rows in own.items()}
    dollars = pl.col("paid").cast(pl.Float64).round().cast(pl.Int64)
    amounts = cs.by_name("paid", "incurred", "ibnr", "premium", "members", "p10", "p90")
    tables = (
        {name: stored.table(name) for name in WHOLE_TABLES}
        | own
        | {
            # The calendar is complete, so a cell's place in the list gives its month and lag.
            "triangle": pl.concat(rows.with_columns(dollars) for rows in triangles),
            "ibnr": own["ibnr"].select("segment", amounts.round(2)),
            "workings": estimates.filter(pl.col("incurred_month") > add_months(stored.month, -METHOD_MONTHS)).select(
                "segment", "method", "note", "paid", "completion_factor", "incurred", "ibnr"
            ),
            "completion_factors": stored.table("completion_factors")
            .filter(pl.col("lag") < LAGS_SHOWN)
            .select("segment", "completion_factor", "completion_ratio", "average_ratio", "source"),
            "ibnr_methods": recent("ibnr_methods", METHOD_MONTHS).select("segment", "method", pl.col("ibnr").round(2)),
            "method_totals": stored.totals("ibnr_methods", "ibnr", by=("method", "booked")),
            "hindsight": own["hindsight"].drop("prior_version", "months_since", "note"),
        }
    )
    general: dict[str, object] = {
        "month": format_month(stored.month),
        "labels": LABELS,
        "causes": causes(),
        "reserves": reserve_categories(),
    }
    if drill_down:
        general["pages"] = list(drill_down.pages.items())
    by_name = ",".join(f'"{name}":{_by_segment(frame)}' for name, frame in tables.items())
    # In JSON a "<" can only be within a string, where the escape means the same and cannot end the element.
    return f'{{"general":{json.dumps(general)},"tables":{{{by_name}}}}}'.replace("<", "\\u003c")


def _by_segment(frame: pl.DataFrame) -> str:
    if frame.is_empty():
        return "[]"
    plain = frame.with_columns(cs.float().round(6), cs.date().dt.strftime("%Y-%m"), cs.decimal().cast(pl.Float64))
    unused = [column.name for column in plain if column.null_count() == plain.height]
    return plain.drop(unused).group_by("segment", maintain_order=True).agg(pl.all()).write_json()
