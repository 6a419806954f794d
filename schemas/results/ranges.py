"""How far unpaid claims may fall from their estimate."""

from schemas.columns import column
from schemas.results.table import ResultTable

RANGE_PERCENTILES = (5, 10, 25, 50, 75, 90, 95, 99)

CLAIM_RANGES = ResultTable(
    name="claim_ranges",
    description="Percentiles of unpaid claims around the booked IBNR, the margin's own among them.",
    key=("percentile",),
    columns={
        "percentile": column("number"),
        "unpaid": column("number"),
    },
)

CLAIM_ERRORS = ResultTable(
    name="claim_errors",
    description="The parts of the standard error, from which a roll-up's range is worked out.",
    key=("source",),
    columns={
        "source": column(
            "text",
            "`own` is independent of other segments. `usual`, `backlog` and each past month-end, as `2025-03`, are "
            "shared with them. `gap` is no error: it is `auto`'s estimate less the booked one.",
        ),
        "amount": column("number", "With its sign. The squares of the errors add up to the segment's variance."),
    },
)

MACK = ResultTable(
    name="mack",
    description="[Mack's model](methods/ranges.md#mack-and-the-bootstrap), with large claims left in.",
    columns={
        "unpaid": column("number"),
        "standard_error": column("number"),
    },
)

BOOTSTRAP = ResultTable(
    name="bootstrap",
    description="The bootstrap of the plain chain ladder's unpaid claims.",
    columns={
        "draws": column("integer"),
        "seed": column("integer"),
        "mean": column("number"),
        "standard_error": column("number"),
        **{f"p{percent}": column("number") for percent in RANGE_PERCENTILES},
    },
)
