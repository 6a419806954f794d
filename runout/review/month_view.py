"""What the page opens on: the extracts, the checks, the change and its causes, and the segments to look at."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from reserving.balance_sheet import IS_RESERVE
from runout.review.desk import Desk
from schemas.months import add_months
from schemas.results import result_tables
from schemas.settings.review import Review
from schemas.sums import whole_sum
from schemas.wording import counted
from tasks.extracts.hashes import Hashes, stamp_and_hash
from tasks.extracts.inbox import inbox_files
from tasks.reports.change import change_lines, settings_changed
from tasks.reports.findings import raised_findings
from tasks.reports.wording import moment, month_name
from tasks.versions.review_rules import open_warnings, unmet_rules
from tasks.versions.unchanged import version_with_same_figures
from warehouse.access import reading
from warehouse.loads import KnownLoad, known_loads, seen_files
from warehouse.reporting import StoredVersion
from warehouse.sign_offs import approved_version
from warehouse.versions import current_versions, unchanged_version

View = dict[str, Any]


def month_view(desk: Desk) -> View:
    """As runout.toml stands on disk, which is what a close would take."""
    inputs, earlier, results = desk.what_if.inputs, desk.what_if.earlier, desk.what_if.first.tables
    with reading(desk.book) as db:
        same = unchanged_version(db, desk.month, desk.made_from, earlier.versions)
        same = same or version_with_same_figures(db, inputs, earlier, desk.made_from, results, None)
        shown = same or current_versions(db, before=add_months(desk.month, 1)).get(desk.month)
        stored = StoredVersion(db, desk.month, shown) if shown else None
        version = stored and _version(desk, stored) | {"same": bool(same), "approved": approved_version(db, desk.month)}
        checks = list(_checks(results["checks"], stored if same else None))
        loads, seen = known_loads(db), seen_files(db)
    change = results.get("reserve_change", result_tables()["reserve_change"].empty()).filter(period="month")
    return {
        "name": desk.book.name,
        "month": desk.month,
        "month_name": month_name(desk.month),
        "stamp": desk.stamp,
        "version": version,
        "extracts": _extracts(desk),
        "waiting": list(_not_loaded(desk, loads, seen)),
        "checks": checks,
        "passed": results["checks"].filter(status="passed").height,
        "causes": change_lines(change, ["month"], {"month"}) if change.height else [],
        "settings_changed": [_with_segments(text, change) for text in settings_changed(change)],
        "segments": _by_need(desk).rows(named=True),
    }


def _with_segments(setting: str, change: pl.DataFrame) -> str:
    names = change.filter(pl.col("note").str.split("; ").list.contains(setting))["segment"].to_list()
    return f"{setting} ({names[0] if len(names) == 1 else counted(len(names), 'segment')})" if names else setting


def _version(desk: Desk, stored: StoredVersion) -> View:
    made = stored.provenance
    return {
        "number": stored.version,
        "total": stored.table("balance_sheet").filter("booked", IS_RESERVE)["amount"].sum(),
        "closed": f"{moment(made['created_at'])}, by {made['created_by']}",
        "approved_by": made["approved_by"],
        "unmet": list(unmet_rules(desk.book.settings.section(Review), stored)),
        "commentary": [[row["text"], f"{row['written_by']}, {moment(row['written_at'])}"] for row in stored.commentary],
    }


def _checks(checks: pl.DataFrame, stored: StoredVersion | None) -> Iterator[View]:
    """Only a version's warnings can be acknowledged."""
    waiting = open_warnings(stored) if stored else []
    checks = stored.table("checks") if stored else checks
    messages = set(checks["message"])
    for one in raised_findings(checks):
        # A line that stands for several segments has a text of its own, and takes all its check's warnings.
        message = one.text if one.text in messages else None
        is_open, notes = (
            [
                row
                for row in rows
                if row["check"] == one.check
                and (not message or (row["segment"], row["message"]) == (one.segment, message))
            ]
            for rows in (waiting, stored.acknowledgements if stored else [])
        )
        said = dict.fromkeys(f"{row['note']} ({row['written_by']})" for row in notes)
        yield one._asdict() | {"open": bool(is_open), "message": message, "notes": list(said)}


def _extracts(desk: Desk) -> list[View]:
    month = pl.col("month")
    sources = desk.what_if.inputs.source_months.group_by("source", "kind")
    return sources.agg(latest=month.max(), come=(month == desk.month).any()).sort("come", "source").rows(named=True)


def _not_loaded(desk: Desk, loads: list[KnownLoad], seen: Hashes) -> Iterator[str]:
    """The files that a close would read first, and which could make it book another figure than the page's."""
    sources = desk.book.settings.sources
    for file, names in inbox_files(desk.book).items():
        hashed = stamp_and_hash(desk.book.root / file, desk.inbox_hashes.get(file) or seen.get(file))
        desk.inbox_hashes[file] = hashed
        own = {load.source: (load.sha256, load.reading) for load in loads if load.file == file}
        if own:
            is_known = all((hashed[1], sources[name].reading()) in own.values() for name in names)
        else:
            is_known = any(load.sha256 == hashed[1] for load in loads)
        if not is_known:
            yield file


def _by_need(desk: Desk) -> pl.DataFrame:
    """By the greatest of three amounts: its warnings', its run-off in the month, and its distance from the methods."""
    results = desk.what_if.first.tables
    warned = results["checks"].filter(status="failed").group_by("segment")
    totals = results["ibnr_methods"].group_by("segment", "method").agg(pl.col("ibnr").sum())
    held = results["balance_sheet"].filter("booked", IS_RESERVE).group_by("segment")
    lines = results["claim_liability"].filter(pl.col("segment").is_in(desk.what_if.inputs.segments))
    lines = lines.select("segment", "ibnr").join(results["method_notes"].select("segment", "method"), "segment")
    for part in (
        warned.agg(warnings=pl.len(), at_stake=pl.col("amount").max()),
        totals.group_by("segment").agg(middle=pl.col("ibnr").median()),
        results["claim_roll_forward"].select("segment", run_off="incurred_prior"),
        held.agg(whole_sum("change")),
    ):
        lines = lines.join(part, "segment", how="left")
    lines = lines.with_columns(apart=pl.when(pl.col("method") != "none").then(pl.col("ibnr") - pl.col("middle")))
    need = pl.max_horizontal(pl.col("at_stake", "run_off", "apart").abs(), 0.0)
    return lines.with_columns(need=need).sort("need", "ibnr", "segment", descending=[True, True, False])
