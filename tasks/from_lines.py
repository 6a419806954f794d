"""The inputs that come from claim lines and not from lag cells. A book gets only those that its settings ask for."""

import math
from collections.abc import Collection, Sequence
from contextlib import nullcontext

import polars as pl

from schemas.levels import Levels
from schemas.settings.assumptions import Assumptions, assumption_sections
from schemas.settings.exhibits import Exhibits
from schemas.settings.ibnr import Ibnr
from schemas.settings.pattern_rules import FOR_CLAIMS
from tasks.pools import specific_cover
from warehouse.as_of import AsOf
from warehouse.claim_counts import claim_counts
from warehouse.claimants import large_claimants, treaty_claimants
from warehouse.costly import costly_lines
from warehouse.redating import Limits, Redated


def from_lines(
    known: AsOf, assumptions: Assumptions, levels: Levels, open_now: pl.DataFrame, *, treaties: bool, counts: bool
) -> dict[str, pl.DataFrame]:
    """A claimant passes an attachment point on all of a block's categories together, which needs a frame of its own."""
    by_block = _claimant_thresholds(assumptions, levels.blocks, set(assumption_sections()) - set(FOR_CLAIMS))
    divided = any(levels.block(name) != name and levels.block(name) in by_block for name in levels.valued)
    by_segment = _claimant_thresholds(assumptions, levels.valued, FOR_CLAIMS if divided else None)
    cover = specific_cover(assumptions, levels) if treaties else None
    limits = _redating_limits(assumptions, levels.valued)

    # Treaties go by the dates as loaded. Re-dated lines are read afresh, as a later line can move an earlier one.
    asked = [(name, cover[1]) for name in cover[0]] if cover else []
    if not limits:
        names = [name for name in known.spellings.values() if divided and levels.block(name) in by_block]
        asked += [*by_segment.items(), *((name, by_block[levels.block(name)]) for name in names)]
    lowest: dict[str, float] = {}
    for name, threshold in asked:
        lowest[name] = min(threshold, lowest.get(name, math.inf))

    found, source = {}, known
    if limits:
        source = redated = Redated(known, limits)
        found["redated_cells"] = redated.cells()
    if counts and Exhibits.section in assumptions.default and assumptions.get(Exhibits).claim_counts != "none":
        found["claim_counts"] = claim_counts(known, levels.blocks_of(levels.valued), open_now)
    with costly_lines(known, lowest) if lowest else nullcontext("") as costly:
        if cover:
            found["treaty_claimants"] = treaty_claimants(known, costly, *cover, open_now)
        if by_segment:
            found["claimants"] = large_claimants(source, source.lines() if limits else costly, by_segment, open_now)
        if divided:
            blocks = source.summed_to(levels.block)
            listed = open_now.with_columns(pl.col("segment").replace(dict(levels.block_of)))
            found["block_claimants"] = large_claimants(blocks, blocks.lines() if limits else costly, by_block, listed)
    return found


def _redating_limits(assumptions: Assumptions, segments: Sequence[str]) -> dict[str, Limits]:
    limits = {
        segment: Limits(settings.service_gap_days, settings.payment_gap_months)
        for segment, settings in assumptions.having(Ibnr, segments).items()
    }
    return {segment: pair for segment, pair in limits.items() if pair != (None, None)}


def _claimant_thresholds(
    assumptions: Assumptions, segments: Sequence[str], sections: Collection[str] | None
) -> dict[str, float]:
    lowest = {}
    for segment in segments:
        own = assumptions.of(segment)
        asked = (own[name].claimant_threshold() for name in own if sections is None or name in sections)
        if wanted := [threshold for threshold in asked if threshold is not None]:
            lowest[segment] = min(wanted)
    return lowest
