"""What a version was made from, put into words."""

import json
from typing import Any, NamedTuple

from schemas.months import add_months, format_month
from tasks.reports.wording import moment
from warehouse.browse import book_sections
from warehouse.reporting import StoredVersion


class SettingsRow(NamedTuple):
    segment: str | None
    """None for the book's own settings."""
    section: str
    values: dict[str, str]


def caveat(stored: StoredVersion) -> str | None:
    """Why these may not be the figures that the month books."""
    if known_on := stored.provenance["known_on"]:
        return f"This version uses only the loads received by {known_on}, to show what was known then."
    if not stored.provenance["is_current"]:
        return "This is not the month’s current version, which is the approved one, or else the newest."
    if stored.provenance["stale_opening"]:
        return (
            "The opening balances are stale: an earlier month’s current version is not the one that this opened from. "
            "The journal carries a true-up. Close the month again to bring its changes up to date."
        )
    return None


def history(stored: StoredVersion) -> list[tuple[str, str]]:
    """Who made and signed the version, and what identifies it."""
    made = stored.provenance
    last_month = add_months(stored.month, -1)
    opening = stored.openings.get(last_month)
    signed = [
        (
            row["action"].capitalize(),
            f"{moment(row['signed_at'])}, by {row['signed_by']}" + (f": {row['reason']}" if row["reason"] else ""),
        )
        for row in stored.sign_offs
    ]
    return [
        ("Status", "Approved" if made["status"] == "approved" else "Draft: not approved"),
        ("Closed", f"{moment(made['created_at'])}, by {made['created_by']}"),
        *signed,
        ("Opening balances", f"{format_month(last_month)}, version {opening}" if opening else "None"),
        ("Runout release", made["code_version"]),
        ("Prefect run", made["flow_run_id"] or "None"),
        *((f"Hash of the {part}", made[f"{part}_hash"]) for part in ("data", "assumptions", "code", "results")),
    ]


def acknowledged(stored: StoredVersion) -> list[dict[str, Any]]:
    """One line for each note, with the `segments` that it was written for."""
    notes: dict[tuple[object, ...], dict[str, Any]] = {}
    for row in stored.acknowledgements:
        line = notes.setdefault((row["check"], row["written_at"]), row | {"segments": []})
        line["segments"] = list(dict.fromkeys([*line["segments"], row["segment"] or "Whole book"]))
    return list(notes.values())


def recorded_settings(stored: StoredVersion) -> list[SettingsRow]:
    """The book's settings, then the keys in which each segment departs from them. Keys left unset are omitted."""
    recorded = json.loads(stored.recorded_assumptions)
    book = book_sections(recorded)
    rows = []
    for segment, sections in [(None, book), *recorded["segments"].items()]:
        for section, keys in sections.items():
            under = {} if segment is None or "lent" in recorded else book.get(section, {})
            own = {
                key: _as_written(value)
                for key, value in keys.items()
                if (value != under[key] if key in under else _is_set(value))
            }
            if own:
                rows.append(SettingsRow(segment, section, own))
    return rows


def _is_set(value: object) -> bool:
    return value not in (None, [], {})


def _as_written(value: Any) -> str:
    """Much as runout.toml would have it.

    >>> _as_written([{"lag": 0, "through": None, "reason": "Backlog"}, True])
    '[{lag = 0, reason = Backlog}, true]'
    """
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_as_written(one)}" for key, one in value.items() if _is_set(one)) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_as_written, value)) + "]"
    return value if isinstance(value, str) else json.dumps(value).removesuffix(".0")


def loads_by_source(stored: StoredVersion) -> list[dict[str, Any]]:
    sources: dict[str, list[dict[str, Any]]] = {}
    for load in stored.loads:
        sources.setdefault(load["source"], []).append(load)
    return [
        {
            "source": source,
            "kind": loads[0]["kind"],
            "files": len(loads),
            "first_month": min((load["first_month"] for load in loads if load["first_month"]), default=None),
            "last_month": max((load["last_month"] for load in loads if load["last_month"]), default=None),
            **{name: sum(load[name] for load in loads) for name in ("rows", "total", "quarantined_rows")},
        }
        for source, loads in sorted(sources.items())
    ]
