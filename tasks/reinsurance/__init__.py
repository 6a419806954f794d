"""Ceded reinsurance. No member id leaves this step."""

from datetime import date

import polars as pl

from reserving.reinsurance.cessions import cash_by_segment, cede
from reserving.reinsurance.covers import Cover
from schemas.columns import dtypes_of
from schemas.money import HALF_A_CENT
from schemas.results.checks import Finding, findings_table
from schemas.results.reinsurance import TREATY_YEARS
from schemas.results.table import Tables
from schemas.sums import whole_sum
from tasks.inputs import Inputs
from tasks.reinsurance import warnings
from tasks.reinsurance.premium import block_months, cede_premium, net_loss_ratios
from tasks.reinsurance.programme import all_cells, claimants_cells, covers_begun
from tasks.reinsurance.provisions import Provisions

CEDED, IS_PAID = pl.col("ceded"), pl.col("part") == "paid"
AMOUNTS = {"ceded_paid": CEDED.filter(IS_PAID).sum().round(2), "ceded_unpaid": CEDED.filter(~IS_PAID).sum()}


def cede_to_reinsurers(inputs: Inputs, estimates: Tables, summed: Tables) -> Tables:
    """`summed` has the estimates at the level at which premium is given."""
    if not (covers := covers_begun(inputs)):
        return {}
    treaties = {cover.name: [year for year in covers if year.name == cover.name] for cover in covers}
    findings: list[Finding] = [
        one for years in treaties.values() for one in warnings.check_claims(inputs, estimates, years)
    ]

    named = claimants_cells(inputs)
    provisions = Provisions(inputs, estimates, covers, named)
    cells = all_cells(inputs, estimates, named, covers)
    claims = cede(cells, covers, inputs.month, provisions, estimates["completion_factors"])
    months = block_months(inputs, estimates, summed)
    premium = cede_premium(inputs, estimates, months, covers)

    ceded = []
    for years in treaties.values():
        taken = pl.concat(claims[year] for year in years)
        charged = pl.concat(
            premium[year].with_columns(commission=pl.col("ceded_premium") * (year.terms.commission or 0.0))
            for year in years
        )
        ceded.append(_treaty(years[0], taken, charged))
        findings += warnings.check_premium(years, charged)
        findings += warnings.check_expiry(inputs, years, covers)
        findings += warnings.check_cash(inputs, years[0], taken)
    every = pl.concat(claims.values())
    by_year = [_year(cover, claims[cover], premium[cover], provisions.notes.get(cover)) for cover in covers]
    return {
        "ceded": pl.concat(ceded),
        "treaty_years": pl.from_dicts(by_year, schema=dtypes_of(TREATY_YEARS.schema)),
        "ceded_claims": _by_year(every),
        "net_loss_ratios": net_loss_ratios(inputs, months, pl.concat(premium.values()), every),
        "checks": findings_table(findings),
    }


def _treaty(cover: Cover, claims: pl.DataFrame, premium: pl.DataFrame) -> pl.DataFrame:
    parts = [
        pl.DataFrame({"segment": sorted(cover.segments)}),
        claims.group_by("segment").agg(**AMOUNTS),
        premium.select("segment", "ceded_premium", "commission"),
    ]
    filled = [
        part.with_columns(**{name: 0.0 for name in ("ceded_premium", "commission") if name not in part.columns})
        for part in parts
    ]
    rows = (
        pl.concat(filled, how="diagonal")
        .group_by("segment")
        .agg(whole_sum("ceded_premium"), whole_sum("commission"), pl.col(*AMOUNTS).sum())
    )
    cash = cash_by_segment(claims.filter(IS_PAID), sum(cover.treaty.received.values()), rows["segment"].to_list())
    received = pl.col("segment").replace_strict(cash, return_dtype=pl.Float64)
    owed = (pl.col("ceded_paid") - received).round(6)
    return rows.with_columns(treaty=pl.lit(cover.name), received=received, recoverable_on_paid=owed)


def _year(cover: Cover, claims: pl.DataFrame, premium: pl.DataFrame, note: str | None) -> dict[str, object]:
    known = claims.drop_nulls("member_id").group_by("member_id").agg((CEDED - pl.col("provision")).sum())
    months = {"last_month": cover.last_month, "last_paid_month": cover.last_paid}
    return {
        "treaty": cover.name,
        "first_month": cover.first_month,
        **{name: None if month == date.max else month for name, month in months.items()},
        "claimants": known.filter(CEDED >= HALF_A_CENT).height if cover.is_specific else None,
        "ceded_premium": premium.select(whole_sum("ceded_premium")).item(),
        **claims.select(pl.col("provision").sum(), **AMOUNTS).row(0, named=True),
        "note": note,
    }


def _by_year(claims: pl.DataFrame) -> pl.DataFrame:
    years = {
        "incurred_year": pl.col("incurred_month").dt.year().cast(pl.Int64),
        "paid_year": pl.when(IS_PAID).then(pl.col("paid_month").dt.year().cast(pl.Int64)),
    }
    listed = (CEDED - pl.col("provision")).filter(pl.col("part") == "listed")
    return (
        claims.filter(CEDED != 0)
        .with_columns(**years)
        .group_by("segment", *years)
        .agg(CEDED.sum(), listed=listed.sum())
    )
