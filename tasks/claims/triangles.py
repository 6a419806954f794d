"""The paid triangle."""

from reserving.triangles import first_months, lag_triangle
from schemas.results.table import Tables
from tasks.inputs import Inputs


def build_triangles(inputs: Inputs, premium: Tables) -> Tables:
    cells = inputs.data["lag_cells"]
    return {"triangle": lag_triangle(cells, first_months(cells, premium["exposure"]), inputs.month)}
