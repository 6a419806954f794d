"""The claim liability."""

import polars as pl

from schemas.results.table import Tables
from tasks.inputs import Inputs


def value_claim_liability(inputs: Inputs, premium: Tables, triangles: Tables, estimates: Tables) -> Tables:
    unpaid = estimates["ibnr"].group_by("segment").agg(pl.col("ibnr").sum())
    return {"claim_liability": unpaid.with_columns(margin=0.0, lae=0.0, not_yet_due=0.0, total=pl.col("ibnr"))}
