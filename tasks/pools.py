"""Which segments a treaty, a rebate pool or a deficiency group has."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import Any

from reserving.rebates.ratio import claims_fixed_at
from schemas.checks.filings import COVERS_NOTHING
from schemas.errors import SettingsError
from schemas.levels import Levels
from schemas.results.checks import Finding
from schemas.segments import Dimensions
from schemas.settings.assumptions import Assumptions
from schemas.settings.deficiency import Deficiency
from schemas.settings.exhibits import Exhibits
from schemas.settings.named import ForSegments, Named
from schemas.settings.rebates import Rebates
from schemas.settings.segmentation import unmatched
from schemas.settings.treaties import Treaties, Treaty

CLOSE_TABLES = ("ibnr", "not_yet_due", "claim_liability", "ceded_claims")
"""What is read from an earlier close, which need not itself have had exhibits or rebates."""


def written(assumptions: Assumptions, section: type[Named]) -> dict[str, Any]:
    """The section's tables, by name. Empty where it is not written."""
    settings = assumptions.default.get(section.section)
    return dict(sorted((settings.model_extra or {}).items())) if settings else {}


def covered(dimensions: Dimensions, table: ForSegments, names: Collection[str]) -> list[str]:
    if table.segments is None:
        return sorted(names)
    return sorted({name for pattern in table.segments for name in dimensions.matching(pattern, names)})


def refuse_partly_covered(dimensions: Dimensions, where: str, table: ForSegments, names: Collection[str]) -> None:
    for name in sorted(set(names) - set(covered(dimensions, table, names))):
        for pattern in table.segments or ():
            if dimensions.overlap(dimensions.pattern(pattern), name):
                raise SettingsError(
                    f'runout.toml: {where} "{pattern}" takes only part of "{name}", whose claims cannot be divided. '
                    "Name all of that segment, or load its claims with the dimension that they lack."
                )


def whole_blocks(levels: Levels, where: str, table: ForSegments) -> tuple[list[str], list[str]]:
    """The valued segments, and their blocks. Premium is not shared out, so a block is taken whole or not at all."""
    refuse_partly_covered(levels.dimensions, where, table, levels.valued)
    segments = covered(levels.dimensions, table, levels.valued)
    blocks = set(map(levels.block, segments))
    for name in sorted(set(levels.valued) - set(segments)):
        if levels.block(name) in blocks:
            raise SettingsError(
                f'runout.toml: {where} leaves out "{name}", whose premium is given with that of its own segments, '
                f'as "{levels.block(name)}". Name that level.'
            )
    return segments, sorted(blocks)


def refuse_shared_segments(section: str, segments: Mapping[str, Iterable[str]]) -> None:
    taken: dict[str, str] = {}
    for name, own in segments.items():
        for segment in own:
            if (first := taken.setdefault(segment, name)) != name:
                raise SettingsError(
                    f'runout.toml: "{segment}" is in both [{section}.{first}] and [{section}.{name}], '
                    "so it would be counted twice."
                )


def refuse_unmatched_pools(assumptions: Assumptions, ever: Sequence[str]) -> None:
    """`ever` are the segments of every month, since one that has yet to begin is no mistake."""
    for where, table in _every_table(assumptions):
        for pattern in table.segments or ():
            if not assumptions.dimensions.matching(pattern, ever):
                raise unmatched(assumptions.dimensions, where, pattern, ever)


def empty_pools(assumptions: Assumptions, segments: Collection[str]) -> Iterator[Finding]:
    for where, table in _every_table(assumptions):
        if not covered(assumptions.dimensions, table, segments):
            yield COVERS_NOTHING.failed(None, f"{where} has no claims or premium in its segments, so it gives nothing.")


def _every_table(assumptions: Assumptions) -> Iterator[tuple[str, ForSegments]]:
    for section, settings in sorted(assumptions.default.items()):
        if isinstance(settings, Named):
            yield from ((f"[{section}.{name}]", table) for name, table in written(assumptions, type(settings)).items())


def closes_looked_back_to(assumptions: Assumptions, closed: Collection[date]) -> list[date]:
    """The Decembers for the exhibits, and the months at which a pool's claims were fixed."""
    years = range(min(closed, default=date.max).year - 4, max(closed, default=date.min).year + 1)
    fixed = {claims_fixed_at(pool, year) for pool in written(assumptions, Rebates).values() for year in years}
    exhibits = Exhibits.section in assumptions.default
    return [month for month in closed if month in fixed or (exhibits and month.month == 12)]


def projected_segments(assumptions: Assumptions, segments: Collection[str]) -> set[str]:
    """Those whose claims a group or a pool projects with their own trend and season."""
    pools = [pool for pool in written(assumptions, Rebates).values() if pool.interim == "projected"]
    tables = [*written(assumptions, Deficiency).values(), *pools]
    return {name for table in tables for name in covered(assumptions.dimensions, table, segments)}


def specific_cover(assumptions: Assumptions, levels: Levels) -> tuple[list[str], float] | None:
    """The segments that specific treaties cover, and the lowest of their deductibles. None without such a treaty."""
    treaties: Collection[Treaty] = written(assumptions, Treaties).values()
    if not (specific := [treaty for treaty in treaties if treaty.kind == "specific"]):
        return None
    segments = sorted({name for one in specific for name in covered(levels.dimensions, one, levels.valued)})
    return segments, min(terms.deductible or 0.0 for one in specific for terms in one.terms_by_year())
