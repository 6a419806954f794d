"""From the valuation's tables to the arrays that the methods work on."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from operator import attrgetter

import numpy as np
import polars as pl

from reserving.arrays import Amounts
from reserving.auto.backlogs import Backlog
from reserving.auto.batches import Problem, fit_in_batches
from reserving.auto.estimate import Weighed
from reserving.auto.pool import find_backlogs
from reserving.basis import Basis, pricing_loss_ratios
from reserving.completion import pooled
from reserving.large_claims import LargeClaims, find_large_claims, recognised
from reserving.open_claims import inventory
from reserving.triangles import Triangles, take, to_arrays
from schemas.columns import month_number
from schemas.errors import MissingInputError, SettingsError, suggest
from schemas.months import format_month
from schemas.results.table import Tables
from schemas.settings.ibnr import ALONE, Ibnr
from tasks.claims.open_claims import UNDATED_SHARE, undated_shares
from tasks.inputs import Inputs
from tasks.memo import once

Fits = Callable[[Basis], Sequence[Problem]]
ALL_FITS: Fits = attrgetter("auto_problems")


def bases(
    inputs: Inputs, exposure: pl.DataFrame, triangles: Tables, open_now: pl.DataFrame, wanted: Fits = ALL_FITS
) -> list[Basis]:
    """One for each set of segments that share their settings and their first month."""
    found = with_backlogs(unfitted_bases(inputs, exposure, triangles, open_now))
    return fitted(inputs, found, found, wanted)


def unfitted_bases(inputs: Inputs, exposure: pl.DataFrame, triangles: Tables, open_now: pl.DataFrame) -> list[Basis]:
    """Without what they take from other segments, and without `auto`'s fits."""
    blocks = to_arrays(triangles["triangle"], exposure, inputs.segments)
    own = inputs.assumptions.having(Ibnr, inputs.segments)
    dated = _well_dated(inputs, open_now)
    found = []
    for settings, segments in _alike(inputs):
        for block in _taken(blocks, segments):
            large, reclassed = _large_claims(inputs, block, settings, open_now)
            reported, case_incurred = _reported(block, triangles, open_now), _case_incurred(block, triangles, open_now)
            pricing = np.array([pricing_loss_ratios(own[name], block.months) for name in block.segments])
            received = np.array([name in dated for name in block.segments])
            basis = Basis(block, settings, pricing, large, reported=reported, case_incurred=case_incurred)
            open_then = inventory(block, case_incurred, reported, received)
            found.append(replace(basis, reclassed=reclassed, inventory=open_then))
    return found


def fits_of(inputs: Inputs) -> dict[bytes, Weighed]:
    """The fits made for these inputs. Each is keyed by all that it was made from, so any valuation may use it."""
    return once(inputs, fits_of, dict)


def fitted(inputs: Inputs, some: Sequence[Basis], every: Sequence[Basis], wanted: Fits = ALL_FITS) -> list[Basis]:
    """Some bases that have their backlogs, ready to be valued. `every` has all the segments' payments.

    The `wanted` fits are made together. Any other is made when it is asked for, which is slower.
    """
    fits = fits_of(inputs)
    for one in some:
        fits.update(one.fits)
    fits.update(fit_in_batches(problem for one in some for problem in wanted(one) if problem.key not in fits))
    for one in some:
        one.fits.update({problem.key: fits[problem.key] for problem in wanted(one)})
    return [replace(one, pool=_pool(inputs, one, every)) if one.settings.factors_from else one for one in some]


def with_backlogs(every: Sequence[Basis]) -> list[Basis]:
    """Each pool's backlogs are found once, from all its segments. A basis that has them can be valued by itself."""
    pools: dict[str, list[Basis]] = {}
    for one in every:
        pools.setdefault(one.pool_name, []).append(one)
    found: dict[str, tuple[Backlog, ...]] = {}
    for name, members in pools.items():
        backlogs = find_backlogs([(one.to_horizon, one.stated) for one in members], pooled=name != ALONE)
        found.update(zip((segment for one in members for segment in one.actual.segments), backlogs, strict=True))
    return [replace(one, backlogs=[found[name] for name in one.actual.segments]) for one in every]


def _well_dated(inputs: Inputs, open_now: pl.DataFrame) -> set[str]:
    shares = undated_shares(inputs, open_now)
    return {segment for segment, share in shares.items() if share <= UNDATED_SHARE}


