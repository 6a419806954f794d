"""The loaded data as a valuation sees it: a chosen set of loads, and nothing dated after its month."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from datetime import date
from decimal import Decimal
from functools import cached_property

import numpy as np
import polars as pl

from schemas.extracts import extract_kinds, limits
from schemas.extracts.claims import CLAIMS, LAG_CELL_KEYS
from schemas.extracts.eligibility import ELIGIBILITY
from schemas.extracts.kind import ExtractKind
from schemas.extracts.premiums import PREMIUMS
from schemas.months import add_months
from schemas.settings.segmentation import UNSEGMENTED, Segmentation
from warehouse.book import Book
from warehouse.claimants import large_claimants
from warehouse.database import Database
from warehouse.eligibility import count_continuing, count_covered, with_counts
from warehouse.in_force import Chosen
from warehouse.known import Known
from warehouse.loaded import latest_month, loads_in_force, segments_ever_loaded, table_of

__all__ = ["AsOf", "latest_month", "loads_in_force", "segments_ever_loaded"]


class AsOf(Known):
    """Every frame is sorted and uses one spelling of each segment, so equal data gives equal frames."""

    _later: "AsOf | None"

    def __init__(
        self, db: Database, book: Book, month: date, load_ids: Sequence[int], segmentation: Segmentation = UNSEGMENTED
    ) -> None:
        super().__init__(db, book, month, load_ids, segmentation)
        self._others: list[AsOf] = []

    def earlier(self, month: date) -> "AsOf":
        """The same loads at an earlier month. Its frames are cut from this one's, sparing their queries."""
        cut = AsOf(self.db, self.book, month, self.chosen.ids, self.segmentation)
        cut._later, cut.kept, cut.afresh = self, self.kept, self.afresh
        return cut

    @property
    def latest(self) -> "AsOf":
        """The one that this was cut from, or itself."""
        return self._later.latest if self._later else self

    def only(self, load_ids: Sequence[int]) -> "AsOf":
        """The same without loads that have no bearing on the month. What has been read is not read again."""
        fewer = copy(self)
        fewer.chosen, fewer._others = Chosen(self.db, load_ids), []
        return fewer

    def under(self, segmentation: Segmentation) -> "AsOf":
        """The same loads and month, with each name in full and renamed."""
        for known in (self, *self._others):
            if known.segmentation == segmentation:
                return known
        other = AsOf(self.db, self.book, self.month, self.chosen.ids, segmentation)
        other._later = self._later and self._later.under(segmentation)
        other.kept, other.afresh = self.kept, self.afresh
        self._others.append(other)
        return other

    def summed_to(self, level: Callable[[str], str]) -> "AsOf":
        """For queries that add up across segments, such as a claimant's total. Its cached frames are not summed."""
        wider = copy(self)
        wider.spellings = {written: level(name) for written, name in self.spellings.items()}
        return wider

    @cached_property
    def lag_cells(self) -> pl.DataFrame:
        if self._later:
            return self._later.lag_cells.filter(pl.col("paid_month") <= self.month)
        sums = "sum(paid)::DECIMAL(18, 2) AS paid, sum(lines)::BIGINT AS lines"
        cells = self._unordered(
            f"SELECT {', '.join(LAG_CELL_KEYS)}, {sums} FROM known GROUP BY ALL", self._known(CLAIMS)
        )
        # The order that `query` gives, nulls last, in a quarter of the time.
        keys = cells.with_columns(pl.col("segment").cast(pl.Enum(sorted(set(self.spellings.values())))))
        numbers = keys.select(pl.col(*reversed(LAG_CELL_KEYS)).to_physical().cast(pl.Int32).fill_null(2**31 - 1))
        return cells[np.lexsort([column.to_numpy() for column in numbers])]

    def extract(self, kind: ExtractKind) -> pl.DataFrame:
        """A kind's rows. Eligibility comes as monthly counts, which also fill in what the premium rows leave out."""
        if kind is ELIGIBILITY:
            return self._covered
        rows = self._rows[kind]
        if kind.as_known:
            return kind.as_known(rows, self.month)
        return with_counts(rows, self._covered) if kind is PREMIUMS else rows

    @cached_property
    def _rows(self) -> dict[ExtractKind, pl.DataFrame]:
        if self._later:
            after = add_months(self.month, 1)
            return {kind: rows.filter(pl.col(kind.dated_by) < after) for kind, rows in self._later._rows.items()}
        found = {}
        for kind in set(extract_kinds().values()) - {CLAIMS, ELIGIBILITY}:
            unwanted = '"row"' if kind.as_known else 'load_id, "row"'
            if kind in self._kinds:
                found[kind] = self.query(f"SELECT * EXCLUDE ({unwanted}) FROM known", self._known(kind))
            else:
                found[kind] = self.db.frame(f"SELECT * EXCLUDE ({unwanted}) FROM {table_of(kind)[0]} LIMIT 0")
        return found

    @cached_property
    def _readings(self) -> dict[int, str]:
        sql = f"SELECT load_id, reading FROM load_log WHERE kind = ? AND {self.chosen.condition}"
        return dict(self.db.rows(sql, [ELIGIBILITY.name]))

    @cached_property
    def _covered(self) -> pl.DataFrame:
        if self._later:
            # A span counts for no month before its start. One of forty years is cut short, by how late the month is.
            later, reach = self._later._covered, add_months(self._later.month, -limits.SPAN_MONTHS)
            if (later["month"] > reach).all():
                return later.filter(pl.col("month") <= self.month)
        return count_covered(lambda sql: self.query(sql, self._known(ELIGIBILITY)), self._readings, self.month)

    def in_force(self) -> pl.DataFrame:
        """Counts after renewals. A span that starts in the next month can show that an ending one went on."""
        return self._in_force

    @cached_property
    def _in_force(self) -> pl.DataFrame:
        table, dated_by, _ = table_of(ELIGIBILITY)
        rows = self.chosen.rows(table, dated_by)
        spans = f"(SELECT * FROM ({rows}) WHERE {dated_by} < {self.before} + INTERVAL 1 MONTH)"
        return count_continuing(lambda sql: self.query(sql, spans), self._readings, self.month)

    def claimants(self, thresholds: Mapping[str, float], open_now: pl.DataFrame) -> pl.DataFrame:
        """Payments by claimant, for those whose payments and case reserves could have passed the threshold.

        Lines that name no claimant are summed under a null `member_id`, so that a method can tell how much they are.
        """
        return large_claimants(self, self.lines(), thresholds, open_now)

    @cached_property
    def source_months(self) -> pl.DataFrame:
        """What each source delivered, by segment and month."""
        if self._later:
            return self._later.source_months.filter(pl.col("month") <= self.month)
        delivered = " UNION ALL ".join(
            f"""SELECT load_id, segment, date_trunc('month', {table_of(kind)[1]})::DATE AS month,
                {"lines" if kind is CLAIMS else 1} AS n, {table_of(kind)[2]} AS amount FROM {self._known(kind)}"""
            for kind in self._kinds
            # A span is dated by its start, which says nothing of the months that a source has delivered.
            if kind is not ELIGIBILITY
        )
        return self.query(
            """SELECT kind, source, segment, month, sum(n)::BIGINT AS "rows", sum(amount)::DOUBLE AS amount
            FROM known JOIN load_log USING (load_id) GROUP BY ALL""",
            f"({delivered})",
        )

    def loads(self, renewals: bool = False) -> pl.DataFrame:
        """The loads that bear on this month: those with a row dated in it or before, or that replace such rows."""
        renews = f"OR (kind = '{ELIGIBILITY.name}' AND first_month = {self.before})" if renewals else ""
        return self.db.frame(
            f"""SELECT * FROM load_log WHERE {self.chosen.condition} AND (first_month < {self.before} {renews}
                OR load_id IN (SELECT load_id FROM replacements WHERE month < {self.before})) ORDER BY load_id"""
        )

    def paid_per_loads(self) -> Decimal:
        """The totals that the loads recorded from their lines, less the cells that this valuation leaves out."""
        chosen = self.chosen.condition
        total: Decimal = self.db.value(
            f"""SELECT (SELECT coalesce(sum(total), 0) FROM load_log WHERE kind = ? AND {chosen})
                - (SELECT coalesce(sum(paid), 0) FROM loaded.lag_cells WHERE {chosen})
                + (SELECT coalesce(sum(paid), 0) FROM {self._known(CLAIMS)})""",
            [CLAIMS.name],
        )
        return total
