"""Everything that a valuation may look at, gathered once. The steps after this touch neither files nor the database."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Literal
from weakref import WeakKeyDictionary

import polars as pl

from reserving.prepaid import in_month_of_coverage, prepaid_claims
from schemas.errors import MissingInputError, SettingsError, suggest
from schemas.extracts import extract_kinds
from schemas.extracts.claims import CLAIMS
from schemas.extracts.kind import InputContract
from schemas.levels import ONE_LEVEL, Levels, find_levels
from schemas.months import format_month
from schemas.segments import ANY, segment_key
from schemas.settings.assumptions import Assumptions, assumption_sections
from schemas.settings.journal import Journal
from schemas.settings.pattern_rules import applies_to, refuse_idle_patterns, refuse_shared_by_patterns
from schemas.settings.policy_reserves import counts_policies
from tasks.extracts.tables import read_table
from tasks.from_lines import from_lines
from tasks.pools import refuse_unmatched_pools
from warehouse.as_of import AsOf, loads_in_force, segments_ever_loaded
from warehouse.book import Book
from warehouse.database import Database
from warehouse.deliveries import Deliveries, deliveries

Purpose = Literal["version", "balances", "ibnr"]
"""`balances` needs nothing for the exhibits or checks, and `ibnr` nothing for treaties or contract reserves either."""


@dataclass(frozen=True, eq=False)
class Inputs:
    month: date
    assumptions: Assumptions
    segments: tuple[str, ...]
    """Those that are valued for claims. `levels` has the rest."""
    data: dict[str, pl.DataFrame]
    """`lag_cells`, each other kind of extract by its name, and others such as `claimants` where needed."""
    source_months: pl.DataFrame
    loads: pl.DataFrame
    paid_per_loads: Decimal
    levels: Levels = ONE_LEVEL
    deliveries: Deliveries | None = None
    """For the checks alone, so it is not sealed."""
    shared: dict[Hashable, object] = field(default_factory=dict, init=False, repr=False)
    """Work that several steps of this valuation share, kept by `tasks.memo.once`."""

    def table(self, file: str, contract: InputContract) -> pl.DataFrame:
        """An assumption file, read from the contents that the version will record."""
        return read_table(file, self.assumptions.files[file], contract)


# Kept apart, because inputs go to other processes and a connection cannot.
_SOURCES: WeakKeyDictionary[Inputs, AsOf] = WeakKeyDictionary()


def gather_inputs(
    db: Database,
    book: Book,
    month: date,
    assumptions: Assumptions | None = None,
    load_ids: Sequence[int] | None = None,
) -> Inputs:
    """By default, the loads in force and the assumptions that runout.toml dates for the month.

    Given loads are an earlier version's. Checking that must take nothing on trust, so all their lines are read.
    """
    known = AsOf(db, book, month, loads_in_force(db) if load_ids is None else load_ids)
    known.afresh = load_ids is not None
    return inputs_from(known, assumptions)


def inputs_from(known: AsOf, assumptions: Assumptions | None = None, *, purpose: Purpose = "version") -> Inputs:
    """A narrower `purpose` spares queries of the whole history that it would not read."""
    db, book, month = known.db, known.book, known.month
    is_recorded = assumptions is not None
    assumptions = assumptions or book.settings.assumptions(month, book.read_file)
    known = known.under(assumptions.segmentation)
    data = {"lag_cells": known.lag_cells}
    data |= {name: known.extract(kind) for name, kind in extract_kinds().items() if kind is not CLAIMS}
    levels = _levels(assumptions, data, set(known.spellings.values()))
    if not is_recorded:
        refuse_mistaken_settings(book, month, assumptions, levels, segments_ever_loaded(db))
    if not (segments := levels.valued):
        raise MissingInputError(f"No claims or premium are dated in {format_month(month)} or earlier.")

    paid = known.paid_per_loads()
    if (advances := known.lag_cells.filter(pl.col("paid_month") < pl.col("incurred_month"))).height:
        data |= {"advances": advances, "lag_cells": in_month_of_coverage(known.lag_cells, month)}
        paid -= Decimal(prepaid_claims(advances, month)["amount"].sum())
    open_now = data["open_claims"].filter(month=month)
    data |= from_lines(known, assumptions, levels, open_now, treaties=purpose != "ibnr", counts=purpose == "version")
    renewals = bool(data["eligibility"].height) and counts_policies(assumptions, levels.blocks)
    if renewals and purpose != "ibnr":
        data["in_force"] = known.in_force()
    loads = known.loads(renewals)
    brought = deliveries(db, book, month, loads) if purpose == "version" else None
    inputs = Inputs(month, assumptions, segments, data, known.source_months, loads, paid, levels, brought)
    _SOURCES[inputs] = known
    return inputs


def source_of(db: Database, inputs: Inputs) -> AsOf | None:
    """What they were gathered from, if through this connection. Other inputs can be cut from it, unread."""
    known = _SOURCES.get(inputs)
    return known.only(inputs.loads["load_id"].to_list()) if known and known.db is db else None


def _levels(assumptions: Assumptions, data: dict[str, pl.DataFrame], every: set[str]) -> Levels:
    def names(*frames: str) -> set[str]:
        return {name for frame in frames for name in data[frame]["segment"].unique()}

    claims = names("lag_cells", "open_claims", "disability_claims")
    premium = names("billing") | set(data["premiums"].drop_nulls("earned_premium")["segment"].unique())
    # A name that only accruals or the like have is no business to value.
    members = names("premiums") | (every - names(*data))
    return find_levels(assumptions.dimensions, claims, premium, members)


def refuse_mistaken_settings(
    book: Book, month: date, assumptions: Assumptions, levels: Levels, loaded: Sequence[str]
) -> None:
    """A misspelt name would quietly leave its segment on the defaults."""
    if not loaded:
        return
    segmentation = assumptions.segmentation
    ever = sorted(
        {one.renamed(name) for one in (segmentation, book.settings.segmentation(date.max)) for name in loaded}
    )
    segmentation.refuse_unmatched(loaded, [*ever, *levels.blocks])
    refuse_unmatched_pools(assumptions, [*ever, *levels.blocks])
    if assumptions.patterns:
        refuse_idle_patterns(assumptions, levels, ever)
        book.settings.section(Journal).refuse_unmatched(assumptions.dimensions, [*ever, *levels.blocks])
        for section in assumption_sections():
            refuse_shared_by_patterns(assumptions, assumptions.patterns, applies_to(section, levels), section)
        return
    keys = set(map(segment_key, ever))
    for name in assumptions.segments:
        if segment_key(name) not in keys:
            new = segmentation.renamed(name)
            hint = f'[rename] makes it "{new}".' if new != name else suggest(name, ever)
            hint = "Patterns need [book] dimensions." if ANY in name else hint
            raise SettingsError(f'runout.toml: no extract has the segment "{name}". {hint}')
    book.settings.refuse_shared_amounts(month, assumptions, levels.valued)
