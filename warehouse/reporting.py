"""Reading one stored version for its close package."""

from collections.abc import Sequence
from datetime import date
from functools import cached_property
from typing import Any

import polars as pl

from schemas.results import result_tables
from schemas.results.table import Tables
from schemas.settings.assumptions import Assumptions
from schemas.settings.segmentation import ENTITY
from warehouse.browse import RESULT_TABLES
from warehouse.database import Database, identifier
from warehouse.remarks import read_remarks
from warehouse.staleness import MARKED_VERSIONS

Record = dict[str, Any]
THIS_VERSION = "valuation_month = ? AND version = ?"


class StoredVersion:
    """A version's results and provenance. Nothing here reads a claim line or today's assumptions."""

    def __init__(self, db: Database, month: date, version: int, results: Tables | None = None) -> None:
        """`results` are all the tables that were just committed as this version, which spares reading them back."""
        self._results = results
        self._db = db
        self.month = month
        self.version = version
        self._tables: dict[str, pl.DataFrame] = {}
        self._by_segment: dict[str, dict[tuple[str, ...], pl.DataFrame]] = {}

    def table(self, name: str) -> pl.DataFrame:
        """A whole result table, in its key's order."""
        if name not in self._tables:
            self._tables[name] = self._read(name)
        return self._tables[name]

    def rows_of(self, segment: str, name: str) -> list[Record]:
        """One segment's rows of a table."""
        if name not in self._by_segment:
            self._by_segment[name] = self.table(name).partition_by("segment", as_dict=True)
        return self._by_segment[name][segment,].rows(named=True)

    def segments(self, *tables: str) -> set[str]:
        """Every name that has a balance, exposure or a loss ratio, or a row in one of these tables."""
        every = ("balance_sheet", "exposure", "loss_ratios", *tables)
        return {name for table in every for name in self.table(table)["segment"].unique()}

    def read_all(self) -> None:
        """Read everything now, so that slow work can go on after the warehouse is let go."""
        for name in result_tables():
            self.table(name)
        _ = self.provenance, self.sign_offs, self.loads, self.files, self.openings, self.recorded_assumptions
        _ = self.posted, self.commentary, self.acknowledgements, self.reasons

    def since(self, name: str, column: str, first: date) -> pl.DataFrame:
        """A result table's rows from a month on, so that a long history costs no more than a short one."""
        if name in self._tables:
            return self._tables[name].filter(pl.col(column) >= first)
        return self._read(name, (column, first))

    def totals(self, name: str, column: str, *, by: Sequence[str]) -> pl.DataFrame:
        """A column's sum for each segment and each value of some other columns."""
        rows = result_tables()[name].empty()
        if name in self._tables:
            rows = self._tables[name]
        elif self._results is not None:
            rows = self._results.get(name, rows)
        elif name in self._stored_tables:
            columns = ", ".join(map(identifier, (*by, column)))
            sql = f"SELECT segment, {columns} FROM history.{identifier(name)} WHERE {THIS_VERSION}"
            rows = self._db.frame(sql, [self.month, self.version])
        # Summed as decimals, whose total does not depend on the order of the rows.
        total = pl.col(column).cast(pl.Decimal(38, 6)).sum().cast(pl.Float64)
        return rows.group_by("segment", *by).agg(total).sort("segment", *by)

    def _read(self, name: str, since: tuple[str, date] | None = None) -> pl.DataFrame:
        contract = result_tables()[name]
        if self._results is not None:
            rows = self._results.get(name, contract.empty())
            return contract.as_stored(rows.filter(pl.col(since[0]) >= since[1]) if since and rows.height else rows)
        condition, parameters = (f"{identifier(since[0])} >= ?", [since[1]]) if since else ("true", [])
        if name not in self._stored_tables:
            return contract.empty()
        frame = self._db.frame(
            f"""SELECT * EXCLUDE (valuation_month, version) FROM history.{identifier(name)}
            WHERE {THIS_VERSION} AND {condition}""",
            [self.month, self.version, *parameters],
        )
        # A warehouse that only an earlier release has written to lacks the columns added since.
        if frame.width < len(contract.schema.columns):
            frame = pl.concat([contract.empty(), frame], how="diagonal_relaxed")
        return contract.in_order(frame)

    @cached_property
    def _stored_tables(self) -> set[str]:
        """Those in which the version can have rows: an older book lacks the newer tables."""
        return {name for (name,) in self._db.rows(RESULT_TABLES)}

    def _records(self, sql: str) -> list[Record]:
        rows = self._db.rows(sql, [self.month, self.version])
        names = [described[0] for described in self._db.connection.description]
        return [dict(zip(names, row, strict=True)) for row in rows]

    @cached_property
    def provenance(self) -> Record:
        """The version's row of `versions`."""
        return self._records(f"SELECT * FROM ({MARKED_VERSIONS}) WHERE {THIS_VERSION}")[0]

    @cached_property
    def sign_offs(self) -> list[Record]:
        return self._records(f"SELECT * FROM sign_offs WHERE {THIS_VERSION} ORDER BY sign_off_id")

    @cached_property
    def commentary(self) -> list[Record]:
        return read_remarks(self._db, "commentary", self.month, self.version)

    @cached_property
    def acknowledgements(self) -> list[Record]:
        return read_remarks(self._db, "acknowledgements", self.month, self.version)

    @cached_property
    def reasons(self) -> list[Record]:
        """The latest wording of each."""
        rows = read_remarks(self._db, "reasons", self.month, self.version)
        return list({(row["segment"], row["setting"]): row for row in rows}.values())

    @cached_property
    def loads(self) -> list[Record]:
        return self._records(
            f"""SELECT * FROM load_log WHERE load_id IN (SELECT load_id FROM version_loads WHERE {THIS_VERSION})
            ORDER BY load_id"""
        )

    @cached_property
    def files(self) -> list[Record]:
        """The assumption files, by name and hash."""
        return self._records(f"SELECT file, sha256 FROM version_files WHERE {THIS_VERSION} ORDER BY file")

    @cached_property
    def openings(self) -> dict[date, int]:
        """The version of each earlier month that gave opening balances."""
        found = self._records(f"SELECT opening_month, opening_version FROM version_openings WHERE {THIS_VERSION}")
        return {row["opening_month"]: row["opening_version"] for row in found}

    @cached_property
    def posted(self) -> tuple[date, pl.DataFrame] | None:
        """Where the earlier months' current journals leave the ledger: the latest of them, and its booked balances.

        Each has the `entity` to which it was posted, if that version had entities.
        """
        sql = "SELECT valuation_month, version FROM versions WHERE is_current AND valuation_month < ? ORDER BY 1 DESC"
        found = self._db.rows(sql, [self.month])
        if not found or self.provenance["known_on"]:
            return None
        last = StoredVersion(self._db, *found[0])
        entities = last.table("segments").filter(dimension=ENTITY).select("segment", pl.col("value").alias(ENTITY))
        booked = last.table("balance_sheet").filter("booked")
        return last.month, booked.join(entities, on="segment", how="left", maintain_order="left")

    @cached_property
    def recorded_assumptions(self) -> str:
        """The JSON that the version recorded."""
        return str(self._records(f"SELECT assumptions FROM version_log WHERE {THIS_VERSION}")[0]["assumptions"])

    @cached_property
    def assumptions(self) -> Assumptions:
        return Assumptions.from_json(self.recorded_assumptions, {})
