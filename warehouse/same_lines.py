"""Claim lines that two loads both pay."""

from collections.abc import Sequence
from datetime import date

from warehouse.book import Book
from warehouse.database import Database
from warehouse.in_force import these_loads
from warehouse.layout import claim_lines


def months_with_same_lines(db: Database, book: Book, new: Sequence[int], old: Sequence[int]) -> list[tuple[date, int]]:
    """The old loads' months of payment with lines that the new loads have too, and how many.

    A line that the new loads reverse is not one of them. Months in which the amount is the same too come first,
    and then those with most at stake.
    """
    if not (new and old):
        return []
    ours, theirs = (claim_lines(db, book, these_loads(loads)) for loads in (new, old))
    return db.rows(
        f"""WITH again AS (
            SELECT claim_id, coalesce(line, '') AS line, list(paid_amount) AS amounts FROM ({ours})
            WHERE claim_id IS NOT NULL GROUP BY ALL
        )
        SELECT date_trunc('month', paid_date)::DATE AS month, count(*)
        FROM (SELECT claim_id, coalesce(line, '') AS line, paid_date, paid_amount FROM ({theirs}))
        JOIN again USING (claim_id, line) WHERE paid_amount <> 0 AND NOT list_contains(amounts, -paid_amount)
        GROUP BY month ORDER BY bool_or(list_contains(amounts, paid_amount)) DESC, sum(abs(paid_amount)) DESC, month"""
    )
