"""Claim lines that two loads both pay, or that a restatement has lost."""

from collections.abc import Sequence
from datetime import date

from warehouse.book import Book
from warehouse.database import Database
from warehouse.in_force import these_loads
from warehouse.layout import claim_lines


def months_with_same_lines(db: Database, book: Book, new: Sequence[int], old: Sequence[int]) -> list[tuple[date, int]]:
    """The old loads' months of payment with lines that the new loads have too, and how many.

    A claim's line is known by its number or its amount. One that the new loads reverse is not one of them. Months in
    which both are the same come first, and then those with most at stake.
    """
    if not (new and old):
        return []
    ours, theirs = (claim_lines(db, book, these_loads(loads)) for loads in (new, old))
    return db.rows(
        f"""WITH paid_again AS (
            SELECT a.load_id, a."row", a.paid_date, a.paid_amount,
                bool_or(b.paid_amount = a.paid_amount AND a.line IS NOT DISTINCT FROM b.line) AS is_same
            FROM ({theirs}) AS a JOIN ({ours}) AS b ON a.claim_id = b.claim_id
                AND (a.line IS NOT DISTINCT FROM b.line OR a.paid_amount = b.paid_amount)
            WHERE a.paid_amount <> 0 GROUP BY ALL HAVING NOT bool_or(b.paid_amount = -a.paid_amount)
        )
        SELECT date_trunc('month', paid_date)::DATE AS month, count(*) FROM paid_again
        GROUP BY month ORDER BY bool_or(is_same) DESC, sum(abs(paid_amount)) DESC, month"""
    )


def first_month_of_lost_lines(db: Database, book: Book, loads: Sequence[int]) -> date | None:
    """The first month of service of the numbered lines that these loads' predecessors had and none of them has.

    Only loads that no version has used are asked about, so a run that stops halfway forgets nothing.
    """
    unvalued = f"SELECT * FROM ({these_loads(loads)}) EXCEPT SELECT load_id FROM version_loads"
    replaced = f"SELECT DISTINCT replaced_load_id FROM replacements WHERE month IS NULL AND load_id IN ({unvalued})"
    if not db.rows(replaced):
        return None
    before, after = (
        f"""SELECT claim_id, line, count(DISTINCT paid_date) AS payments, min(incurred_date) AS incurred
        FROM ({claim_lines(db, book, chosen)}) WHERE claim_id IS NOT NULL AND paid_amount <> 0 GROUP BY ALL"""
        for chosen in (replaced, unvalued)
    )
    month: date | None = db.value(
        f"""SELECT date_trunc('month', min(a.incurred))::DATE FROM ({before}) AS a ANTI JOIN ({after}) AS b
        ON a.claim_id = b.claim_id AND a.line IS NOT DISTINCT FROM b.line AND a.payments <= b.payments"""
    )
    return month
