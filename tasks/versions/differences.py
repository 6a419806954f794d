"""What differs between two versions of a month: their figures, and what they were made from."""

from collections.abc import Iterator, Mapping

import polars as pl

from schemas.months import format_month
from schemas.results.table import Tables
from schemas.segments import segment_key
from schemas.sums import whole_sum
from warehouse.browse import flatten_settings
from warehouse.database import Database
from warehouse.loads import known_loads
from warehouse.versions import Recorded

COMPARED_TABLES = ("balance_sheet", "ibnr", "loss_ratios")
CAUSES = ("data", "assumptions", "openings", "code")
RATIOS = {
    "restated_loss_ratio_12_months": ("restated", "rolling_12"),
    "incurred_loss_ratio_month": ("incurred", "month"),
}

Figures = Mapping[tuple[str, str], float]
"""Values by segment and figure. One that a valuation lacks counts as zero."""


def key_figures(results: Tables) -> Figures:
    """Each booked balance, their net total and its change in the month, claims to date and two loss ratios."""
    booked = results["balance_sheet"].filter(pl.col("booked"))
    sign = pl.when(pl.col("side") == "asset").then(-1).otherwise(1)
    net = booked.group_by("segment").agg(
        net_liability=(sign * pl.col("amount")).sum(),
        change_in_month=whole_sum(sign * pl.col("change")),
    )
    claims = (
        results["ibnr"]
        .group_by("segment")
        .agg(paid_to_date=pl.col("paid").sum(), incurred_to_date=pl.col("incurred").sum())
    )
    frames = [booked.select("segment", "item", "amount"), net.unpivot(index="segment"), claims.unpivot(index="segment")]
    for figure, (basis, period) in RATIOS.items():
        ratios = results["loss_ratios"].filter(basis=basis, period=period)
        frames.append(ratios.select("segment", pl.lit(figure), "loss_ratio"))
    return {(segment, name): value for frame in frames for segment, name, value in frame.rows() if value is not None}


def split_change(before: Figures, steps: list[tuple[str, Figures]]) -> pl.DataFrame:
    """Each step's movement goes to its cause, so the causes add up to the whole change."""
    path = [before, *(figures for _, figures in steps)]
    # A restatement can respell a segment. The last spelling names it.
    names = {segment_key(segment): segment for figures in path for segment, _ in figures}
    path = [{(names[segment_key(segment)], name): value for (segment, name), value in f.items()} for f in path]
    order = list(dict.fromkeys(name for figures in path for _, name in figures))
    rows = []
    for key in sorted(path[0].keys() | path[-1].keys(), key=lambda key: (key[0], order.index(key[1]))):
        parts = dict.fromkeys(CAUSES, 0.0)
        for (cause, _), start, end in zip(steps, path, path[1:], strict=False):
            parts[cause] += end.get(key, 0.0) - start.get(key, 0.0)
        first, last = path[0].get(key), path[-1].get(key)
        rows.append((*key, first, *parts.values(), last, (last or 0.0) - (first or 0.0)))
    amounts = dict.fromkeys(("before", *CAUSES, "after", "change"), pl.Float64)
    return pl.DataFrame(rows, schema={"segment": pl.String, "figure": pl.String, **amounts}, orient="row")


def describe_changes(db: Database, old: Recorded, new: Recorded) -> dict[str, list[str]]:
    """For each cause that differs between the versions, what differs."""
    code = [f"release {old.code_version} ({old.code_hash[:8]}) to {new.code_version} ({new.code_hash[:8]})"]
    changes = {
        "data": list(_loads(db, old, new)) if old.data_hash != new.data_hash else [],
        "assumptions": list(_assumptions(old, new)),
        "openings": list(_openings(old, new)),
        "code": code if old.code_hash != new.code_hash else [],
    }
    return {cause: lines for cause, lines in changes.items() if lines}


def _loads(db: Database, old: Recorded, new: Recorded) -> Iterator[str]:
    for load in known_loads(db):
        if load.load_id in new.load_ids and load.load_id not in old.load_ids:
            yield f"added load {load.load_id}, {load.file}"
        elif load.load_id in old.load_ids and load.load_id not in new.load_ids:
            yield f"dropped load {load.load_id}, {load.file} (now {load.status.replace('_', ' ')})"


def _assumptions(old: Recorded, new: Recorded) -> Iterator[str]:
    was, now = flatten_settings(old.settings), flatten_settings(new.settings)
    for segment, key in {**was, **now}:
        # A segment with no section of its own takes the book's.
        book = was.get((None, key), "unset"), now.get((None, key), "unset")
        own = was.get((segment, key), book[0]), now.get((segment, key), book[1])
        if own[0] != own[1] and (segment is None or own != book):
            yield f"{f'{segment}: ' if segment else ''}{key} from {own[0]} to {own[1]}"
    for file in sorted(old.files.keys() & new.files.keys()):
        if old.files[file] != new.files[file]:
            yield f"the contents of {file}"


def _openings(old: Recorded, new: Recorded) -> Iterator[str]:
    for month in sorted(old.openings.keys() | new.openings.keys()):
        was, now = (f"version {v.openings[month]}" if month in v.openings else "not closed" for v in (old, new))
        if was != now:
            yield f"{format_month(month)} from {was} to {now}"
