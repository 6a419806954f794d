"""The close's own claims, members and projection, as reinsurance, rebates, deficiency and the exhibits read them."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np
import polars as pl

from reserving.arrays import Amounts
from reserving.exposure import members_exposed
from reserving.projection import future_cost, run_rate
from reserving.sharing import accruals_by_month, margin_by_month
from reserving.succession import Succession, successions
from schemas.errors import MissingInputError
from schemas.months import format_month, month_range
from schemas.results.table import Tables
from schemas.settings.ibnr import Ibnr
from tasks.inputs import Inputs
from tasks.memo import once

CELL = ["segment", "incurred_month"]
IMMATERIAL = 0.01


def among(names: Collection[str]) -> pl.Expr:
    return pl.col("segment").is_in(sorted(names))


def claims_by_month(close: Tables) -> pl.DataFrame:
    """A close's `paid`, `unpaid` and `margin` by incurred month. `unpaid` includes `not_yet_due`, but no accruals."""
    parts = [close["ibnr"].select(*CELL, "paid", "ibnr"), close["not_yet_due"].select(*CELL, "not_yet_due")]
    return (
        pl.concat(parts, how="diagonal")
        .group_by(CELL)
        .sum()
        .join(close["claim_liability"].select("segment", "margin"), on="segment")
        .sort(CELL)
        .with_columns(unpaid=pl.col("ibnr") + pl.col("not_yet_due"))
        .with_columns(margin=margin_by_month(pl.col("unpaid"), pl.col("incurred_month"), pl.col("margin")))
        .drop("ibnr")
    )


def accruals_at(inputs: Inputs, month: date) -> pl.DataFrame:
    """The `accruals` held at a month's end, by segment and incurred month."""
    return once(inputs, ("accruals", month), lambda: accruals_by_month(inputs.data["accruals"], pl.lit(month)))


class Lineage(NamedTuple):
    """How the segments that an earlier close booked stand to today's."""

    successions: list[Succession]
    paid: dict[str, float]
    """Each of today's segments' payments up to that close."""
    unbooked: set[str]
    """Those with such payments that the close did not have, under any name."""


def lineage(inputs: Inputs, estimates: Tables, close: Tables, month: date) -> Lineage:
    def paid(rows: pl.DataFrame) -> dict[str, float]:
        return dict(rows.group_by("segment").agg(pl.col("paid").sum().cast(pl.Float64)).rows())

    then, now = paid(close["ibnr"]), paid(estimates["triangle"].filter(pl.col("paid_month") <= month))
    found = successions(inputs.assumptions.dimensions, then, now)
    known = {*then, *(name for one in found for name in one.new)}
    return Lineage(found, now, {name for name, amount in now.items() if amount and name not in known})


def members_by_month(inputs: Inputs, estimates: Tables, segments: Collection[str]) -> dict[date, float]:
    """Those exposed to the segments' claims, counted once."""
    parts = pl.DataFrame({"segment": sorted(segments)}, {"segment": pl.String}).with_columns(roll_up=pl.lit(""))
    counted = members_exposed(inputs.assumptions.dimensions, estimates["exposure"], parts)
    return dict(counted.select("month", "members").sort("month").rows())


def first_whole_month(inputs: Inputs, segments: Collection[str]) -> date:
    """The first incurred month for which the extracts have all the payments of every segment."""
    starts = (inputs.assumptions.get(Ibnr, name).first_paid_month for name in segments)
    return max(filter(None, starts), default=date.min)


class Projected(NamedTuple):
    claims: Amounts
    """For each month to come, if the valuation month's members all stay."""
    trend: float
    seasonal: bool
    run_rate: float
    """Its present cost over the average used: 1 unless its claims began or stopped within the months averaged."""


def uneven_history(projected: Mapping[str, Projected]) -> tuple[list[str], float]:
    """The segments whose claims began or stopped, and what that leaves out. One that replaces another is harmless."""
    uneven = {
        name: float(own.claims.sum()) * (own.run_rate - 1) for name, own in projected.items() if own.run_rate != 1
    }
    left_out, whole = sum(uneven.values()), sum(float(own.claims.sum()) for own in projected.values())
    return (sorted(uneven), left_out) if abs(left_out) > IMMATERIAL * abs(whole) else ([], 0.0)


def project_claims(
    inputs: Inputs, estimates: Tables, where: str, segments: Sequence[str], ahead: int, stated: Mapping[str, object]
) -> dict[str, Projected]:
    """`stated` has the keys that take the place of each segment's own under [ibnr].

    A segment that has never had members of its own takes those of the others.
    """
    rows = estimates["ibnr"].filter(among(segments))
    first = rows.filter(pl.col("incurred") != 0).select(pl.col("incurred_month").min()).item()
    if first is None:
        raise MissingInputError(f"{where} has no claims from which to project.")
    months = month_range(first, inputs.month)
    grid = pl.DataFrame({"segment": segments}).join(pl.DataFrame({"incurred_month": months}), how="cross")
    filled = grid.join(rows, on=CELL, how="left").sort(pl.col("segment").cast(pl.Enum(segments)), "incurred_month")
    incurred, members = (
        filled.select(amount).to_numpy().reshape(len(segments), -1).astype(float)
        for amount in (pl.sum_horizontal("incurred", "not_yet_due"), pl.col("members"))
    )
    together = members_by_month(inputs, estimates, segments)
    members[np.isnan(members).all(axis=1)] = [together.get(month, np.nan) for month in months]
    for row in np.flatnonzero(np.isnan(members[:, -1]) & (incurred[:, -1] != 0) if together else [True]).tolist():
        raise MissingInputError(f'{where} needs the members of "{segments[row]}" for {format_month(inputs.month)}.')
    members = np.nan_to_num(members)

    found = {}
    for own, names in inputs.assumptions.groups(Ibnr, segments):
        at = [segments.index(name) for name in names]
        whole = [(own.first_paid_month or first) <= one and one not in own.exclude_incurred_months for one in months]
        usable = (members[at] > 0) & np.array(whole)
        settings = own.model_copy(update=stated)
        cost = future_cost(incurred[at], members[at], usable, months, ahead, settings)
        for row, (name, claims) in enumerate(zip(names, cost.per_member * members[at, -1:], strict=True)):
            averaged = incurred[at[row]][usable[row]][-settings.experience_months :]
            found[name] = Projected(claims, float(cost.trend[row]), bool(cost.seasonal[row]), run_rate(averaged))
    return found
