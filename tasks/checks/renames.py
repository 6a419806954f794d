"""A segment that stops as another begins is usually the same business under a new code."""

from collections.abc import Iterator, Mapping
from datetime import date
from difflib import SequenceMatcher

import polars as pl

from schemas.checks.levels import SEGMENT_RENAMED
from schemas.months import add_months, format_month
from schemas.results.checks import Finding
from schemas.results.table import Tables
from schemas.segments import ANY, Dimensions, SegmentIndex
from schemas.wording import listed, toml_text
from tasks.checks.missing import REGULAR_MONTHS, USUAL_MONTHS
from tasks.inputs import Inputs

SIZE_RATIO = 2.0
"""The new segment's first month is within this factor of the old one's usual month."""


def check_renames(inputs: Inputs, results: Tables) -> Iterator[Finding]:
    """It goes on for a year, since the old name goes on accruing claims that will never be paid."""
    cells, exposure = inputs.data["lag_cells"], results["exposure"]
    amount = pl.col("paid").cast(pl.Float64).alias("amount")
    at_once = cells.filter(pl.col("paid_month") == pl.col("incurred_month"))
    series = [
        cells.select("segment", amount, month="paid_month"),
        # The old name may go on paying its own claims, so new claims are compared at the same age.
        at_once.select("segment", amount, month="incurred_month"),
        exposure.select("segment", "month", amount="members"),
        exposure.select("segment", "month", amount="earned_premium"),
    ]
    found: dict[date, dict[str, str]] = {}
    named: set[frozenset[str]] = set()
    for rows in series:
        for month, stopped, begun in _changeovers(inputs.month, rows.drop_nulls()):
            for one, other in _paired(inputs.assumptions.dimensions, stopped, begun).items():
                if frozenset((one, other)) not in named:
                    named.add(frozenset((one, other)))
                    found.setdefault(month, {}).setdefault(one, other)
    everything = sorted({*inputs.segments, *exposure["segment"].unique()})
    for month, renames in found.items():
        lines = _as_patterns(inputs.assumptions.dimensions, renames, everything)
        message = (
            f"In {format_month(month)} one segment stopped as another began: "
            f"{listed([name for pair in lines.items() for name in pair], 4)}. Valued apart, both are wrong. "
            "If they are the same business, add this to runout.toml:"
        )
        pasted = ["[rename]", *(f"{toml_text(old)} = {toml_text(new)}" for old, new in lines.items())]
        yield SEGMENT_RENAMED.failed(None, "\n".join([message, *pasted]))


def _changeovers(now: date, rows: pl.DataFrame) -> Iterator[tuple[date, dict[str, float], dict[str, float]]]:
    """Each recent month that some segments began in and others, after a regular run, just missed; with their sizes."""
    month, amount = pl.col("month"), pl.col("amount")
    spans = (
        rows.group_by("segment", "month")
        .agg(amount.sum())
        .filter(amount > 0)
        .sort("month")
        .group_by("segment")
        .agg(
            first=month.first(),
            after=month.last().dt.offset_by("1mo"),
            run_from=month.tail(REGULAR_MONTHS).first(),
            months=pl.len(),
            opening=amount.head(REGULAR_MONTHS).mean(),
            usual=amount.tail(REGULAR_MONTHS).mean(),
        )
        .sort("segment")
    )
    regular = pl.col("run_from").dt.offset_by(f"{REGULAR_MONTHS}mo") == pl.col("after")
    stopped = spans.filter(
        regular, pl.col("months") >= REGULAR_MONTHS, pl.col("after") > add_months(now, -USUAL_MONTHS)
    )
    for when in sorted(set(stopped["after"]) & set(spans["first"])):
        old, new = stopped.filter(after=when)["segment", "usual"], spans.filter(first=when)["segment", "opening"]
        yield when, dict(old.rows()), dict(new.rows())


def _paired(dimensions: Dimensions, stopped: Mapping[str, float], begun: Mapping[str, float]) -> dict[str, str]:
    """Each name of the larger side, to its nearest on the other. A new name goes to the old, with its settings."""
    many, few = (stopped, begun) if len(stopped) > len(begun) else (begun, stopped)

    def nearest(name: str) -> str:
        def shared(other: str) -> int:
            pairs = zip(dimensions.keys(name), dimensions.keys(other), strict=True)
            return sum(2 if ours == theirs else None in (ours, theirs) for ours, theirs in pairs)

        scores = {other: shared(other) for other in few}
        best = max(scores.values())
        return max(
            (one for one in few if scores[one] == best), key=lambda one: SequenceMatcher(None, name, one).ratio()
        )

    pairs = {name: nearest(name) for name in many}
    sizes = dict.fromkeys(few, 0.0)
    for name, other in pairs.items():
        sizes[other] += many[name]
    return {name: other for name, other in pairs.items() if 1 / SIZE_RATIO <= sizes[other] / few[other] <= SIZE_RATIO}


def _as_patterns(dimensions: Dimensions, renames: Mapping[str, str], segments: list[str]) -> dict[str, str]:
    """With `*` for each dimension that stays the same, unless that would merge segments that have not changed over."""
    index, lines = SegmentIndex(dimensions, segments), {}
    for old, new in sorted(renames.items()):
        places = list(zip(dimensions.values(old), dimensions.values(new), strict=True))
        source, target = (dimensions.join(ANY if a == b else (a, b)[side] for a, b in places) for side in (0, 1))
        if not dimensions or source in lines:
            lines[source] = target
            continue
        # A small segment can miss the test of size, so most is enough.
        beneath = index.beneath(source)
        is_general = dimensions.stars(source) < dimensions.size and 2 * len(renames.keys() & beneath) > len(beneath)
        lines |= {source: target} if is_general else {old: new}
    return lines
