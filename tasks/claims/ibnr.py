"""Completion factors and each incurred month's estimate."""

from collections.abc import Iterable, Sequence
from itertools import compress

import numpy as np
import polars as pl

from reserving.arrays import Amounts
from reserving.auto.batches import Problem
from reserving.basis import Basis
from reserving.booking import Booked
from reserving.methods import compared_methods, methods
from reserving.methods.young_segments import with_fallback
from schemas.columns import dtypes_of
from schemas.results.checks import Finding, findings_table
from schemas.results.claims import METHOD_NOTES, OVERRIDES
from schemas.results.ranges import CLAIM_RANGES, MACK
from schemas.results.table import Tables, merge
from schemas.settings.disability import Disability
from tasks.claims.auto import auto_tables
from tasks.claims.bases import ALL_FITS, bases, by_month
from tasks.claims.booking import book
from tasks.claims.disability import value_disability_claims
from tasks.claims.open_claims import lapsed_lists, open_now, undated_reports
from tasks.claims.overrides import hidden_overrides, override_warnings, refuse_shared_rates
from tasks.claims.ranges import measure_ranges
from tasks.claims.warnings import unnamed_claimants, warnings
from tasks.inputs import Inputs
from tasks.pools import projected_segments


def estimate_ibnr(inputs: Inputs, premium: Tables, triangles: Tables, *, in_full: bool = True) -> Tables:
    """Unless `in_full`, only what the balances need: no other method, no warning, and a range only for a margin."""
    listed = open_now(inputs, triangles)
    every = bases(inputs, premium["exposure"], triangles, listed, ALL_FITS if in_full else _booked_fits)
    return estimates_from(inputs, every, listed, in_full=in_full)


def _booked_fits(basis: Basis) -> list[Problem]:
    needs = basis.settings.method == "auto", basis.settings.margin_percentile
    return list(compress(basis.auto_problems, needs)) if any(needs) else []


def estimates_from(inputs: Inputs, every: Sequence[Basis], listed: pl.DataFrame, *, in_full: bool = True) -> Tables:
    """`listed` has the valuation month's open claims."""
    refuse_shared_rates(inputs)
    disability = value_disability_claims(inputs)
    # These segments' triangles also project the benefits to come.
    valued = inputs.assumptions.having(Disability, inputs.segments)
    overlapping = [name for name, settings in valued.items() if settings.payments_dated_by == "disablement"]
    in_triangle = disability["not_yet_due"].filter(pl.col("segment").is_in(overlapping))
    projected = projected_segments(inputs.assumptions, inputs.segments)

    def tables(basis: Basis) -> Tables:
        booked = book(basis, listed, in_triangle)
        no_ranges = {table.name: table.empty() for table in (CLAIM_RANGES, MACK)}, np.nan, np.nan
        ranges, p10, p90 = measure_ranges(booked) if in_full or basis.settings.margin_percentile else no_ranges
        months = _months(booked, in_triangle, overlapping, p10=p10, p90=p90)
        balances = ranges | {"completion_factors": _factors(basis), "ibnr": months}
        return balances | _workings(booked, projected) if in_full else balances

    findings = {"checks": findings_table(_findings(inputs, every, listed))} if in_full else {}
    return merge(*map(tables, every), disability, findings)


def _findings(inputs: Inputs, every: Sequence[Basis], listed: pl.DataFrame) -> list[Finding]:
    return [
        *lapsed_lists(inputs),
        *hidden_overrides(inputs),
        *undated_reports(inputs, listed),
        *unnamed_claimants(inputs, every),
    ]


def side_by_side(basis: Basis, names: Iterable[str]) -> pl.DataFrame:
    """Each of these methods' estimates, for the segments that have what it needs."""
    block, ordered = basis.actual, sorted(names)
    booked = basis.settings.method
    estimates = [methods()[name].estimate(basis) for name in ordered]
    estimates = [
        with_fallback(basis, one) if name == booked else one for name, one in zip(ordered, estimates, strict=True)
    ]
    incurred = np.stack([estimate.incurred + basis.added_back for estimate in estimates], axis=2)
    applicable = np.stack([estimate.applicable for estimate in estimates], axis=1)
    segment, month, method = np.nonzero(np.broadcast_to(applicable[:, None, :], incurred.shape))
    return pl.DataFrame(
        {
            "segment": pl.Series(block.segments).gather(segment),
            "incurred_month": pl.Series(block.months).gather(month),
            "method": pl.Series(ordered).gather(method),
            "incurred": incurred[segment, month, method],
            "ibnr": incurred[segment, month, method] - block.paid_to_date[segment, month],
            "booked": method == ordered.index(booked),
        }
    )


