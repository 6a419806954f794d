"""Spreadsheet formulas that know their own values.

The value is what the cell caches. It is also the proof: a formula is used only where it gives the stored figure.
"""

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

from xlsxwriter.utility import xl_col_to_name, xl_range

SUM, PRODUCT, ATOM = range(3)
# A hundred months that are each this far out still agree to the cent.
AMOUNT_TOLERANCE = 0.00005
RATIO_TOLERANCE = 1e-14
letters = cache(xl_col_to_name)


# Never changed, but freezing would treble the cost of making one.
@dataclass(slots=True, unsafe_hash=True)
class Formula:
    """
    >>> paid, factor = cell(0, 0, 60.0), cell(0, 1, 0.25)
    >>> estimate = paid + (1 - factor) * 200
    >>> estimate.text, estimate.value
    ('A1+(1-B1)*200', 210.0)
    """

    text: str
    value: float
    """NaN where the spreadsheet would show an error."""
    binding: int = ATOM

    def gives(self, stored: float | None, tolerance: float = AMOUNT_TOLERANCE) -> bool:
        return stored is not None and abs(self.value - stored) <= tolerance

    def on(self, sheet: str) -> "Formula":
        """This cell, as another sheet refers to it."""
        return Formula(f"'{sheet}'!{self.text}", self.value)

    def __add__(self, other: "Formula | float") -> "Formula":
        return _join(self, "+", other, operator.add, SUM)

    def __sub__(self, other: "Formula | float") -> "Formula":
        return _join(self, "-", other, operator.sub, SUM)

    def __rsub__(self, other: float) -> "Formula":
        return _formula(other) - self

    def __mul__(self, other: "Formula | float") -> "Formula":
        return _join(self, "*", other, operator.mul, PRODUCT)

    def __truediv__(self, other: "Formula | float") -> "Formula":
        return _join(self, "/", other, lambda top, bottom: top / bottom if bottom else math.nan, PRODUCT)


def _formula(value: Formula | float) -> Formula:
    return value if isinstance(value, Formula) else Formula(repr(value), value)


def _join(
    left: Formula, sign: str, other: Formula | float, apply: Callable[[float, float], float], binding: int
) -> Formula:
    right = _formula(other)
    first = left.text if left.binding >= binding else f"({left.text})"
    second = right.text if right.binding > binding else f"({right.text})"
    return Formula(first + sign + second, apply(left.value, right.value), binding)


def cell(row: int, column: int, value: float) -> Formula:
    """A reference to a cell that holds this value. Rows and columns count from 0."""
    return Formula(f"{letters(column)}{row + 1}", float(value))


@cache
def span(rows: range, column: int) -> str:
    return str(xl_range(rows[0], column, rows[-1], column))


def sum_down(rows: range, column: int, values: Sequence[float]) -> Formula:
    return Formula(f"SUM({span(rows, column)})", math.fsum(values))


def added(terms: Sequence[Formula]) -> Formula:
    return sum(terms[1:], terms[0]) if terms else Formula("0", 0.0)


def greatest(*terms: Formula | float) -> Formula:
    formulas = [_formula(term) for term in terms]
    values = [formula.value for formula in formulas]
    value = math.nan if any(map(math.isnan, values)) else max(values)
    return Formula(f"MAX({','.join(formula.text for formula in formulas)})", value)


def to_the_cent(amount: Formula) -> Formula:
    return Formula(f"ROUND({amount.text},2)", round(float(amount.value), 2))


def if_positive(tested: Formula, then: Formula, otherwise: Formula | float) -> Formula:
    other = _formula(otherwise)
    return Formula(f"IF({tested.text}>0,{then.text},{other.text})", then.value if tested.value > 0 else other.value)
