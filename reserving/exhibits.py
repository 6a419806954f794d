"""Claims by incurred year at each year-end, and the year's roll-forward. All amounts are net of reinsurance."""

from collections.abc import Collection

import polars as pl

from schemas.money import HALF_A_CENT
from schemas.sums import whole_sum

YEAR = ["segment", "incurred_year"]
CELL = [*YEAR, "year_end"]


def year_end_positions(
    payments: pl.DataFrame, booked: pl.DataFrame, stated: pl.DataFrame, closed: Collection[int], years: range
) -> pl.DataFrame:
    """Every incurred year's `paid`, `unpaid` and `ceded` at the end of each of the `years`.

    `booked` and `stated` have those by `CELL`, and `payments` has today's `paid` by the `year_end` of its date.
    A stated year-end takes the place of a booked one. What it had paid beyond the extracts is carried to later ones.
    `dated` is what the extracts now have in the year.
    """
    every = pl.concat(rows.select(CELL) for rows in (payments, booked, stated))
    first = min([years[0], *every["year_end"].unique()])
    grid = every.select(YEAR).unique().join(pl.DataFrame({"year_end": range(first, years[-1] + 1)}), how="cross")
    is_stated = pl.col("paid_stated").count().over("segment", "year_end") > 0
    is_closed, through = pl.col("year_end").is_in(list(closed)), pl.col("dated").cum_sum().over(YEAR)
    before_extracts = pl.col("before_extracts").fill_null(0.0)

    def held(column: str) -> pl.Expr:
        chosen = pl.when(is_stated).then(pl.col(f"{column}_stated").fill_null(0.0))
        return chosen.when(is_closed).then(pl.col(column).fill_null(0.0))

    return (
        grid.filter(pl.col("year_end") >= pl.col("incurred_year"))
        .join(payments.rename({"paid": "dated"}), on=CELL, how="left")
        .join(booked, on=CELL, how="left")
        .join(stated, on=CELL, how="left", suffix="_stated")
        .sort(CELL)
        .with_columns(pl.col("dated").fill_null(0.0))
        .with_columns(through=through, before_extracts=pl.col("paid_stated") - through)
        .with_columns(pl.col("before_extracts").forward_fill().over(YEAR))
        .select(
            *CELL,
            "dated",
            paid=before_extracts
            + pl.when(is_closed & ~is_stated).then(pl.col("paid").fill_null(0)).otherwise("through"),
            unpaid=held("unpaid"),
            ceded=held("ceded"),
            source=pl.coalesce(
                pl.when(is_stated).then(pl.lit("stated")),
                pl.when(is_closed).then(pl.lit("booked")),
                pl.lit("not_closed"),
            ),
            has_history=pl.col("before_extracts").is_not_null(),
        )
        .filter(pl.col("year_end") >= years[0])
    )


def year_roll_forward(positions: pl.DataFrame, year: int) -> pl.DataFrame:
    """From last December as it was booked to the valuation month, by segment.

    Prior years' incurred claims are what has been paid on them since, plus what is still held, less the opening.
    """
    now, opening = pl.col("year_end") == year, pl.col("year_end") == year - 1
    current, prior = now & (pl.col("incurred_year") == year), now & (pl.col("incurred_year") < year)

    def total(column: str, where: pl.Expr) -> pl.Expr:
        return whole_sum(pl.col(column).filter(where))

    paid_prior = total("paid", prior) - total("paid", opening)
    restated = paid_prior - total("dated", prior)
    sums = positions.group_by("segment").agg(
        opening_net=total("unpaid", opening),
        opening_ceded=total("ceded", opening),
        paid_current_year=total("paid", current),
        paid_prior_years=paid_prior,
        paid_restated=pl.when(restated.abs() >= HALF_A_CENT).then(restated).otherwise(0.0),
        unpaid_current_year=total("unpaid", current),
        unpaid_prior_years=total("unpaid", prior),
        closing_net=total("unpaid", now),
        closing_ceded=total("ceded", now),
    )
    run_off = pl.col("paid_prior_years") + pl.col("unpaid_prior_years")
    return sums.with_columns(
        opening_gross=pl.col("opening_net") + pl.col("opening_ceded"),
        incurred_current_year=pl.col("paid_current_year") + pl.col("unpaid_current_year"),
        incurred_prior_years=run_off - pl.col("opening_net"),
        prior_years_total=run_off,
        closing_gross=pl.col("closing_net") + pl.col("closing_ceded"),
    )
