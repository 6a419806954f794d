"""A segment's triangles, and the averages taken from them. The newest month is the top row, so row n is at lag n."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import groupby, pairwise

import numpy as np

from reserving.arrays import Amounts, Factors, Mask
from reserving.averages import average_ratio, completion_ratios, ratio_weights, without_extremes
from reserving.completion import ratios_used
from reserving.triangles import Triangles
from schemas.settings.ibnr import Ibnr
from tasks.reports.workbook.contents import Content, Run, Styled
from tasks.reports.workbook.formulas import Formula, cell, letters, span
from tasks.reports.workbook.sheets import FIRST_ROW, Column

WEIGHTED_MEAN = "IF(SUM({w})=0,1,SUMPRODUCT({w},{r})/SUM({w}))"
# A ratio of zero has no reciprocal and no logarithm, and makes either average zero.
UNLESS_A_ZERO = "IF(SUM({{w}})=0,1,IF(SUMPRODUCT({{w}}*({{r}}=0))>0,0,{}))"
AVERAGES = {
    "volume": "IF(ROUND(SUMPRODUCT({w},{next}),2)=0,1,MAX(0,ROUND(SUMPRODUCT({w},{this}),2)/SUMPRODUCT({w},{next})))",
    "simple": WEIGHTED_MEAN,
    "sum_of_digits": WEIGHTED_MEAN,
    "squared_sum_of_digits": WEIGHTED_MEAN,
    "declining": WEIGHTED_MEAN,
    "harmonic": UNLESS_A_ZERO.format("SUM({w})/SUMPRODUCT({w}/({r}+({r}=0)))"),
    "geometric": UNLESS_A_ZERO.format("EXP(SUMPRODUCT({w}*LN({r}+({r}=0)))/SUM({w}))"),
    "median": "{{=IF(SUM({w})=0,1,MEDIAN(IF({w}>0,{r})))}}",
}
CAPTIONS = (
    "Paid at each lag",
    "Cumulative paid",
    "Completion ratios: this lag over the next",
    "Each ratio’s weight in its average: 0 leaves it out",
)


@dataclass(frozen=True, eq=False)
class Grids:
    """Payments, cumulative payments, ratios and weights side by side, each after an empty column."""

    triangle: Triangles
    """One segment's."""
    settings: Ibnr
    left: int

    @cached_property
    def lags(self) -> int:
        """The lags up to the last at which anything was paid. Every later ratio is 1."""
        return int(np.flatnonzero(self.triangle.paid[0].any(axis=0)).max(initial=0)) + 1

    @cached_property
    def starts(self) -> list[int]:
        widths = [0, self.lags, self.lags, self.lags - 1]
        return [self.left + index + 1 + sum(widths[: index + 1]) for index in range(len(CAPTIONS))]

    @property
    def captions(self) -> dict[int, str]:
        return dict(zip(self.starts, CAPTIONS[: 4 if self.lags > 1 else 2], strict=False))

    def columns(self, money_width: float) -> list[Column]:
        gap = Column("", "text", 3)
        amounts = [Column(f"Lag {lag}", "money", money_width) for lag in range(self.lags)]
        steps = [f"Lag {lag}" for lag in range(self.lags - 1)]
        return [
            *(gap, *(column._replace(style="stored") for column in amounts)),
            *(gap, *amounts),
            *(gap, *(Column(step, "factor", 8.5) for step in steps)),
            *(gap, *(Column(step, "weight", 7.5, style="input") for step in steps)),
        ]

    def paid_to_date(self, age: int) -> Formula:
        return cell(FIRST_ROW + age, self.starts[1] + min(age, self.lags - 1), self.triangle.paid_to_date[0, -1 - age])

    def average(self, lag: int) -> Formula | None:
        """None where no month has paid anything after this lag."""
        if lag >= self.lags - 1 or self.settings.average not in AVERAGES:
            return None
        rows = range(FIRST_ROW + lag + 1, FIRST_ROW + self.triangle.size)
        this, ratios, weights = (start + lag for start in self.starts[1:])
        spans = {"this": span(rows, this), "next": span(rows, this + 1), "r": span(rows, ratios)}
        return Formula(AVERAGES[self.settings.average].format(w=span(rows, weights), **spans), self._averages[lag])

    def row(self, age: int) -> list[Content]:
        """The cells of the month that is `age` months old, one by one."""
        cells = self.runs(age)
        for at, given in enumerate(list(cells)):
            if isinstance(given, Run):
                cells[at : at + len(given.values)] = given.cells()
            elif isinstance(given, Styled):
                cells[at : at + len(given.content.values)] = (Styled(one, given.style) for one in given.content.cells())
        return cells

    def runs(self, age: int) -> list[Content]:
        """The same as they are written. A ratio with no weight is greyed."""
        month, known, steps = -1 - age, min(age + 1, self.lags), min(age, self.lags - 1)
        sums, quotients = _formulas(self.starts[0], self.starts[1], FIRST_ROW + age + 1, known)
        payments, totals, ratios, weights = (start - self.left for start in self.starts)
        cells: list[Content] = [None] * (weights + self.lags - 1)
        cells[payments] = Run(self.triangle.paid[0, month, :known].tolist())
        cells[totals] = Run(self.triangle.cumulative[0, month, :known].tolist(), sums)
        if steps:
            given, lag = self._weights[month, :steps].tolist(), 0
            cells[weights] = Run(given)
            for counts, alike in groupby(given, bool):
                end = lag + len(list(alike))
                run = Run(self._ratios[month, lag:end].tolist(), quotients[lag:end])
                cells[ratios + lag], lag = run if counts else Styled(run, "note"), end
        return cells

    @property
    def _pairs(self) -> tuple[Amounts, Amounts]:
        return self.triangle.cumulative[:, :, :-1], self.triangle.cumulative[:, :, 1:]

    @cached_property
    def _ratios(self) -> Factors:
        ratios: Factors = completion_ratios(*self._pairs)[0]
        return ratios

    @cached_property
    def _used(self) -> Mask:
        used = ratios_used(self.triangle, self.settings)[None]
        return without_extremes(*self._pairs, used, self.settings.drop_high, self.settings.drop_low)

    @cached_property
    def _weights(self) -> Amounts:
        average = self.settings.average
        used = self._used if average == "volume" else self._used & (self._pairs[1] != 0)
        weights = used.astype(np.float64)
        if AVERAGES.get(average) == WEIGHTED_MEAN:
            weights *= ratio_weights(used, average, self.settings.declining_weight)
        return weights.squeeze(axis=0)

    @cached_property
    def _averages(self) -> list[float]:
        averages, _ = average_ratio(*self._pairs, self._used, self.settings.average, self.settings.declining_weight)
        return [float(average) for average in averages[0]]


@lru_cache(maxsize=4096)
def _formulas(payments: int, totals: int, row: int, lags: int) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """A row's running totals and ratios, from the columns at which its grids start. Many sheets have the same."""
    paid, total = ([f"{letters(start + lag)}{row}" for lag in range(lags)] for start in (payments, totals))
    sums = (paid[0], *(f"ROUND({before}+{more},2)" for before, more in zip(total, paid[1:], strict=False)))
    return sums, tuple(f"IF({following}=0,1,MAX(0,{this}/{following}))" for this, following in pairwise(total))
