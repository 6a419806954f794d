"""Sums over all the claim lines, kept from one close to the next so that each adds only the lines that differ.

They only save time, and are no part of the record: `verify` takes them afresh.
"""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Literal, NamedTuple

import polars as pl

from schemas.columns import month_start
from warehouse.database import Database
from warehouse.known import Known
from warehouse.summed_lines import lines_of_claims, summed_lines

MOST_CHANGED = 0.25
"""Where a greater share of the lines differs, starting again is quicker."""


@dataclass(frozen=True)
class Tally:
    name: str
    """Its table's. A release that changes what is summed must change this too."""
    key: Literal["claim_id", "member_id"]
    by: tuple[str, ...]
    of: Callable[[Known, str], pl.DataFrame]
    """The sums for a relation of lines. Those of different claims' lines must add up."""
    terms: Mapping[str, str] = field(default_factory=dict)
    """What else the sums depend on, for each segment as it is written."""


class _Taken(NamedTuple):
    known: Known
    terms: Mapping[str, str]
    sums: pl.DataFrame


def take(tally: Tally, known: Known) -> pl.DataFrame:
    """From the last that was taken: in this run or, unless `known.afresh`, in an earlier one."""
    last: _Taken | None = known.kept.get(tally.name) or (None if known.afresh else _read(tally, known))
    sums = _carried_forward(tally, last, known) if last else None
    if sums is None:
        sums = tally.of(known, f"(SELECT *, 1 AS lines FROM {known.bare_lines()})")
    # A bare copy, so as not to hold the month's frames.
    then = Known(known.db, known.book, known.month, known.chosen.ids, known.segmentation)
    known.kept[tally.name] = taken = _Taken(then, tally.terms, sums)
    if not (known.afresh or known.db.read_only or (last and sums is last.sums)):
        _keep(tally.name, taken)
    return sums


def _carried_forward(tally: Tally, last: _Taken, known: Known) -> pl.DataFrame | None:
    """None where that would not pay, or the sums were taken on other terms. It works backwards as well."""
    # A segment that has gone is not in today's terms, which are needed to take its lines out.
    if not last.terms.items() <= tally.terms.items():
        return None
    had, has = last.known.lines_by_month(), known.lines_by_month()
    if not (differing := had ^ has):
        return last.sums
    if sum(lines for *_, lines in differing) > MOST_CHANGED * sum(lines for *_, lines in has):
        return None
    in_months = month_start("paid_date").is_in(sorted({month for _, month, _ in differing}))
    lines = summed_lines(known, {load_id for load_id, *_ in differing}, tally.key, in_months)
    if tally.key == "claim_id":
        # A claim is counted from all its lines, so a new one calls for those before it.
        whole = lines_of_claims(known, {load_id for load_id, *_ in had | has}, lines["claim_id"])
        lines = pl.concat([lines.filter(pl.col("claim_id").is_null()), whole])
    with known.db.lending("differing", lines):
        before, after = (tally.of(known, one.seen("differing")) for one in (last.known, known))
    amounts = pl.exclude(tally.by)
    together = pl.concat([last.sums, after, before.with_columns(-amounts)], how="vertical_relaxed")
    summed = together.group_by(tally.by).sum().cast(after.schema)
    return summed.filter(pl.any_horizontal(amounts != 0))


def _logged(db: Database, name: str) -> list[tuple[list[int], date, str]]:
    if not db.has_table("tally_log"):
        return []
    return db.rows("SELECT load_ids, month, terms FROM tally_log WHERE name = ?", [name])


def _read(tally: Tally, known: Known) -> _Taken | None:
    for load_ids, month, terms in _logged(known.db, tally.name):
        then = Known(known.db, known.book, month, load_ids, known.segmentation)
        return _Taken(then, json.loads(terms), known.db.frame(f"FROM {tally.name}"))
    return None


def _keep(name: str, taken: _Taken) -> None:
    """Unless the book has a later one, which is the better start for the next close."""
    db, load_ids, month = taken.known.db, taken.known.chosen.ids, taken.known.month
    if any((max(ids, default=0), then) > (max(load_ids, default=0), month) for ids, then, _ in _logged(db, name)):
        return
    with db.transaction(), db.lending("sums", taken.sums):
        db.execute("CREATE TABLE IF NOT EXISTS tally_log (name TEXT, load_ids INTEGER[], month DATE, terms TEXT)")
        db.execute("DELETE FROM tally_log WHERE name = ?", [name])
        db.insert_row("tally_log", name=name, load_ids=load_ids, month=month, terms=json.dumps(dict(taken.terms)))
        db.execute(f"CREATE OR REPLACE TABLE {name} AS FROM sums")
