"""From text to dates and amounts."""

from collections.abc import Iterable, Iterator

import polars as pl

from schemas.columns import month_number
from schemas.months import number_of
from schemas.segments import DEFAULT_SEGMENT, SEPARATOR
from tasks.extracts.stages.plan import Plan, Typed, amounts_of
from tasks.extracts.stages.splitting import Naming, grid_batches
from tasks.extracts.table.segment_names import padded
from tasks.extracts.table.triangles import date_of
from tasks.extracts.values.cells import Cells
from tasks.extracts.values.day_numbers import LAG_ZERO
from tasks.extracts.values.numbers import NumberReader
from tasks.extracts.values.rows import RowTyper


class Parsing:
    def __init__(self, plan: Plan) -> None:
        self._plan, layout, source = plan, plan.layout, plan.source
        self.cells = Cells(
            plan.contract, layout.labels, source, layout.grid.separator, self.whole_file, plan.numberings
        )
        default = source.segment or DEFAULT_SEGMENT
        if count := len(source.dimension_names()):
            default = SEPARATOR.join(padded(default, count))
        self.typer = RowTyper(self.cells, plan.contract, plan.label, default)

    def __call__(self, texts: Iterable[pl.DataFrame]) -> Iterator[Typed]:
        for text in texts:
            rows, faults, unreadable = self.typer.typed(text)
            if gives := self._plan.layout.match.lag_gives:
                rows = _dated_by_lag(rows, gives)
            rows = self._as_meant(text, rows)
            yield Typed(text, rows, amounts_of(rows, self._plan.totalled), self._kept(text), faults, unreadable)

    @property
    def amount_reader(self) -> NumberReader | None:
        reader = self.cells.readers.get(self._plan.totalled or "")
        return reader if isinstance(reader, NumberReader) else None

    def whole_file(self) -> Iterator[pl.DataFrame]:
        """Another pass over the text, for what one batch cannot show."""
        return map(Naming(self._plan), (batch.cells for batch in grid_batches(self._plan)))

    def _as_meant(self, text: pl.DataFrame, rows: pl.DataFrame) -> pl.DataFrame:
        if "line_suffix" in text.columns:
            rows = rows.with_columns(pl.col("line").fill_null(text["line_suffix"]))
        if (counted := self._plan.codes.counted) is not None:
            rows = rows.with_columns(pl.when(text.select(counted).to_series()).then(pl.col("members", "policies")))
        return rows.with_columns(pl.col("end_date").dt.offset_by("-1d")) if self._plan.source.ends_day_after else rows

    def _kept(self, text: pl.DataFrame) -> pl.Series:
        """A ragged row's code may be under the wrong header, so no filter can excuse it."""
        if (kept := self._plan.codes.kept) is None:
            return pl.repeat(True, text.height, eager=True)
        return text.select(kept | pl.col("ragged").is_not_null()).to_series()


def _dated_by_lag(rows: pl.DataFrame, gives: str) -> pl.DataFrame:
    lag = month_number(gives) - number_of(LAG_ZERO)
    month = month_number("incurred_date") + lag if gives == "paid_date" else month_number("paid_date") - lag
    return rows.with_columns(date_of(month).alias(gives))
