"""Whether a segment still has contracts, for the reserves that are worked out from premium and claims alone."""

from collections.abc import Collection, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl

from schemas.checks import contracts as checks
from schemas.columns import month_number
from schemas.money import HALF_A_CENT
from schemas.months import number_of
from schemas.results.checks import Finding
from schemas.settings.adjusted_benefit import AdjustedBenefit
from schemas.settings.brr import Brr
from schemas.sums import sum_if_given
from tasks.contracts.frames import Columns, by_segment
from tasks.inputs import Inputs
from tasks.memo import once


class Ending(NamedTuple):
    month: int | None = None
    """The month at whose end the count fell to 0 and stayed there."""
    silent: bool = False
    """Whether the valuation month has neither premium nor a count."""
    in_doubt: bool = False
    """Whether the count has just reached 0, but may not cover all the month's premium."""

    def warnings(self, segment: str, basis: str, now: int, amount: float) -> Iterator[Finding]:
        if amount >= HALF_A_CENT and self.month == now:
            message = f"No contracts remain, so the {basis} reserve of {amount:,.2f} is released."
            yield checks.RESERVE_RELEASED.failed(segment, message, amount=amount)
        elif amount >= HALF_A_CENT and self.in_doubt:
            message = (
                f"The count has reached 0, but some of the month's premium has no policies beside it. The {basis} "
                f"reserve of {amount:,.2f} is held until a month has no premium."
            )
            yield checks.RESERVE_WITHOUT_CONTRACTS.failed(segment, message, amount=amount)
        elif amount >= HALF_A_CENT and self.silent:
            message = (
                f"The {basis} reserve of {amount:,.2f} is held, though the month has no premium and nobody is counted. "
                "If no contracts remain, give a count of 0 to release it."
            )
            yield checks.RESERVE_WITHOUT_CONTRACTS.failed(segment, message, amount=amount)


def find_endings(inputs: Inputs, exposure: pl.DataFrame) -> dict[str, Ending]:
    """For both reserves at once, as this reads the whole history."""
    segments = [
        name for name in inputs.segments if {Brr.section, AdjustedBenefit.section} & inputs.assumptions.of(name).keys()
    ]
    return once(inputs, "endings", partial(_endings, inputs, exposure, segments))


def _endings(inputs: Inputs, exposure: pl.DataFrame, segments: Collection[str]) -> dict[str, Ending]:
    """`policies` decide where a month gives them, and otherwise `members`."""
    chosen = inputs.data["premiums"].lazy().filter(pl.col("segment").is_in(list(segments)))
    rows = (
        chosen.group_by("segment", "month")
        .agg(
            count=pl.coalesce(sum_if_given("policies"), sum_if_given("members")),
            counted_premium=pl.col("earned_premium").filter(pl.col("policies").is_not_null()).sum().cast(pl.Float64),
        )
        .collect(engine="in-memory")
        .join(exposure.select("segment", "month", "earned_premium"), on=["segment", "month"], how="full", coalesce=True)
        .with_columns(month_number("month"))
    )
    spans = dict(inputs.data["eligibility"].group_by("segment").agg(month_number(pl.col("month").max())).rows())
    now = number_of(inputs.month)
    return {name: _ending(own, spans.get(name), now) for name, own in by_segment(rows, segments, "month").items()}


def _ending(rows: Columns, last_span: int | None, now: int) -> Ending:
    months, premium, count = rows["month"], rows["earned_premium"], rows["count"]
    if last_span is not None:
        # Spans that have ended give no count, so a stated premium of 0 confirms them.
        count = np.where((months > last_span) & (premium == 0) & np.isnan(count), 0.0, count)
    earning, covered = (int(months[chosen].max(initial=-1)) for chosen in (premium > 0, count > 0))
    # Policies are counted at a month's end, so their last month has premium. Any later premium shows that some remain.
    last = (months == earning) & (months == covered + 1)
    just_ended = last & (np.abs(rows["counted_premium"] - premium) < HALF_A_CENT)
    if (nil := months[(count == 0) & (months > covered) & ((months > earning) | just_ended)]).size:
        return Ending(int(nil[0]))
    return Ending(silent=max(earning, covered) < now, in_doubt=bool((last & (count == 0) & (months == now)).any()))
