"""Percentiles around the booked estimate, Mack's standard error and the bootstrap."""

import numpy as np
import polars as pl

from reserving.arrays import Amounts, divide
from reserving.bootstrap import bootstrap
from reserving.early_months import from_month
from reserving.mack import mack
from reserving.ranges import unpaid_ranges
from reserving.triangles import Triangles
from schemas.results.ranges import RANGE_PERCENTILES
from schemas.results.table import Tables
from tasks.claims.booking import Booked


def measure_ranges(booked: Booked) -> tuple[Tables, Amounts, Amounts]:
    """The tables of ranges, and each incurred month's 10th and 90th percentile.

    Large claims are left in, being much of the risk. Months from before the extracts are held at their estimate.
    Where disability benefits have moved to `not_yet_due`, IBNR keeps its share of the whole triangle's range.
    """
    basis, settings, early = booked.basis, booked.basis.settings, booked.basis.early
    unpaid = booked.unpaid + booked.moved
    kept = 1 - divide(booked.moved, unpaid)
    total_kept = 1 - divide(booked.moved.sum(axis=1, keepdims=True), unpaid.sum(axis=1, keepdims=True))
    block = from_month(basis.actual, early)
    percentiles = sorted({*map(float, RANGE_PERCENTILES), settings.margin_percentile or 50.0})
    ranges = unpaid_ranges(
        block,
        block.paid_to_date + unpaid[:, early:],
        [percentile / 100 for percentile in percentiles],
        basis.auto_on_all,
    )
    model = mack(block)
    tables = {
        "claim_ranges": pl.DataFrame(
            {
                "segment": [name for name in block.segments for _ in percentiles],
                "percentile": percentiles * len(block.segments),
                "unpaid": np.sort(total_kept * (ranges.total + unpaid[:, :early].sum(axis=1, keepdims=True))).ravel(),
            }
        ),
        "mack": pl.DataFrame(
            {
                "segment": block.segments,
                "unpaid": model.unpaid.sum(axis=1),
                "standard_error": model.total_standard_error,
            }
        ),
    }
    if settings.bootstrap_draws:
        tables["bootstrap"] = _bootstrap(block, settings.bootstrap_draws, settings.bootstrap_seed)
    p10, p90 = (np.hstack([unpaid[:, :early], ranges.by_month[:, :, percentiles.index(one)]]) for one in (10, 90))
    return tables, kept * p10, kept * p90


def _bootstrap(block: Triangles, draws: int, seed: int) -> pl.DataFrame:
    totals = bootstrap(block, draws, seed)
    return pl.DataFrame(
        {
            "segment": block.segments,
            "draws": draws,
            "seed": seed,
            "mean": totals.mean(axis=1),
            "standard_error": totals.std(axis=1, ddof=min(draws - 1, 1)),
            **{f"p{percent}": np.percentile(totals, percent, axis=1) for percent in RANGE_PERCENTILES},
        }
    )
