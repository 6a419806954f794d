"""The general ledger's own totals, which a close is tied to."""

from datetime import date

import polars as pl

from schemas.columns import column
from schemas.extracts.kind import SEGMENT, ExtractKind

FIGURES = ("paid_claims", "earned_premium")


def latest_totals(rows: pl.DataFrame, month: date) -> pl.DataFrame:
    """Rows of one file add up. A later file takes the place of each figure that it gives again."""

    def latest(name: str) -> pl.Expr:
        given = pl.col(name).is_not_null()
        is_latest = given & (pl.col("load_id") == pl.col("load_id").filter(given).max())
        return pl.when(given.any()).then(pl.col(name).filter(is_latest).sum()).cast(rows[name].dtype).alias(name)

    return rows.group_by("segment", "month").agg(map(latest, FIGURES)).sort("segment", "month")


LEDGER = ExtractKind(
    name="ledger",
    description="The general ledger's totals by month. A row with no segment is the whole book's.",
    dated_by="month",
    amount="paid_claims",
    needs_one_of=FIGURES,
    as_known=latest_totals,
    columns={
        "month": column("month", synonyms=("period", "accounting month", "posting month")),
        "paid_claims": column(
            "money", "Claims paid in the month, less recoveries.", optional=True, synonyms=("claims paid",)
        ),
        "earned_premium": column("money", optional=True, synonyms=("premium earned", "premium")),
        "segment": SEGMENT,
    },
)
