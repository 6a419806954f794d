"""From amounts as written to what each row pays."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import polars as pl

from schemas.columns import MONEY
from schemas.wording import toml_value
from tasks.extracts.refusal import UnreadableError
from tasks.extracts.stages.plan import Pile, Plan, Typed


class Reversing:
    """Negates the rows that the source calls reversals."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self.reversals, self.already_negative = Pile(), 0

    def __call__(self, batches: Iterable[Typed]) -> Iterator[Typed]:
        name, coded = self._plan.amount, self._plan.codes.reversed
        for batch in batches:
            if coded is None or name is None:
                yield batch
                continue
            is_reversal, amount = batch.text.select(coded).to_series(), pl.col(name)
            written = batch.rows[name].filter(is_reversal & batch.kept)
            self.reversals.add(written.filter(written != 0))
            self.already_negative += int((written < 0).sum())
            signed = pl.when(is_reversal).then(-amount).otherwise(amount).alias(name)
            yield replace(batch, rows=batch.rows.with_columns(signed))

    def judge(self) -> None:
        if self.already_negative * 2 > self.reversals.rows:
            if self._plan.source.reversals:
                raise UnreadableError("its reversals are already negative. Remove reversals from its source.")
            headers = (self._plan.layout.match.label(at) for at in self._plan.codes.reversals_at)
            none = f"reversals = {toml_value(dict.fromkeys(headers, 'none'))}"
            raise UnreadableError(f"its reversals are already negative. Set {none} in its source.", settings=none)


def once_for_each_claim(batches: Iterable[Typed], paying: pl.Series, among: pl.Expr | None) -> Iterator[Typed]:
    """Only the `paying` rows keep their amount, of all rows or of those whose codes are `among`."""
    for batch in batches:
        pays = pl.col("row").is_in(paying.implode()) | pl.col("paid_date").is_null()
        if among is not None:
            pays |= ~batch.text.select(among).to_series()
        rows = batch.rows.with_columns(pl.col("paid_amount") * pays.cast(pl.Int8)).cast({"paid_amount": MONEY})
        yield replace(batch, rows=rows)
