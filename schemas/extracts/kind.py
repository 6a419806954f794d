"""What an input's contract consists of."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property, partial
from typing import Any

import pandera.polars as pa
import polars as pl

from schemas.columns import column, every_row

SEGMENT = column(
    "text",
    "The block of business. Rows with none belong to `all`.",
    optional=True,
    synonyms=("segment name", "line of business", "lob", "block of business", "product line"),
)
MEMBER_SYNONYMS = ("member number", "member no", "mbr id", "claimant id", "person id", "patient id", "bene id")


@dataclass(frozen=True, eq=False)
class Rule:
    """A way in which a row whose values were all readable can still be wrong."""

    column: str
    cause: str
    broken: pl.Expr


@dataclass(frozen=True, eq=False, kw_only=True)
class InputContract:
    """The columns and rules of anything read from a file. Alone, it describes an assumption table."""

    name: str
    description: str
    columns: Mapping[str, pa.Column]
    rules: tuple[Rule, ...] = ()
    needs_one_of: tuple[str, ...] = ()
    derived: Mapping[str, pl.Expr] = field(default_factory=dict)
    """Optional columns that are worked out from the others, before the rules are applied. No file gives them."""

    @property
    def required(self) -> list[str]:
        return [name for name, described in self.columns.items() if not described.nullable]

    def detail(self, name: str, key: str) -> Any:
        """What a column's declaration adds for the reader: `synonyms`, `month_end` or `header_required`."""
        return (self.columns[name].metadata or {}).get(key)

    @cached_property
    def schema(self) -> pa.DataFrameSchema:
        checks = [pa.Check(partial(_holds, rule), name=rule.cause) for rule in self.rules]
        return pa.DataFrameSchema(dict(self.columns), checks=checks, name=self.name, description=self.description)


@dataclass(frozen=True, eq=False, kw_only=True)
class ExtractKind(InputContract):
    """An input that is loaded into the warehouse. Its default source is `inbox/<name>/*`."""

    dated_by: str
    """The column that says when a row became known. A valuation sees no row dated after its month."""
    amount: str | None
    """The column whose total a load records."""
    identity: tuple[str, ...] = ()
    """The columns that say what a row is about. Rows that agree in these and in their figures are double counting."""
    as_known: Callable[[pl.DataFrame, date], pl.DataFrame] | None = None
    """Turns the loaded rows, each with its `load_id`, into what was known at the end of a valuation month."""


def _holds(rule: Rule, data: pa.PolarsData) -> bool:
    return every_row(data, ~rule.broken)
