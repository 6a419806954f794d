"""How the segments roll up, and the roll-ups' main figures."""

import pandera.polars as pa

from schemas.columns import column
from schemas.results.table import ResultTable


def _figure(description: str = "") -> pa.Column:
    return column("number", description, optional=True)


SEGMENTS = ResultTable(
    name="segments",
    description="Each segment's value in each dimension and group. Join it to another table to roll that up in SQL.",
    key=("dimension",),
    columns={
        "dimension": column("text"),
        "value": column("text", "`*` where the segment spans several values; `(none)` where it is in no group."),
        "position": column("integer", "The dimension's place in the name, from 1; null for a group.", optional=True),
    },
)

ROLL_UPS = ResultTable(
    name="roll_ups",
    description=(
        "The main figures, rolled up. Rows with the same `rolled_up_by` add up to the book. `segment` is null."
    ),
    key=("rolled_up_by", "name"),
    whole_book_rows=True,
    columns={
        "rolled_up_by": column("text", "`book`, a dimension, a group, or several dimensions, as `lob,state`."),
        "name": column("text", "Its values, as `Commercial / OH`."),
        "ibnr": column("number", "Unpaid claims, before margin."),
        "p10": _figure("Their percentiles, allowing for how the segments move together."),
        "p90": _figure("Their percentiles, allowing for how the segments move together."),
        "claim_liability": column("number"),
        "contract_reserve": column("number"),
        "opening": _figure("Last month's claim liability and contract reserve together."),
        "change": _figure(),
        "incurred_prior": _figure("The part of `change` from re-estimating earlier months."),
        "month_loss_ratio": _figure("Restated, for the month and the last 12."),
        "year_loss_ratio": _figure("Restated, for the month and the last 12."),
        "note": column("text", optional=True),
    },
)
