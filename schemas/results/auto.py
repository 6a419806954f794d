"""How `auto` reached its estimate."""

from schemas.columns import column
from schemas.results.table import ResultTable

AUTO_WEIGHTS = ResultTable(
    name="auto_weights",
    description="The [estimates that `auto` weighs](methods/auto.md#the-estimates), whichever method is booked.",
    key=("estimate",),
    columns={
        "estimate": column("text"),
        "unpaid": column(
            "number", "Its unpaid claims, before any stated tail, `first_paid_month` or large claims valued apart."
        ),
        "past_error": column("number", "Its recent misses, as a share of what proved unpaid.", optional=True),
        "weight": column("number"),
    },
)

AUTO_POOLS = ResultTable(
    name="auto_pools",
    description="The latest backlog that `auto` found in the segment.",
    columns={
        "pool": column("text"),
        "backlog_from": column("month", "The first and last payment months restated.", optional=True),
        "backlog_to": column("month", "The first and last payment months restated.", optional=True),
        "backlog_segments": column("integer", "How many segments share it.", optional=True),
        "held": column("number", "The part of unpaid claims that it still holds up; negative for claims paid ahead."),
    },
)
