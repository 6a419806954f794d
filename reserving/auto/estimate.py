"""The estimate that `auto` books, with its standard errors and its reasons."""

from collections.abc import Iterable
from itertools import chain
from typing import Any, NamedTuple, Self

import numpy as np

from reserving.arrays import Amounts, Mask
from reserving.auto.backlogs import Backlogs
from reserving.auto.cautions import Caution, cautions
from reserving.auto.explanation import month_notes, summaries, with_weights
from reserving.auto.fit import fit_with_record
from reserving.auto.parts import in_parts
from reserving.auto.pool import find_backlogs
from reserving.auto.record import Blend, weigh
from reserving.auto.stated import Stated, stated_in
from reserving.auto.textbook import season_in_doubt
from reserving.triangles import Triangles, take


class AutoEstimate(NamedTuple):
    incurred: Amounts
    """Segment × incurred month."""
    standard_error: Amounts
    """Of each month's unpaid claims, segment × incurred month."""
    total_standard_error: Amounts
    """Of each segment's total unpaid claims."""
    summaries: list[str]
    """For each segment, what was chosen and how it was weighted."""
    notes: list[list[str | None]]
    """Segment × incurred month: how the month's estimate came about, where there is something to say."""
    doubts: list[list[Caution]]
    """For each segment, what an actuary should look into."""


class Weighed(AutoEstimate):
    """The estimate, with the weights and backlogs behind it. It unpacks as an `AutoEstimate` does."""

    blend: Blend
    backlogs: Backlogs

    @classmethod
    def of(cls, fields: Iterable[Any], blend: Blend, backlogs: Backlogs) -> Self:
        whole = cls(*fields)
        whole.blend, whole.backlogs = blend, backlogs
        return whole

    def take(self, rows: slice) -> Self:
        return self.of(
            (part[rows] for part in self), Blend._make(part[rows] for part in self.blend), self.backlogs[rows]
        )


def auto_estimate(
    triangles: Triangles, extended: Mask | bool = True, stated: Stated | None = None, backlogs: Backlogs | None = None
) -> Weighed:
    """Incurred claims from expected cost and payments to date, each weighted by how well it has predicted.

    In the segments that are not `extended`, nothing is allowed for after the oldest lag. Unless their pool's `backlogs`
    are given, each segment's are found from its own payments.
    """
    stated, extended = stated or stated_in(triangles), np.broadcast_to(extended, len(triangles.segments))
    if backlogs is None:
        backlogs = find_backlogs([(triangles, stated)], pooled=False)

    def estimate(rows: slice) -> Weighed:
        return _estimate(take(triangles, rows), extended[rows], stated.take(rows), backlogs[rows])

    parts = in_parts(estimate, triangles)
    fields = [
        np.concatenate(one) if isinstance(one[0], np.ndarray) else [*chain(*one)] for one in zip(*parts, strict=True)
    ]
    blend = Blend._make(map(np.concatenate, zip(*(part.blend for part in parts), strict=True)))
    return Weighed.of(fields, blend, backlogs)


def _estimate(triangles: Triangles, extended: Mask, stated: Stated, backlogs: Backlogs) -> Weighed:
    fit, record = fit_with_record(triangles, extended, stated, backlogs)
    blend = weigh(record)
    unseasoned = stated.fit_season & season_in_doubt(triangles, fit.baseline, record.textbook)
    figures = triangles.paid_to_date + blend.unpaid, blend.standard_error, blend.total_standard_error
    words = with_weights(summaries(triangles, fit), blend, backlogs), month_notes(triangles, fit)
    doubts = cautions(triangles, fit, blend, backlogs, unseasoned, record.evened)
    return Weighed.of((*figures, *words, doubts), blend, backlogs)
