"""The paid triangle and, where the extracts allow, the reported and case-incurred ones."""

import polars as pl

from reserving.open_claims import case_incurred_triangle, reported_triangle
from reserving.triangles import first_months, lag_triangle, payments_in
from schemas.errors import MissingInputError
from schemas.results.table import Tables
from schemas.settings.ibnr import Ibnr
from tasks.claims.open_claims import open_claims
from tasks.inputs import Inputs
from tasks.memo import once_for

CELL = ["segment", "incurred_month", "paid_month", "received_month", "paid"]


def build_triangles(inputs: Inputs, premium: Tables) -> Tables:
    cells = _paid_cells(inputs)
    starts = first_months(cells, premium["exposure"])
    # A segment known only from a list of open claims still needs a row to hold them.
    unpaid = pl.DataFrame({"segment": sorted(set(inputs.segments) - set(starts["segment"]))}, {"segment": pl.String})
    starts = pl.concat([starts, unpaid.with_columns(first_month=inputs.month)])
    tables = {"triangle": lag_triangle(cells, starts, inputs.month)}

    listed = open_claims(inputs, starts)
    if dated := cells.filter(pl.col("received_month").is_not_null())["segment"].unique().to_list():
        chosen = pl.col("segment").is_in(dated)
        tables["reported_triangle"] = reported_triangle(cells.filter(chosen), listed.filter(chosen, month=inputs.month))
    if listed.height:
        tables["case_incurred_triangle"] = case_incurred_triangle(tables["triangle"], listed)
    return tables


def paid_by_month(inputs: Inputs, estimates: Tables) -> pl.DataFrame:
    """`paid` by `segment` and `paid_month`, for every month of the segment's triangle."""

    def summed() -> pl.DataFrame:
        return payments_in(estimates["triangle"]).group_by("segment", "paid_month").agg(pl.col("paid").sum())

    return once_for(inputs, estimates["triangle"], paid_by_month, summed)


def _paid_cells(inputs: Inputs) -> pl.DataFrame:
    """Payments by month, on the modified incurred date for the segments that use one."""
    cells = inputs.data["lag_cells"].select(CELL)
    if (redated := inputs.data.get("redated_cells")) is None:
        return cells
    numbered = set(redated.filter("numbered")["segment"])
    for segment in sorted(set(redated["segment"]) - numbered):
        if inputs.assumptions.get(Ibnr, segment).service_gap_days is not None:
            raise MissingInputError(f'Segment "{segment}": service_gap_days needs claim_id in the claims.')
    return pl.concat([cells.join(redated, on="segment", how="anti"), redated.select(CELL)])
