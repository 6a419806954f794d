"""Stale openings: a version is stale once an earlier month's current version is not the one that it opened from."""

from collections.abc import Mapping
from datetime import date

from warehouse.database import Database


def _stale(judged: str, current: str) -> str:
    """The versions in `judged` that did not open from each version of an earlier month in `current`."""
    return f"""SELECT DISTINCT v.valuation_month, v.version FROM ({judged}) AS v
    JOIN ({current}) AS earlier ON earlier.valuation_month < v.valuation_month
    ANTI JOIN version_openings AS o ON o.valuation_month = v.valuation_month AND o.version = v.version
        AND o.opening_month = earlier.valuation_month AND o.opening_version = earlier.version"""


# These also run on results.duckdb, and on a warehouse that only an earlier release has written to.
_STALE = _stale("FROM versions WHERE known_on IS NULL", "FROM versions WHERE is_current")
MARKED_VERSIONS = f"""SELECT COLUMNS(lambda name: name <> 'stale_opening'),
    (valuation_month, version) IN (SELECT (valuation_month, version) FROM ({_STALE})) AS stale_opening FROM versions"""


def stale_months(db: Database) -> list[date]:
    """The months whose current version is stale."""
    sql = f"SELECT valuation_month FROM ({MARKED_VERSIONS}) WHERE is_current AND stale_opening ORDER BY 1"
    return [month for (month,) in db.rows(sql)]


def stale_among(db: Database, versions: Mapping[date, int]) -> list[date]:
    """Of one version for each month, those that did not open from the others."""
    chosen = "SELECT unnest($1::DATE[]) AS valuation_month, unnest($2::INTEGER[]) AS version"
    rows = db.rows(f"{_stale(chosen, chosen)} ORDER BY 1", [list(versions), list(versions.values())])
    return [month for month, _ in rows]
