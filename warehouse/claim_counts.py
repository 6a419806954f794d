"""The exhibits' numbers of claims. A claim's lines can be in any load, so counting them reads every one."""

from collections.abc import Mapping

import polars as pl

from schemas.extracts.open_claims import OPEN_CLAIMS
from warehouse.as_of import AsOf

COUNTS = ("reported", "paid", "unnumbered")
PAID_MONTH = "date_trunc('month', paid_date)::DATE"


def claim_counts(known: AsOf, blocks: Mapping[str, str], open_now: pl.DataFrame) -> pl.DataFrame:
    """By segment and incurred year: claims `reported`, those `paid` or open, and lines that are `unnumbered`.

    A claim counts once in its block, in its first year, so that counts add up over categories and years.
    """
    latest = known.latest
    if known is latest:
        ready, counted = _unnumbered(known), _count(known, known.bare_lines(), blocks, open_now)
    else:
        if claim_counts not in latest.kept:
            latest.kept[claim_counts] = _for_every_month(latest)
        ready, others = (rows.filter(pl.col("paid_month") <= known.month) for rows in latest.kept[claim_counts])
        with known.db.lending("others", others):
            counted = _count(known, "others", blocks, open_now)
    ready = ready.with_columns(pl.col("segment").replace_strict(known.spellings, return_dtype=pl.String))
    ready = ready.filter(pl.col("segment").is_in(list(blocks)) | (pl.col("unnumbered") > 0))
    cell = ["segment", "incurred_year"]
    return pl.concat([counted, ready], how="diagonal").group_by(cell).agg(pl.col(COUNTS).sum()).sort(cell)


def _count(known: AsOf, lines: str, blocks: Mapping[str, str], open_now: pl.DataFrame) -> pl.DataFrame:
    """Segments and blocks go by number, which takes far less memory than a name for each claim."""
    numbered = pl.DataFrame(sorted(blocks.items()), {"segment": pl.String, "block": pl.String}, orient="row")
    numbered = numbered.with_row_index("place").with_columns(pl.col("block").rank("dense"))
    spellings = pl.DataFrame(list(known.spellings.items()), {"written": pl.String, "segment": pl.String}, orient="row")
    listed = open_now.join(numbered, on="segment").select("place", "block", "claim_id", "incurred_date", "case_reserve")
    with known.db.lending("places", spellings.join(numbered, on="segment")), known.db.lending("listed", listed):
        found = known.db.frame(
            f"""SELECT place, incurred_year, count(*) AS reported, count_if(amount > 0)::BIGINT AS paid FROM (
                SELECT min(place) AS place, year(min(incurred_date)) AS incurred_year, sum(paid_amount) AS amount
                FROM (
                    SELECT place, block, claim_id, incurred_date, paid_amount
                    FROM {lines} AS line JOIN places ON written = line.segment UNION ALL SELECT * FROM listed
                ) WHERE claim_id IS NOT NULL GROUP BY block, claim_id
            ) GROUP BY ALL"""
        )
    return found.with_columns(segment=numbered["segment"].gather(found["place"])).drop("place")


def _unnumbered(known: AsOf) -> pl.DataFrame:
    return known.db.frame(
        f"""SELECT segment, year(incurred_date) AS incurred_year, {PAID_MONTH} AS paid_month, count(*) AS unnumbered
        FROM {known.bare_lines()} WHERE claim_id IS NULL AND paid_amount != 0 GROUP BY ALL"""
    )


def _for_every_month(known: AsOf) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Counts by month of payment, and the lines of the claims that must be counted afresh at each month's end.

    Most claims are paid in one month and one segment and are never listed as open, so they count alike ever after.
    """
    lines = f"(SELECT *, {PAID_MONTH} AS paid_month FROM {known.bare_lines()} WHERE claim_id IS NOT NULL)"
    with known.db.lending("listed", known.extract(OPEN_CLAIMS).select("claim_id").drop_nulls().unique()):
        claims = known.db.frame(
            f"""SELECT if(is_simple, NULL, claim_id) AS claim_id, segment, incurred_year, paid_month,
                count(*) AS reported, count_if(amount > 0)::BIGINT AS paid
            FROM (
                SELECT claim_id, min(segment) AS segment, year(min(incurred_date)) AS incurred_year,
                    min(paid_month) AS paid_month, sum(paid_amount) AS amount,
                    min(segment) = max(segment) AND min(paid_month) = max(paid_month)
                        AND claim_id NOT IN (SELECT claim_id FROM listed) AS is_simple
                FROM {lines} GROUP BY claim_id
            ) GROUP BY ALL"""
        )
    with known.db.lending("others", claims.select("claim_id").drop_nulls()):
        others = known.db.frame(
            f"""SELECT segment, claim_id, paid_month, min(incurred_date) AS incurred_date,
                sum(paid_amount) AS paid_amount
            FROM {lines} SEMI JOIN others USING (claim_id) GROUP BY ALL"""
        )
    simple = claims.filter(pl.col("claim_id").is_null()).drop("claim_id")
    return pl.concat([simple, _unnumbered(known)], how="diagonal"), others
