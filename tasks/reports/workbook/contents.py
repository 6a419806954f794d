"""What a cell can hold."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from tasks.reports.workbook.formulas import Formula


class Input(NamedTuple):
    """A figure that no formula in the workbook gives, and on which the reserve depends."""

    value: float


class Link(NamedTuple):
    text: str
    sheet: str
    at: str = "A1"


class Styled(NamedTuple):
    content: Any
    style: str


class Run(NamedTuple):
    """Numbers for this cell and the empty ones to its right, which are much quicker to write together."""

    values: list[float]
    formulas: tuple[str, ...] = ()
    """One for each value, or none."""

    def cells(self) -> Sequence[Formula | float]:
        return list(map(Formula, self.formulas, self.values)) if self.formulas else self.values


Content = Formula | Input | Link | Styled | Run | str | date | float | Decimal | None


def number_in(content: Content) -> float:
    """What a formula that refers to the cell would read."""
    if isinstance(content, Styled):
        return number_in(content.content)
    if isinstance(content, Formula | Input):
        return content.value
    return float(content) if isinstance(content, int | float | Decimal) else 0.0
