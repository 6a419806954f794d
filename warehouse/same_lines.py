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
        f"""WITH paid_again AS (
            SELECT a.load_id, a."row", a.paid_date, a.paid_amount, bool_or(b.paid_amount = a.paid_amount) AS is_same
            FROM ({theirs}) AS a JOIN ({ours}) AS b ON a.claim_id = b.claim_id AND a.line IS NOT DISTINCT FROM b.line
            WHERE a.paid_amount <> 0 GROUP BY ALL HAVING NOT bool_or(b.paid_amount = -a.paid_amount)
        )
        SELECT date_trunc('month', paid_date)::DATE AS month, count(*) FROM paid_again
        GROUP BY month ORDER BY bool_or(is_same) DESC, sum(abs(paid_amount)) DESC, month"""
    )
