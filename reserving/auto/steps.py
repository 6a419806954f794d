"""Whether payments have lately stepped away from their own line, which may be a change in cost or in pace."""

import numpy as np

from reserving.arrays import Amounts, Mask, divide
from reserving.auto.baseline import Baseline
from reserving.auto.paydays import working_day_effect
from reserving.triangles import Triangles, by_paid_month

MONTHS, FEWEST_BEFORE = 30, 4
SURE = np.array([3.0, 3.6])
"""The standard errors that show a fall and a rise, which large claims also give. A short history needs more."""
LEAST_NOISE = 0.03
"""A month's payments are taken to vary by this much at least, however well a line fits them."""
IN_ALL, AT_LAG_0 = (12, 0.1), (6, 0.25)
"""How many months ago a step may have begun, and the least that matters, as a share of the usual payments."""


def stepped(triangles: Triangles, baseline: Baseline, cost: Amounts, restated: Mask) -> Mask:
    """For each segment: in all its payments, or in those at lag 0, where a change of cost or of pace shows first.

    `cost` is each month's, with trend and season. The `restated` payment months are already accounted for.
    """
    usual = cost[:, :, None] * np.maximum(baseline.shares[:, None, :-1], 0)
    # A block's first two months are paid on too few lags to compare with the rest.
    usable = baseline.recorded & ~restated & ((cost > 0).cumsum(axis=1) > 2)
    due = by_paid_month(usual) * working_day_effect(triangles, baseline)
    in_all = _step(by_paid_month(triangles.paid), due * usable, *IN_ALL)
    telling = usable & (usual[:, :, 0] > 0.01 * due)
    return in_all | _step(triangles.paid[:, :, 0], usual[:, :, 0] * telling, *AT_LAG_0)


def _step(paid: Amounts, due: Amounts, longest: int, least: float) -> Mask:
    """Fit paid / due = level + slope × month + a step, for each month in which the step may have begun.

    The line is fitted afresh because the baseline's trend has been drawn towards any step.
    """
    usable = due[:, -MONTHS:] > 0
    ago, count = np.arange(usable.shape[1])[::-1], usable.sum(axis=1, keepdims=True)

    def centred(values: np.ndarray) -> Amounts:
        return np.asarray((values - divide((values * usable).sum(axis=1, keepdims=True), count)) * usable)

    def slope(values: Amounts, along: Amounts) -> Amounts:
        return divide((values * along).sum(axis=1, keepdims=True), (along**2).sum(axis=1, keepdims=True))

    def off_line(values: np.ndarray) -> Amounts:
        return centred(values) - slope(centred(values), centred(ago)) * centred(ago)

    shares, freedom = off_line(divide(paid, due)[:, -MONTHS:].clip(0, 3)), np.maximum(count - 3, 1)
    # The first term by which Student's t exceeds the normal.
    sure = SURE * (1 + (SURE**2 + 1) / (4 * freedom))
    found = np.zeros(count.shape, dtype=bool)
    for months in range(1, longest + 1):
        since = off_line(ago < months)
        step = slope(shares, since)
        noise = np.maximum(((shares - step * since) ** 2).sum(axis=1, keepdims=True) / freedom, LEAST_NOISE**2)
        needed = np.where(step < 0, sure[:, :1], sure[:, 1:])
        shown = ((step * since) ** 2).sum(axis=1, keepdims=True) > needed**2 * noise
        found |= shown & (abs(step) > least) & ((usable & (ago >= months)).sum(axis=1, keepdims=True) >= FEWEST_BEFORE)
    return found[:, 0]
