"""The steps of `auto`, in order."""

from typing import NamedTuple

import numpy as np

from reserving.arrays import Amounts, Factors, divide
from reserving.auto.baseline import Baseline, fit_baseline
from reserving.auto.history import Layout, lay_out
from reserving.auto.learning import learn_variances
from reserving.auto.projection import Projection, project
from reserving.auto.readings import weigh_readings
from reserving.auto.season import fit_season
from reserving.auto.updates import Update, run_forward
from reserving.triangles import Triangles


class Effort(NamedTuple):
    season_months: int
    season_rounds: int
    months: int
    """How many of the latest payment months are replayed."""
    rounds: int
    """How many times they are replayed to learn the variances."""


FULL = Effort(season_months=48, season_rounds=4, months=36, rounds=2)
QUICK = Effort(season_months=30, season_rounds=1, months=15, rounds=0)
"""Enough to put a range around another method's estimate."""


class Fit(NamedTuple):
    baseline: Baseline
    season: Factors
    layout: Layout
    variances: Amounts
    updates: list[Update]
    readings: Factors | None
    """Reading × segment: the weights on no change, a shifting pace and a shifting cost."""
    projection: Projection


def fit(triangles: Triangles, effort: Effort) -> Fit:
    baseline = fit_baseline(triangles)
    recent = np.s_[:, -effort.season_months :]
    cost, seen = divide(baseline.developed, baseline.expected, 1.0), baseline.seen * (baseline.expected > 0)
    season = fit_season(triangles.months[recent[1]], cost[recent], seen[recent], effort.season_rounds)
    layout = lay_out(triangles, baseline, season, min(triangles.size, effort.months))
    variances = learn_variances(layout.history, effort.rounds)
    updates = run_forward(layout.history, variances)
    readings = None
    if effort.rounds:
        updates, readings = weigh_readings(layout.history, variances, updates)
    projection = project(triangles, baseline, layout, variances, updates)
    return Fit(baseline, season, layout, variances, updates, readings, projection)
