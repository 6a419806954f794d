"""What a close checked and what it found."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

import pandera.polars as pa
import polars as pl

from schemas.columns import column, dtypes_of
from schemas.results.table import ResultTable

CHECKS = ResultTable(
    name="checks",
    description="Each check's findings. `segment` is null for the whole book's.",
    key=("check", "message"),
    whole_book_rows=True,
    columns={
        "check": column("text"),
        "severity": column("text", "`blocking` or `warning`.", checks=[pa.Check.isin(["blocking", "warning"])]),
        "status": column(
            "text", "`passed`, `failed` or `waived`.", checks=[pa.Check.isin(["passed", "failed", "waived"])]
        ),
        "message": column("text"),
        "waiver": column("text", optional=True),
        "amount": column(
            "number", "The money at stake: the check's own measure, or else the segment's reserves.", optional=True
        ),
        "material": column("flag", "Whether the check's findings together reach [checks] materiality.", optional=True),
    },
)


class Finding(NamedTuple):
    """One row of `checks`. By default, a warning."""

    segment: str | None
    check: str
    message: str
    severity: Literal["blocking", "warning"] = "warning"
    status: Literal["passed", "failed", "waived"] = "failed"
    waiver: str | None = None


class Weighed(Finding):
    """A finding that knows the money at stake. It unpacks as any other."""

    amount: float | None = None


def findings_table(findings: Iterable[Finding]) -> pl.DataFrame:
    rows = [finding._asdict() | {"amount": getattr(finding, "amount", None)} for finding in dict.fromkeys(findings)]
    return pl.DataFrame(rows, schema=dtypes_of(CHECKS.schema))
