"""Claim lines on their modified incurred dates (Humphreys, section 6.1)."""

from collections.abc import Mapping
from typing import NamedTuple

import polars as pl

from warehouse.as_of import AsOf
from warehouse.database import literal


class Limits(NamedTuple):
    service_gap_days: int | None
    payment_gap_months: int | None


class Redated(AsOf):
    """The same loads and month, with the lines of some segments re-dated. Their amounts and paid dates are kept."""

    def __init__(self, known: AsOf, limits: Mapping[str, Limits]) -> None:
        vars(self).update(vars(known))
        self.limits = limits

    def lines(self) -> str:
        """Each line takes the date of the first service in its run, and then moves up to within the payment limit.

        A run is a claim's services with no gap over the limit between one and the next. Only lines paid by the
        valuation month are seen, so a later line can join two runs in a later valuation.
        """
        rows = ", ".join(
            f"({literal(written)}, {literal(chosen)}, {_integer(gap)}, {_integer(lag)})"
            for written, chosen in self.spellings.items()
            for gap, lag in [self.limits.get(chosen, (None, None))]
        )
        return f"""(
            WITH limited AS (
                SELECT l.segment, claim_id, member_id, incurred_date, received_date, paid_date, paid_amount,
                    block, service_gap, payment_gap
                FROM {super().lines()} AS l
                JOIN (VALUES {rows}) AS limits(written, block, service_gap, payment_gap) ON written = l.segment
            ), run_starts AS (
                SELECT block, claim_id, incurred_date AS began FROM (
                    SELECT DISTINCT block, claim_id, incurred_date, service_gap FROM limited
                    WHERE service_gap IS NOT NULL AND claim_id IS NOT NULL
                ) QUALIFY coalesce(
                    incurred_date - lag(incurred_date) OVER (PARTITION BY block, claim_id ORDER BY incurred_date)
                    > service_gap, true)
            )
            SELECT segment, limited.claim_id, member_id, received_date, paid_date, paid_amount, greatest(
                coalesce(began, incurred_date), (date_trunc('month', paid_date) - to_months(payment_gap))::DATE
            ) AS incurred_date
            FROM limited ASOF LEFT JOIN run_starts ON run_starts.block = limited.block
                AND run_starts.claim_id = limited.claim_id AND incurred_date >= began
        )"""

    def cells(self) -> pl.DataFrame:
        """The re-dated segments' payments by month, with whether any of their lines names its claim."""
        months = ", ".join(
            f"date_trunc('month', {event}_date)::DATE AS {event}_month" for event in ("incurred", "paid", "received")
        )
        return self.query(
            f"""SELECT segment, {months}, sum(paid_amount)::DECIMAL(18, 2) AS paid,
                count(claim_id) > 0 AS numbered
            FROM known WHERE segment IN (SELECT unnest(?::VARCHAR[])) GROUP BY ALL""",
            self.lines(),
            [list(self.limits)],
        )


def _integer(value: int | None) -> str:
    return f"{'NULL' if value is None else int(value)}::INTEGER"
