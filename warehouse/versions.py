"""Writing a version, and reading back what it was made from."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import date

import polars as pl

from schemas.results import result_tables
from schemas.results.table import Tables
from schemas.settings.assumptions import Assumptions
from warehouse.database import Database
from warehouse.provenance import now, user


@dataclass(frozen=True)
class Fingerprint:
    """What a valuation depends on, apart from its opening balances."""

    data_hash: str
    assumptions_hash: str
    code_hash: str


@dataclass(frozen=True)
class Provenance:
    month: date
    fingerprint: Fingerprint
    load_ids: Sequence[int]
    assumptions: Assumptions
    openings: Mapping[date, int]
    code_version: str
    flow_run_id: str | None


def current_versions(db: Database, *, before: date) -> dict[date, int]:
    return dict(
        db.rows("SELECT valuation_month, version FROM versions WHERE is_current AND valuation_month < ?", [before])
    )


def openings_of(db: Database, month: date, version: int) -> dict[date, int]:
    sql = "SELECT opening_month, opening_version FROM version_openings WHERE valuation_month = ? AND version = ?"
    return dict(db.rows(sql, [month, version]))


def unchanged_version(db: Database, month: date, fingerprint: Fingerprint, openings: Mapping[date, int]) -> int | None:
    """The month's newest version, if it was made from exactly these things."""
    newest = db.rows(
        """SELECT version, data_hash, assumptions_hash, code_hash FROM version_log
        WHERE valuation_month = ? ORDER BY version DESC LIMIT 1""",
        [month],
    )
    for version, *hashes in newest:
        if Fingerprint(*hashes) == fingerprint and openings_of(db, month, version) == openings:
            return int(version)
    return None


def read_versions(db: Database, table: str, versions: Mapping[date, int]) -> pl.DataFrame:
    """A result table's rows in the given version of each month."""
    return db.frame(
        f"""SELECT * EXCLUDE (version) FROM history.{table}
        SEMI JOIN (SELECT unnest(?::DATE[]) AS valuation_month, unnest(?::INTEGER[]) AS version)
        USING (valuation_month, version) WHERE valuation_month BETWEEN ? AND ? ORDER BY ALL""",
        [list(versions), list(versions.values()), min(versions, default=None), max(versions, default=None)],
    )


def read_version(db: Database, month: date, version: int, tables: Sequence[str] | None = None) -> Tables:
    """A stored version's tables, as the valuation gave them."""
    found = {}
    for name in result_tables() if tables is None else tables:
        frame = read_versions(db, name, {month: version}).drop("valuation_month")
        found[name] = frame.sort("segment", *result_tables()[name].key)
    return found


def write_version(db: Database, provenance: Provenance, tables: Tables) -> int:
    """Check each table against its contract and store them all, or nothing, as the month's next version."""
    month = provenance.month
    checked = {name: result_tables()[name].conform(frame) for name, frame in tables.items()}
    with db.transaction():
        sql = "SELECT coalesce(max(version), 0) + 1 FROM version_log WHERE valuation_month = ?"
        version = int(db.value(sql, [month]))
        stamp = {"valuation_month": month, "version": version}
        db.insert_row(
            "version_log",
            **stamp,
            **asdict(provenance.fingerprint),
            created_at=now(),
            created_by=user(),
            code_version=provenance.code_version,
            flow_run_id=provenance.flow_run_id,
            assumptions=provenance.assumptions.to_json(),
        )
        db.execute(
            "INSERT INTO version_loads SELECT ?, ?, unnest(?::INTEGER[])", [month, version, list(provenance.load_ids)]
        )
        db.execute(
            "INSERT INTO version_openings SELECT ?, ?, unnest(?::DATE[]), unnest(?::INTEGER[])",
            [month, version, list(provenance.openings), list(provenance.openings.values())],
        )
        for file, content in provenance.assumptions.files.items():
            sha256 = hashlib.sha256(content).hexdigest()
            db.insert_row("version_files", **stamp, file=file, sha256=sha256)
            db.execute("INSERT OR IGNORE INTO assumption_files VALUES (?, ?)", [sha256, content])
        for name, frame in checked.items():
            if frame.height:
                db.insert(f"history.{name}", frame.with_columns(valuation_month=month, version=version))
    return version
