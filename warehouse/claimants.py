"""The payments of the members whom large claims and treaties take one by one."""

from collections.abc import Mapping, Sequence

import polars as pl

from warehouse.known import Known


def large_claimants(known: Known, lines: str, thresholds: Mapping[str, float], open_now: pl.DataFrame) -> pl.DataFrame:
    """See `AsOf.claimants`."""
    reserves = open_now.group_by("segment", "member_id").agg(pl.col("case_reserve").sum())
    with known.db.lending("reserves", reserves):
        return known.query(
            """SELECT segment, member_id, date_trunc('month', incurred_date)::DATE AS incurred_month,
                date_trunc('month', paid_date)::DATE AS paid_month, sum(paid_amount)::DECIMAL(18, 2) AS paid
            FROM known AS k SEMI JOIN (
                SELECT segment, member_id FROM known
                JOIN (SELECT unnest(?::VARCHAR[]) AS segment, unnest(?::DOUBLE[]) AS threshold) USING (segment)
                LEFT JOIN reserves USING (segment, member_id)
                GROUP BY segment, member_id, threshold, case_reserve
                HAVING member_id IS NULL OR sum(greatest(paid_amount, 0)) + coalesce(case_reserve, 0) >= threshold
            ) AS large ON large.segment = k.segment AND large.member_id IS NOT DISTINCT FROM k.member_id
            GROUP BY ALL""",
            lines,
            [list(thresholds), list(thresholds.values())],
        )


def treaty_claimants(
    known: Known, lines: str, segments: Sequence[str], deductible: float, open_now: pl.DataFrame
) -> pl.DataFrame:
    """Monthly payments for the members who could reach the deductible on these segments together.

    Lines that name no member are summed under a null `member_id`.
    """
    with known.db.lending("open_now", open_now.select("member_id", "case_reserve")):
        return known.query(
            """WITH covered AS (SELECT * FROM known WHERE segment IN (SELECT unnest($1::VARCHAR[]))),
            large AS (
                SELECT member_id FROM (
                    SELECT member_id, greatest(paid_amount, 0) AS amount FROM covered
                    UNION ALL SELECT member_id, case_reserve FROM open_now
                ) GROUP BY member_id HAVING member_id IS NULL OR sum(amount) >= $2
            )
            SELECT segment, member_id, date_trunc('month', incurred_date)::DATE AS incurred_month,
                date_trunc('month', paid_date)::DATE AS paid_month, sum(paid_amount)::DECIMAL(18, 2) AS paid
            FROM covered SEMI JOIN large ON large.member_id IS NOT DISTINCT FROM covered.member_id GROUP BY ALL""",
            lines,
            [list(segments), deductible],
        )
