"""How far unpaid claims may fall from their estimate."""

from schemas.columns import column
from schemas.results.table import ResultTable

RANGE_PERCENTILES = (5, 10, 25, 50, 75, 90, 95, 99)

CLAIM_RANGES = ResultTable(
    name="claim_ranges",
    description="Percentiles of unpaid claims around the booked IBNR, the margin's own among them.",
    key=("percentile",),
    columns={
        "percentile": column("number", "The percentile, such as 75."),
        "unpaid": column("number", "Unpaid claims at that percentile."),
    },
)

CLAIM_ERRORS = ResultTable(
    name="claim_errors",
    description="The standard error of unpaid claims, split by source, from which a roll-up's range is worked out.",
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
    description="Mack's model of the plain chain ladder: volume-weighted, over all months, with large claims left in.",
    columns={
        "unpaid": column("number", "Its estimate of unpaid claims."),
        "standard_error": column("number", "The standard error of that estimate."),
    },
)

BOOTSTRAP = ResultTable(
    name="bootstrap",
    description="The bootstrap of the plain chain ladder's unpaid claims, for segments that ask for one.",
    columns={
        "draws": column("integer", "The number of draws."),
        "seed": column("integer", "The seed."),
        "mean": column("number", "The mean of the draws."),
        "standard_error": column("number", "Their standard deviation."),
        **{f"p{percent}": column("number", "Their percentiles.") for percent in RANGE_PERCENTILES},
    },
)
