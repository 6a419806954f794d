"""Earlier closes whose segments have since been split or recoded.

What such a close booked is shared among the segments that now hold its claims, in proportion to how those ran off.
So hindsight, Schedule H and the incurred loss ratios of every level above still start from what was booked.
"""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import polars as pl

from reserving.hindsight import recast, share_out
from reserving.succession import Succession, successions
from schemas.checks.levels import SEGMENT_GONE, SEGMENT_SPLIT
from schemas.months import add_months, format_month
from schemas.results.checks import Finding
from schemas.results.table import Tables
from schemas.segments import SegmentIndex
from schemas.wording import listed
from tasks.claims.triangles import paid_by_month
from tasks.inputs import Inputs
from tasks.versions.openings import Openings

PARTS = ("ibnr", "margin", "lae", "not_yet_due", "total")
SHARES = {"valuation_month": pl.Date(), "pool": pl.String(), "segment": pl.String(), "weight": pl.Float64()}


def on_todays_segments(inputs: Inputs, earlier: Openings, estimates: Tables) -> tuple[Openings, list[Finding]]:
    if earlier.paid is None:
        return earlier, []
    by_month = estimates["ibnr"]
    unpaid = by_month.select("segment", "incurred_month", "paid", unpaid=pl.sum_horizontal("ibnr", "not_yet_due"))
    paid_by = (
        paid_by_month(inputs, estimates)
        .select("segment", prior_month="paid_month", paid=pl.col("paid").cast(pl.Float64))
        .sort("prior_month")
        .with_columns(pl.col("paid").cum_sum().over("segment"))
    )
    today = recast(paid_by_month(inputs, estimates), unpaid).join(paid_by, on=["segment", "prior_month"])
    dimensions, last_month = inputs.assumptions.dimensions, add_months(inputs.month, -1)
    sources, heirs, unbooked, findings = [], [], [], list[Finding]()
    for (month,), booked in earlier.paid.partition_by("valuation_month", as_dict=True).items():
        rows = today.filter(prior_month=month)
        then, now = dict(booked.select("segment", "paid").rows()), dict(rows.select("segment", "paid").rows())
        ran_off = dict(rows.select("segment", "recast").rows())
        found = successions(dimensions, then, now)
        for old, new in found:
            sources += [(month, old[0], name, 1.0) for name in old]
            heirs += [(month, old[0], name, ran_off[name]) for name in new]
        # A category whose first payment came late was held at nothing, and its run-off counts against the level above.
        taken = {name for _, new in found for name in new}
        unbooked += [(month, name) for name in now.keys() - then.keys() - taken if dimensions and not now[name]]
        if month == last_month:
            findings += _findings(month, found, then, now)

    old_rows, new_rows = (pl.DataFrame(rows, schema=SHARES, orient="row") for rows in (sources, heirs))
    nil = pl.DataFrame(unbooked, schema={"valuation_month": pl.Date, "segment": pl.String}, orient="row")
    held = pl.concat([earlier.tables["claim_liability"], nil.with_columns(**dict.fromkeys(PARTS, 0.0))], how="diagonal")
    liability = share_out(held, old_rows, new_rows, (*PARTS, "accruals"))
    reserves = _reserves(inputs, earlier.tables["reserves"], estimates, old_rows, new_rows)
    return replace(earlier, tables=earlier.tables | {"claim_liability": liability, "reserves": reserves}), findings


def _reserves(
    inputs: Inputs, held: pl.DataFrame, estimates: Tables, sources: pl.DataFrame, heirs: pl.DataFrame
) -> pl.DataFrame:
    """The contract reserves of a block that has been split, shared in proportion to those that its heirs now hold."""
    block, blocks = inputs.levels.block, set(inputs.levels.blocks)
    index = SegmentIndex(inputs.assumptions.dimensions, blocks)
    now = dict(estimates["reserves"].group_by("segment").agg(pl.col("reserve").max()).rows())
    lines = sources.join(heirs, on=["valuation_month", "pool"], suffix="_now")
    rows = []
    for month, name in held.select("valuation_month", "segment").unique().rows():
        if block(name) not in blocks:
            new = index.overlapping(name) or lines.filter(valuation_month=month, segment=name)["segment_now"]
            rows += [(month, name, heir, now.get(heir, 0.0)) for heir in sorted(set(map(block, new)))]
    shares = pl.DataFrame(rows, schema=SHARES, orient="row")
    old = shares.select("valuation_month", "pool", segment="pool").unique()
    return share_out(held, old, shares, ("reserve", "initial"), key=("basis",))


def _findings(month: date, found: list[Succession], then: dict[str, float], now: dict[str, float]) -> Iterator[Finding]:
    closed = format_month(month)
    if found:
        old, new = (sorted(name for one in found for name in one[side]) for side in (0, 1))
        between = f"among {listed(new)}" if old == new else f"from {listed(old)} to {listed(new)}"
        message = (
            f"Since {closed}, claims have moved {between}. Hindsight, Schedule H and the incurred loss ratios share "
            "what was booked by how the claims ran off. Only the total is as it was booked, and only the total of this "
            "month's roll-forward is a true re-estimate."
        )
        yield SEGMENT_SPLIT.failed(None, message)
    moved = {name for old, _ in found for name in old}
    if gone := sorted(name for name in then.keys() - now.keys() - moved if then[name]):
        message = (
            f"{closed} booked {listed(gone)}, and no extract has those claims now. Hindsight leaves "
            "them out, so its totals are less than was booked."
        )
        yield SEGMENT_GONE.failed(None, message)
    taken = {name for _, new in found for name in new}
    arrived = sorted(name for name in now.keys() - then.keys() - taken if now[name])
    if arrived and (
        shrunk := sorted(name for name in then.keys() & now.keys() - moved if now[name] < 0.99 * then[name])
    ):
        message = (
            f"Since {closed}, {listed(shrunk)} lost earlier payments and {listed(arrived)} came with some. If they "
            "were moved, hindsight leaves their run-off out and shows a redundancy that is not there."
        )
        yield SEGMENT_GONE.failed(None, message)