def _alike(inputs: Inputs) -> list[tuple[Ibnr, list[str]]]:
    """Segments that differ only in price, margin or expense are still estimated together, which is much quicker."""
    found: dict[tuple[str, bool], tuple[Ibnr, list[str]]] = {}
    for settings, segments in inputs.assumptions.groups(Ibnr, inputs.segments):
        shared = settings.model_dump_json(exclude={"pricing_loss_ratio", "margin", "lae"})
        found.setdefault((shared, settings.pricing_loss_ratio is None), (settings, []))[1].extend(segments)
    return list(found.values())


def by_month(block: Triangles, frame: pl.DataFrame, value: str) -> Amounts:
    """A column summed into an array shaped segment × incurred month. Older months count in the first."""
    return _summed(block, frame, pl.col(value))


def _summed(block: Triangles, frame: pl.DataFrame, value: pl.Expr, *lag: pl.Expr) -> Amounts:
    amounts = np.zeros(block.paid.shape if lag else block.premium.shape)
    if frame.height:
        *place, values = frame.filter(pl.col("segment").is_in(block.segments)).select(
            pl.col("segment").cast(pl.Enum(block.segments)).to_physical(),
            (month_number("incurred_month") - month_number(pl.lit(block.first_month))).clip(0),
            *lag,
            value.cast(pl.Float64).alias("value"),
        )
        np.add.at(amounts, tuple(part.to_numpy() for part in place), values.to_numpy())
    return amounts


def _taken(blocks: Sequence[Triangles], segments: Sequence[str]) -> Iterator[Triangles]:
    wanted = set(segments)
    for block in blocks:
        rows = [row for row, name in enumerate(block.segments) if name in wanted]
        if len(rows) == len(block.segments):
            yield block
        elif rows:
            yield take(block, np.array(rows))


def _large_claims(
    inputs: Inputs, block: Triangles, settings: Ibnr, open_now: pl.DataFrame
) -> tuple[LargeClaims | None, Amounts | None]:
    """Large claims by the lag at which their payments came to count as large, and the part that was paid before."""
    if settings.large_claim_threshold is None:
        return None, None
    ours = pl.col("segment").is_in(block.segments)
    payments, reserves = find_large_claims(
        inputs.data["claimants"].filter(ours), open_now.filter(ours), settings.large_claim_threshold
    )
    # Without a provision, nothing stands for the claims that are still to become large, and none is foreseen.
    payments = recognised(payments, settings.large_claim_threshold if settings.large_claim_provision else -np.inf)
    lag = (month_number("large_month") - month_number("incurred_month")).alias("lag")
    paid, before = pl.col("paid"), payments.filter(pl.col("paid_month") < pl.col("large_month"))
    large = LargeClaims(_summed(block, payments, paid, lag), by_month(block, reserves, "case_reserve"))
    return large, _summed(block, before, paid, lag)


def _reported(block: Triangles, triangles: Tables, open_now: pl.DataFrame) -> Amounts | None:
    if "reported_triangle" not in triangles or open_now.is_empty():
        return None
    cells = triangles["reported_triangle"]
    dated = set(open_now.drop_nulls("received_month")["segment"].unique()) & set(cells["segment"].unique())
    reported = _summed(block, cells, pl.col("reported"), pl.col("lag"))
    reported[[name not in dated for name in block.segments]] = np.nan
    return reported.cumsum(axis=2).round(2)


def _case_incurred(block: Triangles, triangles: Tables, open_now: pl.DataFrame) -> Amounts | None:
    if open_now.is_empty():
        return None
    amounts, listed = (
        _summed(block, triangles["case_incurred_triangle"], value, pl.col("lag"))
        for value in (pl.col("case_incurred"), pl.lit(1))
    )
    return np.where(listed > 0, amounts, np.nan)


def _pool(inputs: Inputs, basis: Basis, every: Sequence[Basis]) -> Triangles:
    """The named segments' payments, each without its own large claims and with its early months filled in."""
    names: set[str] = set()
    for name in basis.settings.factors_from:
        if not (matched := inputs.assumptions.dimensions.matching(name, inputs.segments)):
            raise SettingsError(
                f'Segment "{basis.actual.segments[0]}": factors_from names "{name}", which has no data up to '
                f"{format_month(inputs.month)}. {suggest(name, inputs.segments)}"
            )
        names.update(matched)
    pool = pooled(list(_taken([one.triangles for one in every], sorted(names))))
    if not pool.paid.any():
        raise MissingInputError(f'Segment "{basis.actual.segments[0]}": the segments in factors_from have no claims.')
    return pool