def _workings(booked: Booked, projected: set[str]) -> Tables:
    basis, settings = booked.basis, booked.basis.settings
    compared = compared_methods(settings.method) if settings.compare == "all" else {settings.method, *settings.compare}
    compared |= {one.method for one in settings.overrides if one.method}
    notes = {"segment": basis.actual.segments, "method": settings.method, "note": booked.estimate.notes}
    return auto_tables(basis) | {
        "ibnr_methods": side_by_side(basis, compared),
        "method_notes": pl.DataFrame(notes, schema=dtypes_of(METHOD_NOTES.schema)),
        "overrides": _overrides(booked),
        "checks": findings_table([*warnings(booked, projected), *override_warnings(booked)]),
    }


def _factors(basis: Basis) -> pl.DataFrame:
    pattern = basis.pattern
    return basis.actual.by_lag(
        completion_ratio=pattern.ratios,
        completion_factor=pattern.factors,
        average_ratio=np.where(pattern.counts > 0, pattern.averages, np.nan),
        ratios_used=pattern.counts,
    ).with_columns(
        pl.col("average_ratio").fill_nan(None),
        source=pl.Series(pattern.sources.tolist() * len(basis.actual.segments)),
    )


def _months(booked: Booked, in_triangle: pl.DataFrame, overlapping: list[str], **more: Amounts | float) -> pl.DataFrame:
    basis, block, estimate = booked.basis, booked.basis.actual, booked.estimate
    optional = {
        "premium": block.premium,
        "members": block.members,
        "expected": np.nan if estimate.expected is None else estimate.expected,
        "large_paid": np.nan if basis.large is None else basis.large_paid,
        "large_unpaid": np.nan if basis.large is None else basis.large_unpaid,
        "missing_paid": basis.missing_paid if basis.early else np.nan,
    }
    frame = block.by_month(
        paid=block.paid_to_date,
        completion_factor=basis.completion,
        incurred=booked.incurred,
        ibnr=booked.unpaid,
        adjustment=booked.added - booked.moved,
        own=True if estimate.own is None else estimate.own,
        **optional,
        **more,
        not_yet_due=by_month(block, in_triangle, "not_yet_due"),
    )

    winner = pl.lit(None, pl.String) if estimate.winner is None else pl.Series(estimate.winner.ravel().tolist())
    month_notes = estimate.month_notes or [[note] * block.size for note in estimate.notes or ()]
    said = pl.Series([note for notes in month_notes for note in notes] or [None] * frame.height, dtype=pl.String)
    reasons = {one.override.incurred_month: one.override.reason for one in booked.overrides}
    reason = pl.Series([reasons.get(month) for month in block.months] * len(block.segments), dtype=pl.String)
    frame = frame.with_columns(pl.col(*optional).fill_nan(None), winner=winner, said=said, reason=reason)

    overridden = pl.col("reason").is_not_null()
    own = pl.col("own") & ~overridden
    method = pl.when(own).then(pl.lit(basis.settings.method)).otherwise(pl.lit("chain_ladder"))
    won_by = pl.col("winner").str.replace_all("_", " ")
    no_factor = (method == "chain_ladder") & (pl.col("completion_factor") == 0)
    return frame.with_columns(
        pl.when(own).then(pl.col("expected", "winner")).name.keep(),
        pl.when(pl.col("segment").is_in(overlapping)).then("not_yet_due"),
        method=pl.when(overridden).then(pl.lit("override")).otherwise(method),
        note=pl.coalesce(
            "reason",
            pl.when(no_factor).then(pl.lit("No completion factor: recent average cost used.")),
            pl.when(own).then(pl.coalesce("said", pl.format("The three-way test was won by the {}.", won_by))),
        ),
    ).drop("own", "said", "reason")


def _overrides(booked: Booked) -> pl.DataFrame:
    rows = [
        {
            "segment": segment,
            "number": number,
            "item": one.item,
            "incurred_month": one.incurred_month,
            "lag": one.lag,
            "computed": computed[row],
            "value": computed[row] + effect[row] if one.method else one.value,
            "effect": effect[row],
            "reason": one.reason,
            "through_month": one.last_month,
            "method": one.method,
        }
        for number, (one, computed, effect) in enumerate(booked.overrides, 1)
        for row, segment in enumerate(booked.basis.actual.segments)
    ]
    return pl.DataFrame(rows, schema=dtypes_of(OVERRIDES.schema))
