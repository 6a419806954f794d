"""What a pool's ratio is without."""

from collections.abc import Iterator, Sequence
from datetime import date

import polars as pl

from schemas.months import add_months, format_month
from tasks.experience import IMMATERIAL, among, first_whole_month
from tasks.rebates.experience import PoolExperience, blocks_reached

Gaps = dict[str, list[date]]


def lacking(own: PoolExperience, years: Sequence[int], members_matter: bool) -> Iterator[str]:
    """In words, for a ratio over these years."""
    loaded = [year for year in years if year not in own.pool.earlier_years]
    months = [month for year in loaded for month in own.months(year)]
    priced = [month for month in months if month in own.premium]
    uncounted = own.exposure.filter(pl.col("earned_premium") != 0, pl.col("members").is_null())["month"]
    whole_from = first_whole_month(own.close.inputs, own.segments)
    gaps = {
        "premium": [month for month in months if month not in own.premium],
        **_in_one_block(own, priced),
        "all the payments": [month for month in priced if month < whole_from],
        "members": sorted(set(months) & set(uncounted)) if members_matter else [],
    }
    for item, given in own.adjustments.group_by("item").agg("month").sort("item").rows():
        usual = all(add_months(max(given), -back) in given for back in (1, 2))
        gaps[item] = [month for month in priced if usual and month > max(given)]
    for what, gap in gaps.items():
        if gap:
            yield f"{what} for {' to '.join(dict.fromkeys(map(format_month, (gap[0], gap[-1]))))}"
    if unknown := [str(year) for year in loaded if year in own.years and own.reserve_change(year) is None]:
        yield f"the closes that give the change in contract reserves for {', '.join(unknown)}"
    if own.uneven and own.pool.year_of(own.month) in years:
        yield f'a steady history from which to project "{own.uneven[0]}"'


def _in_one_block(own: PoolExperience, months: Sequence[date]) -> Gaps:
    """Premium from before a block's claims begin, and claims without its premium, where they are not trifling."""
    inputs, gaps = own.close.inputs, Gaps()
    blocks = pl.col("segment").replace(inputs.levels.blocks_of(own.segments))
    incurred = own.close.claims.filter(among(own.segments)).group_by(blocks, "incurred_month")
    claims: dict[str, dict[date, float]] = {block: {} for block in own.blocks}
    premium: dict[str, dict[date, float]] = {block: {} for block in own.blocks}
    for block, month, amount in (
        incurred.agg((pl.col("paid") + pl.col("unpaid")).sum()).filter(pl.col("paid") != 0).rows()
    ):
        claims[block][month] = amount
    for block, month, amount in own.exposure.select("segment", "month", "earned_premium").drop_nulls().rows():
        premium[block][month] = amount
    least = IMMATERIAL * sum(own.premium[month] for month in months)
    for block in own.blocks:
        # A new block's first month may have no claims.
        early = [month for month in months if add_months(month, 1) < min(claims[block], default=date.max)]
        unpriced = [month for month in months if month not in premium[block]] if _needs_premium(own, block) else []
        for what, gap, other in (("claims", early, premium[block]), ("premium", unpriced, claims[block])):
            if sum(other.get(month, 0.0) for month in gap) > least:
                gaps[f'the {what} of "{block}"'] = [month for month in gap if month in other]
    return gaps


def _needs_premium(own: PoolExperience, block: str) -> bool:
    """Claims may be kept apart from their premium, as pharmacy is in a flat book, or capitation at a level above."""
    inputs = own.close.inputs
    rows = own.exposure.filter(segment=block)
    if rows["earned_premium"].count():
        return True
    return blocks_reached(inputs, block) == [block] if inputs.assumptions.dimensions else bool(rows["members"].count())
