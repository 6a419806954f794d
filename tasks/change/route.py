"""The valuations that lie between the last close and this one. Each differs from the one before it in one thing."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import polars as pl

from schemas.corrections import declared_corrections
from schemas.errors import RunoutError
from schemas.settings.assumptions import Assumptions
from tasks.change.settings import are_alike, changed_settings, has_overrides, plain, same_segments
from tasks.inputs import Inputs, inputs_from, source_of
from tasks.versions.fingerprints import fingerprint
from warehouse.as_of import AsOf
from warehouse.database import Database
from warehouse.openings import book_of, corrections_of
from warehouse.versions import Recorded, read_recorded

ROLL = "roll"
"""The leg from the last close's month to this one."""


class Leg(NamedTuple):
    cause: str
    to: Inputs | None
    """What is valued at its end; None where that cannot be gathered. The last leg ends at the close itself."""


@dataclass(frozen=True, eq=False)
class Route:
    start: date
    """The latest closed month before this one."""
    ways: tuple[tuple[Leg, ...], ...]
    """The same legs in each order that can be tried, the better first."""
    settings: Mapping[str, str] = field(default_factory=dict)
    """For each segment, the settings that have changed."""


def plan_route(db: Database, inputs: Inputs, start: date, version: int) -> Route:
    """Usually nothing but the month has changed, and no other valuation is needed."""
    recorded = read_recorded(db, start, version)
    loads, segmentation = inputs.loads["load_id"].to_list(), inputs.assumptions.segmentation
    known = source_of(db, inputs) or AsOf(db, book_of(db), inputs.month, loads, segmentation)
    # Other dimensions or renames may not fit this month's names, so under them the last close is read by itself.
    cut, alone = known.earlier(start), AsOf(db, known.book, start, loads)

    def leg(cause: str, source: AsOf, assumptions: Assumptions) -> Leg:
        with suppress(RunoutError):
            return Leg(cause, inputs_from(source, assumptions, purpose="balances"))
        return Leg(cause, None)

    def then(cause: str, assumptions: Assumptions) -> Leg:
        return leg(cause, cut if assumptions.segmentation == segmentation else alone, assumptions)

    def now(cause: str, assumptions: Assumptions, is_last: bool) -> Leg:
        return Leg(cause, inputs) if is_last else leg(cause, known, assumptions)

    booked = recorded.assumptions
    old, new = plain(booked), plain(inputs.assumptions)
    first = []
    if set(declared_corrections()) - corrections_of(db, start, version):
        first.append(leg("corrections", AsOf(db, known.book, start, recorded.load_ids), booked))
    if set(inputs.loads.filter(pl.col("first_month") <= start)["load_id"]) != set(recorded.load_ids):
        again = then("restated_data", booked)
        if not again.to or _has_other_data(again.to, recorded):
            first.append(again)
    if has_overrides(booked):
        first.append(then("overrides", old))
    last = [Leg("overrides", inputs)] if has_overrides(inputs.assumptions) else []
    if are_alike(old, new):
        return Route(start, ((*first, now(ROLL, new, not last), *last),))

    # A change is measured at this month's end. Where the old settings cannot value this month, it is at the last one's.
    under_new = now(ROLL, new, not last)
    ways = [(*first, then("assumptions", new), under_new, *last)]
    if same_segments(old, new):
        ways.insert(0, (*first, now(ROLL, old, False), under_new._replace(cause="assumptions"), *last))
    segments = {*inputs.segments, *inputs.levels.blocks}
    return Route(start, tuple(ways), changed_settings(old, new, segments))


def _has_other_data(inputs: Inputs, recorded: Recorded) -> bool:
    """Claim counts move no balance, so a leg does not gather them."""
    had = {name: seal for name, seal in recorded.data_seals.items() if name != "claim_counts"}
    return fingerprint(inputs).data != had
