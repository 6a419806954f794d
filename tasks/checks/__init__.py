"""The checks that every close makes before it commits."""

import polars as pl

from schemas.errors import CheckFailedError
from schemas.results.checks import Finding, findings_table
from schemas.results.table import Tables
from tasks.earlier import Earlier
from tasks.inputs import Inputs


def run_checks(inputs: Inputs, earlier: Earlier, results: Tables) -> Tables:
    """The whole `checks` table: what the steps found, and the checks on their results."""
    in_triangle = results["triangle"]["paid"].sum()
    message = f"The triangle holds {in_triangle:,.2f}; the loaded payments total {inputs.paid_per_loads:,.2f}."
    ties = in_triangle == inputs.paid_per_loads
    tie_out = Finding(None, "triangle_ties", message, "blocking", "passed" if ties else "failed")
    return {"checks": pl.concat([results["checks"], findings_table([tie_out])])}


def stop_if_blocked(results: Tables) -> None:
    blocking = results["checks"].filter(severity="blocking", status="failed")
    if blocking.height:
        lines = [f"  {check}: {message}" for check, message in blocking.select("check", "message").rows()]
        raise CheckFailedError("\n".join(["A blocking check failed, so no version was made.", *lines]))
