"""The book's treaties, and the claims that they apply to."""

from collections.abc import Sequence

import polars as pl

from reserving.reinsurance.cessions import CELL
from reserving.reinsurance.covers import Cover, ceded_twice, treaty_years
from schemas.errors import SettingsError
from schemas.months import add_months, format_month
from schemas.results.table import Tables
from schemas.settings.ibnr import Ibnr
from schemas.settings.treaties import Treaties
from tasks.experience import among, claims_by_month
from tasks.inputs import Inputs
from tasks.pools import covered, refuse_partly_covered, whole_blocks, written

CELLS = pl.DataFrame(
    schema=dict(zip((*CELL, "amount"), (pl.String, pl.String, pl.Date, pl.Date, pl.String, pl.Float64), strict=True))
)


def covers_begun(inputs: Inputs) -> list[Cover]:
    """Each treaty's years up to the valuation month."""
    dimensions, covers = inputs.assumptions.dimensions, []
    for name, treaty in written(inputs.assumptions, Treaties).items():
        if treaty.kind == "specific":
            refuse_partly_covered(dimensions, f"[treaties.{name}]", treaty, with_claimants(inputs, inputs.segments))
        else:
            whole_blocks(inputs.levels, f"[treaties.{name}]", treaty)
        if segments := frozenset(covered(dimensions, treaty, inputs.segments)):
            covers += [year for year in treaty_years(name, treaty, segments) if year.first_month <= inputs.month]
    for taking in ceded_twice(covers):
        names = " and ".join(f"[treaties.{one.name}] from {format_month(one.first_month)}" for one in taking)
        raise SettingsError(
            f"runout.toml: {names} would cede the same claims twice. Change their months or layers, or give them "
            "an order. A renewal that follows a run-out needs run_in_months = 0."
        )
    return covers


def with_claimants(inputs: Inputs, segments: Sequence[str] | frozenset[str]) -> list[str]:
    """Without capitation and the like, which name no member."""
    return [name for name in sorted(segments) if inputs.assumptions.get(Ibnr, name).method != "none"]


def claimants_cells(inputs: Inputs) -> pl.DataFrame:
    """The payments of members who may reach a deductible, and the case reserves on all open claims."""
    reserves = (
        inputs.data["open_claims"]
        .filter(month=inputs.month)
        .group_by("segment", "member_id", incurred_month=pl.col("incurred_date").dt.month_start())
        .agg(amount=pl.col("case_reserve").sum())
    )
    parts = [CELLS, _unpaid(inputs, reserves, "listed")]
    if (payments := inputs.data.get("treaty_claimants")) is not None:
        parts.append(payments.drop_nulls("member_id").rename({"paid": "amount"}).with_columns(part=pl.lit("paid")))
    return pl.concat((part.cast({"amount": pl.Float64}) for part in parts), how="diagonal")


def all_cells(inputs: Inputs, estimates: Tables, named: pl.DataFrame, covers: Sequence[Cover]) -> pl.DataFrame:
    """Those, with the rest of the payments and unpaid claims under no member's name."""
    months = claims_by_month(estimates)

    def unpaid(amount: pl.Expr, part: str) -> pl.DataFrame:
        return _unpaid(inputs, months.select("segment", "incurred_month", amount=amount), part)

    paid = estimates["triangle"].select("segment", "incurred_month", "paid_month", amount="paid", part=pl.lit("paid"))
    parts = [
        named,
        named.drop("member_id").with_columns(-pl.col("amount"), pl.col("part").replace("listed", "unlisted")),
        paid.cast({"amount": pl.Float64}),
        unpaid(pl.col("unpaid") - pl.col("not_yet_due"), "unlisted"),
        unpaid(pl.col("not_yet_due"), "listed"),
        unpaid(pl.col("margin"), "margin"),
    ]
    first = min(cover.first_incurred for cover in covers)
    ours = among({name for cover in covers for name in cover.segments}) & (pl.col("incurred_month") >= first)
    cells = pl.concat(parts, how="diagonal").filter(ours, pl.col("amount") != 0)
    return cells.sort("amount").group_by(CELL).agg(pl.col("amount").sum())


def _unpaid(inputs: Inputs, rows: pl.DataFrame, part: str) -> pl.DataFrame:
    return rows.with_columns(paid_month=add_months(inputs.month, 1), part=pl.lit(part))
