"""Writing a version, and reading back what it was made from."""

import hashlib
from collections.abc import Collection, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import polars as pl

from schemas.months import number_of
from schemas.results import result_tables
from schemas.results.claims import TRIANGLE
from schemas.results.table import Tables
from schemas.settings.assumptions import Assumptions
from warehouse.database import Database
from warehouse.diagonals import seal_diagonals, split_diagonals, write_triangle
from warehouse.provenance import now, user
from warehouse.seals import Seal, Seals, dump_seals, hash_seals, load_seals, seal
from warehouse.sharing import MONTH_NUMBER, SHARED, Turn

ONE = "WHERE valuation_month = ? AND version = ?"


@dataclass(frozen=True)
class Fingerprint:
    """What a valuation depends on, apart from its opening balances."""

    data: Seals
    assumptions_hash: str
    code_hash: str

    @property
    def data_hash(self) -> str:
        return hash_seals(self.data)


@dataclass(frozen=True)
class Provenance:
    month: date
    fingerprint: Fingerprint
    load_ids: Sequence[int]
    assumptions: Assumptions
    openings: Mapping[date, int]
    code_version: str
    flow_run_id: str | None
    known_on: date | None = None


class Recorded(NamedTuple):
    """What a stored version says that it was made from, and what it says that it gave."""

    month: date
    version: int
    load_ids: list[int]
    openings: dict[date, int]
    files: dict[str, bytes]
    data_seals: Seals
    result_seals: Seals
    settings: str
    code_version: str
    data_hash: str
    assumptions_hash: str
    code_hash: str
    results_hash: str

    @property
    def assumptions(self) -> Assumptions:
        return Assumptions.from_json(self.settings, self.files)


def these_versions(versions: Collection[tuple[date, int]]) -> str:
    """A condition for their rows. Unlike a join, it keeps the rows' order. Its range lets DuckDB skip the rest."""
    if not versions:
        return "false"
    # As one number, since a list of pairs is slow to plan and to search.
    listed = ", ".join(str(int(version) * 100_000 + number_of(month)) for month, version in versions)
    return f"""valuation_month BETWEEN DATE '{min(versions)[0]}' AND DATE '{max(versions)[0]}'
        AND list_contains([{listed}], version::BIGINT * 100000 + {MONTH_NUMBER})"""


def all_versions(db: Database) -> list[tuple[date, int]]:
    return db.rows("SELECT valuation_month, version FROM version_log ORDER BY ALL")


def current_versions(db: Database, *, before: date) -> dict[date, int]:
    return dict(
        db.rows("SELECT valuation_month, version FROM versions WHERE is_current AND valuation_month < ?", [before])
    )


def openings_of(db: Database, month: date, version: int) -> dict[date, int]:
    return dict(db.rows(f"SELECT opening_month, opening_version FROM version_openings {ONE}", [month, version]))


def loads_of(db: Database, month: date, version: int) -> list[int]:
    return sorted(load_id for (load_id,) in db.rows(f"SELECT load_id FROM version_loads {ONE}", [month, version]))


def newest_like(db: Database, month: date, known_on: date | None) -> int | None:
    """The month's newest version. Each look back has its own newest."""
    sql = "SELECT max(version) FROM version_log WHERE valuation_month = ? AND known_on IS NOT DISTINCT FROM ?::DATE"
    newest: int | None = db.value(sql, [month, known_on])
    return newest


def unchanged_version(
    db: Database, month: date, fingerprint: Fingerprint, openings: Mapping[date, int], known_on: date | None = None
) -> int | None:
    """The month's newest version, if it was made from exactly these things."""
    if (version := newest_like(db, month, known_on)) is None:
        return None
    (hashes,) = db.rows(f"SELECT data_hash, assumptions_hash, code_hash FROM version_log {ONE}", [month, version])
    same = hashes == (fingerprint.data_hash, fingerprint.assumptions_hash, fingerprint.code_hash)
    return version if same and openings_of(db, month, version) == openings else None


def read_recorded(db: Database, month: date, version: int) -> Recorded:
    key = [month, version]
    ((data_seals, result_seals, *described),) = db.rows(
        f"""SELECT data_seals, result_seals, assumptions, code_version, data_hash, assumptions_hash, code_hash,
        results_hash FROM version_log {ONE}""",
        key,
    )
    return Recorded(
        month,
        version,
        loads_of(db, month, version),
        openings_of(db, month, version),
        dict(db.rows(f"SELECT file, content FROM version_files JOIN assumption_files USING (sha256) {ONE}", key)),
        load_seals(data_seals),
        load_seals(result_seals),
        *described,
    )


def read_versions(db: Database, table: str, versions: Mapping[date, int]) -> pl.DataFrame:
    """A result table's rows in the given version of each month."""
    found = db.frame(f"SELECT * EXCLUDE (version) FROM history.{table} WHERE {these_versions(versions.items())}")
    return found.sort("valuation_month", "segment", *result_tables()[table].key)


def read_version(db: Database, month: date, version: int, tables: Sequence[str] | None = None) -> Tables:
    """A stored version's tables, as the valuation gave them."""
    found = {}
    for name in result_tables() if tables is None else tables:
        frame = db.frame(f"SELECT * EXCLUDE (valuation_month, version) FROM history.{name} {ONE}", [month, version])
        found[name] = frame.sort("segment", *result_tables()[name].key)
    return found


def seal_result(name: str, frame: pl.DataFrame) -> Seal:
    """The seal of a result table that is in its key's order."""
    return seal_diagonals(frame.columns, split_diagonals(frame)) if name == TRIANGLE.name else seal(frame)


def write_version(db: Database, provenance: Provenance, tables: Tables) -> int:
    """Check each table against its contract and store them all, or nothing, as the month's next version."""
    month, made_from = provenance.month, provenance.fingerprint
    filled = {name: frame for name, frame in tables.items() if frame.height}
    # One thread checks the tables while this one stores those that have passed.
    with ThreadPoolExecutor(1) as checker, db.transaction():
        checks = {name: checker.submit(_checked, name, filled[name]) for name in filled if name != TRIANGLE.name}
        sql = "SELECT coalesce(max(version), 0) + 1 FROM version_log WHERE valuation_month = ?"
        version = int(db.value(sql, [month]))
        stamp = {"valuation_month": month, "version": version}
        seals = {}
        if TRIANGLE.name in filled:
            seals[TRIANGLE.name] = write_triangle(db, month, version, filled[TRIANGLE.name])
        turn = Turn(db, month, version, [name for name in checks if name in SHARED])
        for name, check in checks.items():
            checked, seals[name] = check.result()
            if name in SHARED:
                turn.write(name, checked)
            else:
                db.insert(f"history.{name}", checked.with_columns(valuation_month=month, version=version))
        db.insert_row(
            "version_log",
            **stamp,
            created_at=now(),
            created_by=user(),
            code_version=provenance.code_version,
            flow_run_id=provenance.flow_run_id,
            data_hash=made_from.data_hash,
            assumptions_hash=made_from.assumptions_hash,
            code_hash=made_from.code_hash,
            results_hash=hash_seals(seals),
            known_on=provenance.known_on,
            assumptions=provenance.assumptions.to_json(),
            data_seals=dump_seals(made_from.data),
            result_seals=dump_seals(seals),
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
    return version


def _checked(name: str, frame: pl.DataFrame) -> tuple[pl.DataFrame, Seal]:
    checked = result_tables()[name].conform(frame)
    return checked, seal(checked)
