"""The exhibits' ties to one another, to the loads and to the balance sheets."""

from collections.abc import Iterator

import polars as pl

from schemas.balances.claims import CLAIM_LIABILITY
from schemas.balances.filings import RECOVERABLE_ON_UNPAID
from schemas.checks.filings import EXHIBITS_TIE
from schemas.results.checks import Finding
from schemas.results.table import Tables
from tasks.exhibits.positions import ceded_claims
from tasks.inputs import Inputs

CENTS = 0.05
Tie = tuple[str, float | None, str, float | None, float]
"""Two figures, each after its name, and by how much they may differ."""


def check_ties(inputs: Inputs, results: Tables, positions: pl.DataFrame, booked: pl.DataFrame) -> list[Finding]:
    """`booked` is `claim_liability` at the earlier Decembers."""
    ties = [tie for tie in _ties(inputs, results, positions, booked) if None not in (tie[1], tie[3])]
    failed = [
        EXHIBITS_TIE.failed(None, f"{name} is {figure:,.2f}, but {other_name} is {other:,.2f}.")
        for name, figure, other_name, other, tolerance in ties
        if abs((figure or 0.0) - (other or 0.0)) > tolerance
    ]
    return failed or [EXHIBITS_TIE.passed(None, f"The exhibits by incurred year pass their {len(ties)} ties.")]


def _total(rows: pl.DataFrame, *columns: str) -> float | None:
    known = not any(rows[column].has_nulls() for column in columns)
    return sum(float(rows[column].sort().sum()) for column in columns) if known else None


def _ties(inputs: Inputs, results: Tables, positions: pl.DataFrame, booked: pl.DataFrame) -> Iterator[Tie]:
    year, rolled, development = inputs.month.year, results["year_roll_forward"], results["claim_development"]
    sheet = results["balance_sheet"].filter("booked")
    liability = _total(sheet.filter(category=CLAIM_LIABILITY.name), "amount")
    yield (
        "The exhibits' liability with expense",
        _total(rolled, "closing_gross", "lae"),
        "the booked one",
        liability,
        CENTS,
    )
    recoverable = _total(sheet.filter(item=RECOVERABLE_ON_UNPAID.item), "amount")
    yield "The exhibits' recoverable", _total(rolled, "closing_ceded"), "the booked one", recoverable, CENTS

    loaded = float(inputs.data["lag_cells"].filter(pl.col("paid_month").dt.year() == year)["paid"].sum())
    net = loaded - float(ceded_claims(results).filter(paid_year=year)["ceded"].sum())
    dated = rolled.with_columns(-pl.col("paid_restated"))
    paid = _total(dated, "paid_current_year", "paid_prior_years", "paid_restated")
    yield "What the exhibits have paid this year", paid, "what is loaded, less ceded", net, CENTS + rolled.height / 200

    prior = development.filter(pl.col("incurred_year") < year)
    now, then = (_total(prior.filter(year_end=one), "incurred") for one in (year, year - 1))
    moved = None if now is None or then is None else now - then
    name = "The roll-forward's change in prior years"
    yield name, _total(rolled, "incurred_prior_years"), "the development table's", moved, CENTS

    for (month,), held in booked.sort("valuation_month").group_by("valuation_month", maintain_order=True):
        rows = positions.filter(year_end=month.year)
        stated = rows.filter(source="stated").height
        name = f"The liability {'stated' if stated else 'shown'} for the end of {month.year}"
        # Stated figures are in whole dollars.
        yield (
            name,
            _total(rows, "unpaid", "ceded"),
            "the booked one",
            float((held["total"] - held["lae"]).sum()),
            CENTS + stated,
        )
