"""Who is covered in each month, and the premium that they earn."""

import numpy as np
import polars as pl

from runout.demo.products import FIRST_MONTH, ISSUE_AGES, MONTHS, Product


def month_at(index: str) -> pl.Expr:
    return pl.lit(FIRST_MONTH).dt.offset_by(pl.col(index).cast(pl.String) + "mo")


def by_policy_year(values: tuple[float, ...]) -> pl.Expr:
    return pl.col("years").replace_strict(dict(enumerate(values)), default=values[-1])


def member_months(product: Product, rng: np.random.Generator) -> pl.DataFrame:
    """A row for each member in each month of cover. `stays` is false in the month at whose end the member lapses."""
    joined = np.repeat(np.arange(MONTHS), rng.poisson(product.joiners, MONTHS))
    joined = np.concatenate([np.zeros(product.opening_members, dtype=int), joined])
    yearly = np.array(product.lapse_rates)[np.minimum(np.arange(MONTHS) // 12, len(product.lapse_rates) - 1)]
    in_force = np.cumprod((1 - yearly) ** (1 / 12))
    covered = 1 + np.searchsorted(-in_force, -rng.random(joined.size))
    members = pl.DataFrame(
        {
            "member": np.arange(joined.size),
            "joined": joined,
            "leaves": joined + covered,
            "issue_age": rng.choice(ISSUE_AGES, joined.size),
            "frailty": rng.gamma(1.5, 1 / 1.5, joined.size),
        }
    )
    return (
        members.with_columns(index=pl.int_ranges("joined", pl.col("leaves").clip(upper_bound=MONTHS)))
        .explode("index")
        .with_columns(
            month=month_at("index"),
            issue_month=month_at("joined"),
            years=(pl.col("index") - pl.col("joined")) // 12,
            stays=pl.col("index") + 1 < pl.col("leaves"),
        )
    )


def member_id(product: Product) -> pl.Expr:
    return (product.code + pl.col("member").cast(pl.String).str.zfill(6)).alias("member_id")


def coverage_spans(product: Product, covered: pl.DataFrame) -> pl.DataFrame:
    """One span for each member, left open for those who have not lapsed."""
    spans = covered.group_by("member").agg(
        start_date=pl.col("month").min(), end_date=pl.col("month").filter(~pl.col("stays")).max().dt.month_end()
    )
    return spans.sort("member").select(member_id(product), "start_date", "end_date", segment=pl.lit(product.name))


def premium_rate(product: Product) -> pl.Expr:
    """Individual rates are by issue age and rise on each anniversary; group rates rise each January."""
    increases = pl.col("joined") // 12 + pl.col("years") if product.individual else pl.col("index") // 12
    by_age = (1 + product.ageing) ** (pl.col("issue_age") - 40)
    return (product.premium * by_age * (1 + product.rate_increase) ** increases).round(2)


def premiums(product: Product, covered: pl.DataFrame) -> pl.DataFrame:
    totals = {"earned_premium": premium_rate(product).sum().round(2), "members": pl.len()}
    if product.individual:
        rows = (
            covered.group_by("month", "issue_month", "issue_age")
            .agg(**totals, policies=pl.col("stays").sum())
            .with_columns(policies_issued=pl.col("members").max().over("issue_month", "issue_age"))
        )
    else:
        rows = covered.group_by("month").agg(**totals)
    return rows.sort(rows.columns).select(pl.lit(product.name).alias("segment"), pl.all())
