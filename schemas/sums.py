"""The two ways to add up a column that has blanks. A plain sum would take each blank for zero."""

import polars as pl


def whole_sum(column: str | pl.Expr) -> pl.Expr:
    """Blank if any part is: never a partial sum.

    >>> pl.DataFrame({"a": [1, None], "b": [1, 2]}).select(whole_sum("a"), whole_sum("b")).row(0)
    (None, 3)
    """
    amounts = pl.col(column) if isinstance(column, str) else column
    return pl.when(amounts.null_count() == 0).then(_in_turn(amounts))


def sum_if_given(name: str | pl.Expr) -> pl.Expr:
    """The sum of the parts that are given, and blank if none is.

    >>> pl.DataFrame({"a": [1, None], "b": [None, None]}).cast(pl.Int64).select(map(sum_if_given, "ab")).row(0)
    (1, None)
    """
    amounts = pl.col(name) if isinstance(name, str) else name
    return pl.when(amounts.count() > 0).then(_in_turn(amounts))


def _in_turn(amounts: pl.Expr) -> pl.Expr:
    """Over a thousand rows, polars shares a bare sum by group among its threads, and the last bit varies by the run."""
    return amounts.drop_nulls().sum()
