"""SQL on the rows that were known at a month's end, with each segment spelt one way."""

from collections.abc import Hashable, Sequence
from datetime import date
from functools import cached_property
from typing import Any

import polars as pl

from schemas.extracts import extract_kinds
from schemas.extracts.claims import CLAIMS
from schemas.extracts.kind import ExtractKind
from schemas.months import add_months
from schemas.segments import segment_key
from schemas.settings.segmentation import Segmentation
from warehouse.book import Book
from warehouse.database import Database
from warehouse.in_force import Chosen
from warehouse.layout import claim_lines, read_parts
from warehouse.loaded import table_of


class Known:
    """A chosen set of loads, and nothing dated after the month. `AsOf` makes a valuation's frames from it."""

    def __init__(
        self, db: Database, book: Book, month: date, load_ids: Sequence[int], segmentation: Segmentation
    ) -> None:
        self.db, self.book, self.month, self.segmentation = db, book, month, segmentation
        self.chosen = Chosen(db, load_ids)
        self.before = f"DATE '{add_months(month, 1).isoformat()}'"
        self._later: Known | None = None
        self.kept: dict[Hashable, Any] = {}
        """What has been read from the claim lines, for this month and those that are cut from it."""
        self.afresh = False
        """Whether to read every line, and trust nothing that an earlier run kept to save time."""

    @cached_property
    def _kinds(self) -> list[ExtractKind]:
        """Claims, and the other kinds that were ever loaded. Planning a query costs as much where there are no rows."""
        if self._later:
            return self._later._kinds
        loaded = {name for (name,) in self.db.rows("SELECT DISTINCT kind FROM load_log")}
        return [kind for name, kind in extract_kinds().items() if name in loaded or kind is CLAIMS]

    def _known(self, kind: ExtractKind) -> str:
        table, dated_by, _ = table_of(kind)
        return f"(SELECT * FROM ({self.chosen.rows(table, dated_by)}) WHERE {dated_by} < {self.before})"

    @cached_property
    def spellings(self) -> dict[str, str]:
        """Each spelling of a segment, to the commonest in the segment's first month: later data cannot rename it."""
        dimensions = self.segmentation.dimensions
        chosen: dict[tuple[int, str], str] = {}

        def spelt(name: str) -> str:
            values = enumerate(dimensions.values(self.segmentation.name_of(name)))
            return dimensions.join(chosen.setdefault((at, segment_key(value)), value) for at, value in values)

        return {name: spelt(name) for name in self._first_seen}

    @cached_property
    def _first_seen(self) -> dict[str, date]:
        """Each spelling's first month, earliest and then commonest first."""
        if self._later:
            return {name: first for name, first in self._later._first_seen.items() if first <= self.month}
        counts = " UNION ALL ".join(
            f"""SELECT segment, date_trunc('month', {table_of(kind)[1]}) AS month,
                {"lines" if kind is CLAIMS else 1} AS n FROM {self._known(kind)}"""
            for kind in self._kinds
        )
        ranked = self.db.rows(
            f"""SELECT segment, min(month)::DATE FROM (SELECT segment, month, sum(n) AS n FROM ({counts}) GROUP BY ALL)
            GROUP BY segment ORDER BY min(month), arg_min(n, month) DESC, segment"""
        )
        return dict(ranked)

    def query(self, sql: str, relation: str, parameters: Sequence[object] = ()) -> pl.DataFrame:
        """Run `sql` on `known`: the relation's rows, with their segments spelt one way."""
        return self._unordered(f"SELECT * FROM ({sql}) ORDER BY ALL", relation, parameters)

    def _unordered(self, sql: str, relation: str, parameters: Sequence[object] = ()) -> pl.DataFrame:
        names = pl.DataFrame(
            {"written": list(self.spellings), "chosen": list(self.spellings.values())},
            schema={"written": pl.String, "chosen": pl.String},
        )
        known = f"SELECT r.* REPLACE (chosen AS segment) FROM {relation} AS r JOIN spellings ON written = r.segment"
        with self.db.lending("spellings", names):
            return self.db.frame(f"WITH known AS ({known}) {sql}", parameters)

    def lines(self) -> str:
        """The claim lines, as a relation for `query`. Reading them costs the whole history, unlike the lag cells.

        One that was paid in advance counts as paid on the first day of its month of coverage.
        """
        return self._counted(f"({claim_lines(self.db, self.book, self.chosen.query)})")

    def bare_lines(self) -> str:
        """The same as they were loaded, perhaps without `load_id`. Finding that takes half as long again."""
        parts = [part for (part,) in self.db.rows(f"SELECT part FROM load_parts WHERE {self.chosen.condition}")]
        if self.chosen.overlap or not 0 < len(parts) == len(set(parts)):
            return Known.lines(self)
        return self._counted(read_parts(self.book, sorted(parts)))

    def seen(self, lines: str) -> str:
        """Of a relation of lines that have their `load_id`, those that `lines` would have."""
        return self._counted(f"({self.chosen.rows(lines, CLAIMS.dated_by)})")

    def lines_by_month(self) -> set[tuple[int, date, int]]:
        """Each load and month of payment, with how many lines. Two that agree on one have the same lines in it."""
        sql = f"SELECT load_id, paid_month, sum(lines) FROM {self._known(CLAIMS)} WHERE incurred_month < {self.before}"
        return set(self.db.rows(f"{sql} GROUP BY ALL"))

    def _counted(self, lines: str) -> str:
        return f"""(SELECT * REPLACE (greatest(paid_date, date_trunc('month', incurred_date)::DATE) AS paid_date)
            FROM {lines} AS line WHERE line.paid_date < {self.before} AND incurred_date < {self.before})"""
