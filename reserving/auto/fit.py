"""The steps of `auto`, in order."""

from typing import NamedTuple

import numpy as np

from reserving.arrays import Amounts, Factors, Mask, divide
from reserving.auto import model
from reserving.auto.backlogs import Backlogs, before_backlogs, restate
from reserving.auto.baseline import Baseline, fit_baseline
from reserving.auto.exposure import volume_known
from reserving.auto.history import Layout, lay_out
from reserving.auto.learning import learn_variances
from reserving.auto.one_offs import OneOffs, set_aside
from reserving.auto.projection import Projection, at_month_ends, project
from reserving.auto.readings import weigh_readings
from reserving.auto.record import MONTH_ENDS, Record
from reserving.auto.season import SEASON_MONTHS, season_of
from reserving.auto.shortfalls import MONTHS, RUN, flows, shortfalls
from reserving.auto.stated import Stated, stated_in
from reserving.auto.textbook import last_year_paid, replay_textbook, season_missed
from reserving.auto.updates import Update, run_forward
from reserving.triangles import Triangles

REPLAYED_MONTHS = 36


class Fit(NamedTuple):
    one_offs: OneOffs
    baseline: Baseline
    season: Factors
    layout: Layout
    variances: Amounts
    updates: list[Update]
    readings: Factors
    """Reading × segment: the weights on no change, a shifting pace and a shifting cost."""
    projection: Projection


def fit(triangles: Triangles, extended: Mask) -> Fit:
    """The model alone, with nothing stated and no backlog restated."""
    return fit_with_record(triangles, extended, stated_in(triangles), [])[0]


def fit_with_record(triangles: Triangles, extended: Mask, stated: Stated, backlogs: Backlogs) -> tuple[Fit, Record]:
    triangles, one_offs = set_aside(triangles)
    evened, baseline = before_backlogs(triangles, extended, stated)
    triangles = evened.triangles
    restated = restate(triangles, baseline, stated, backlogs)
    if restated.disturbed.any() or stated.excluded_incurred.any():
        # The cost of a month that a backlog still holds up is not known, so there is nothing to exclude.
        stated = stated._replace(
            excluded_incurred=stated.excluded_incurred & ~(restated.disturbed & (restated.held > 0))
        )
        triangles = restated.triangles
        baseline = fit_baseline(triangles, extended, stated)
    season = season_of(triangles.months, baseline.developed, baseline.expected, baseline.seen, stated.fit_season)
    ends = min(triangles.size, MONTH_ENDS)
    textbook = replay_textbook(triangles, baseline, baseline.expected * season, ~stated.excluded_incurred, ends)
    found = shortfalls(flows(triangles, baseline, season, stated))
    moved = (found.fall & ~restated.disturbed[:, -MONTHS:])[:, -RUN:].any(axis=1)
    moved |= season_missed(baseline, textbook) & last_year_paid(triangles)
    # Without exposure, cost is expected to move and the record alone decides.
    moved |= found.risen & volume_known(triangles) & ~restated.disturbed[:, -RUN:].any(axis=1)
    # With exposure, cost does not fall to a quarter or double in a month, but payments do when runs are moved.
    share = divide(found.paid, found.due, 1.0)[:, -3:]
    moved &= ~(((share < 0.25) | (share > 2)).any(axis=1) & volume_known(triangles))
    # Exposure that has lately missed a step or a break in cost is no guide to volume.
    exposed = volume_known(triangles) & ~moved & ~baseline.broken[:, -24:].any(axis=1)

    layout = lay_out(triangles, baseline, season, min(triangles.size, REPLAYED_MONTHS))
    variances = learn_variances(layout.history, ~exposed)
    trend_given = np.isfinite(stated.trend)
    layout.history.opening_variance[trend_given, model.TREND] = variances[trend_given, model.TREND] = 0
    updates, readings = weigh_readings(layout.history, variances, run_forward(layout.history, variances))
    updates[-1].state[trend_given, model.TREND] = 0
    projection = project(triangles, baseline, layout, variances, updates)

    live = baseline.recorded & np.logical_or.accumulate(baseline.expected > 0, axis=1)
    replayed, inventory = at_month_ends(projection, layout, updates), stated.inventory - evened.at_month_ends
    return (
        Fit(one_offs, baseline, season[:, -SEASON_MONTHS:], layout, variances, updates, readings, projection),
        Record(projection, replayed, textbook, restated, inventory, live, exposed, moved, evened),
    )
