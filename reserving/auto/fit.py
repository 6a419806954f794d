"""The steps of `auto`, in order."""

from typing import NamedTuple

from reserving.arrays import Amounts, Factors, Mask, divide
from reserving.auto.baseline import Baseline, fit_baseline
from reserving.auto.history import Layout, lay_out
from reserving.auto.learning import learn_variances
from reserving.auto.one_offs import OneOffs, set_aside
from reserving.auto.projection import Projection, project
from reserving.auto.readings import weigh_readings
from reserving.auto.season import fit_season
from reserving.auto.updates import Update, run_forward
from reserving.triangles import Triangles

SEASON_MONTHS = 48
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
    triangles, one_offs = set_aside(triangles)
    baseline = fit_baseline(triangles, extended)
    cost, seen = divide(baseline.developed, baseline.expected, 1.0), baseline.seen * (baseline.expected > 0)
    season = fit_season(triangles.months[-SEASON_MONTHS:], cost[:, -SEASON_MONTHS:], seen[:, -SEASON_MONTHS:])
    layout = lay_out(triangles, baseline, season, min(triangles.size, REPLAYED_MONTHS))
    variances = learn_variances(layout.history)
    updates, readings = weigh_readings(layout.history, variances, run_forward(layout.history, variances))
    projection = project(triangles, baseline, layout, variances, updates)
    return Fit(one_offs, baseline, season, layout, variances, updates, readings, projection)
