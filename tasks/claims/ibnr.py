"""Completion factors and each incurred month's estimate."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from reserving.chain_ladder import chain_ladder
from reserving.completion import Completion, completion
from reserving.triangles import Triangles, to_arrays
from schemas.months import format_month
from schemas.results.checks import Finding, findings_table
from schemas.results.table import Tables, merge
from schemas.settings.ibnr import Ibnr
from tasks.inputs import Inputs


def estimate_ibnr(inputs: Inputs, premium: Tables, triangles: Tables) -> Tables:
    return merge(
        *(
            _estimate(block, settings)
            for settings, segments in inputs.assumptions.groups(Ibnr, inputs.segments)
            for block in to_arrays(triangles["triangle"], premium["exposure"], segments)
        )
    )


def _estimate(block: Triangles, settings: Ibnr) -> Tables:
    pattern = completion(block, None if settings.periods == "all" else settings.periods)
    incurred = chain_ladder(block, pattern.by_month)
    ibnr = block.by_month(
        paid=block.paid_to_date,
        completion_factor=pattern.by_month,
        incurred=incurred,
        ibnr=incurred - block.paid_to_date,
        premium=block.premium,
        members=block.members,
    ).with_columns(
        pl.col("premium", "members").fill_nan(None),
        method=pl.lit(settings.method),
        note=pl.when(pl.col("completion_factor") == 0).then(pl.lit("No completion factor: recent average cost used.")),
    )
    return {
        "completion_factors": block.by_lag(completion_ratio=pattern.ratios, completion_factor=pattern.factors),
        "ibnr": ibnr,
        "checks": findings_table(_warnings(block, pattern)),
    }


def _warnings(block: Triangles, pattern: Completion) -> Iterator[Finding]:
    for row, segment in enumerate(block.segments):
        if not block.paid[row].any():
            yield Finding(segment, "no_claims", "No claims have been paid, so the chain ladder estimates none.")
            continue
        if block.size == 1:
            yield Finding(segment, "short_history", "With one incurred month, its payments are taken as complete.")
        if (lags := np.flatnonzero(pattern.undefined[row])).size:
            message = f"The completion ratio is undefined at {lags.size} lag(s), from lag {lags[0]}; 1 is used."
            yield Finding(segment, "undefined_completion", message)
        if (months := np.flatnonzero(pattern.by_month[row] == 0)).size:
            message = (
                f"The completion factor is zero from {format_month(block.months[months[0]])} on, "
                "so the recent months' average cost is used."
            )
            yield Finding(segment, "zero_completion", message)
        elif block.paid_to_date[row, -1] == 0:
            message = f"Nothing is paid for {format_month(block.months[-1])}, so the chain ladder gives it no claims."
            yield Finding(segment, "nothing_paid", message)
