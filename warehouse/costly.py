"""One reading of the claim lines for every threshold and deductible, in a month and in the months before it."""

import math
from collections.abc import Mapping, Sequence

import polars as pl

from schemas.extracts.open_claims import OPEN_CLAIMS
from warehouse.as_of import AsOf


class Costly(AsOf):
    """The same loads and month, with lines for only those members who could reach a threshold, summed by month.

    `lowest` has the lowest threshold that will be asked about in each segment, alone or with others.
    """

    def __init__(self, known: AsOf, lowest: Mapping[str, float]) -> None:
        vars(self).update(vars(known))
        wanted = {written: lowest[name] for written, name in known.spellings.items() if name in lowest}
        latest = known.latest
        had, rows = latest.kept.get(Costly, ({}, None))
        if rows is None or any(threshold < had.get(name, math.inf) for name, threshold in wanted.items()):
            had = had | {name: min(threshold, had.get(name, math.inf)) for name, threshold in wanted.items()}
            latest.kept[Costly] = had, (rows := _costly_lines(latest, had))
        self._lines: pl.DataFrame = rows

    def lines(self) -> str:
        return f"(SELECT * FROM costly WHERE paid_date < {self.before})"

    def query(self, sql: str, relation: str, parameters: Sequence[object] = ()) -> pl.DataFrame:
        with self.db.lending("costly", self._lines):
            return super().query(sql, relation, parameters)


def _costly_lines(known: AsOf, lowest: Mapping[str, float]) -> pl.DataFrame:
    """Whoever reaches a threshold on some segments together has shares of their thresholds that add up to 1 or more.

    Payments only add to those shares, so the members of an earlier month are among them. Case reserves come and go,
    so each member's greatest counts. Payments and recoveries are summed apart, as thresholds count only the first.
    """
    thresholds = pl.DataFrame(
        {"segment": list(lowest), "threshold": list(lowest.values())}, {"segment": pl.String, "threshold": pl.Float64}
    )
    listed = known.extract(OPEN_CLAIMS).group_by("member_id", "month").agg(pl.col("case_reserve").sum())
    reserves = listed.group_by("member_id").agg(pl.col("case_reserve").max())
    lines = f"{known.bare_lines()} JOIN thresholds USING (segment)"
    with known.db.lending("thresholds", thresholds), known.db.lending("reserves", reserves):
        # A threshold of 0 is reached by anyone. The shares are floats, so they are given a little room.
        return known.db.frame(
            f"""SELECT segment, member_id, date_trunc('month', incurred_date)::DATE AS incurred_date,
                date_trunc('month', paid_date)::DATE AS paid_date, paid_amount > 0 AS is_payment,
                sum(paid_amount) AS paid_amount
            FROM (SELECT * FROM {lines}) AS line SEMI JOIN (
                SELECT member_id FROM (
                    SELECT member_id, if(threshold > 0, greatest(paid_amount::DOUBLE, 0) / threshold, 1) AS share
                    FROM {lines} UNION ALL SELECT member_id, if($1 > 0, case_reserve::DOUBLE / $1, 1) FROM reserves
                ) GROUP BY member_id HAVING member_id IS NULL OR sum(share) > 0.999
            ) AS costly ON costly.member_id IS NOT DISTINCT FROM line.member_id GROUP BY ALL""",
            [float(min(lowest.values(), default=0))],
        )
