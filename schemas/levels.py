"""Which segments are valued for claims, and at which level claims meet premium.

A *block* is where premium and claims meet: loss ratios, contract reserves and premium balances are worked out for it.
In a book without dimensions each segment is its own block.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

from schemas.segments import FLAT, Dimensions, SegmentIndex


@dataclass(frozen=True, eq=False)
class Levels:
    dimensions: Dimensions
    valued: tuple[str, ...]
    """The segments that have a triangle: those with claims, and premium or members with no claims beneath."""
    block_of: Mapping[str, str]
    """For every name but those of members counted above a block. Claims beneath no premium are their own block."""
    priced: tuple[str, ...] = ()
    """The blocks that have premium."""
    counted_above: bool = False
    """Whether some members are given above the blocks."""

    def block(self, name: str) -> str:
        """For any name, such as an accrual's or an earlier close's: the block that covers it, or else itself."""
        if name in self.block_of or not self.dimensions:
            return self.block_of.get(name, name)
        above = self._index.covering(name)
        return next((block for block in above if block in self.priced), next(iter(above), name))

    def blocks_of(self, names: Iterable[str]) -> dict[str, str]:
        return {name: self.block(name) for name in names}

    @cached_property
    def _index(self) -> SegmentIndex:
        return SegmentIndex(self.dimensions, self.blocks)

    @cached_property
    def blocks(self) -> tuple[str, ...]:
        return tuple(sorted(set(self.block_of.values())))

    @cached_property
    def is_flat(self) -> bool:
        """Whether every extract is at the same level."""
        same = all(name == block for name, block in self.block_of.items())
        return same and self.blocks == self.valued and not self.counted_above


ONE_LEVEL = Levels(FLAT, (), {})


def find_levels(
    dimensions: Dimensions, claims: Collection[str], premium: Collection[str], members: Collection[str]
) -> Levels:
    """
    >>> levels = find_levels(Dimensions(("lob", "category")), ["A / IP", "A / Rx"], ["A / *", "B / *"], ["A / *"])
    >>> levels.valued, levels.blocks
    (('A / IP', 'A / Rx', 'B / *'), ('A / *', 'B / *'))
    """
    with_claims = SegmentIndex(dimensions, claims)
    priced = _apart(dimensions, premium)
    priced = _apart(dimensions, [*priced, *_lifted(dimensions, priced, claims)])
    valued = {*claims, *(block for block in priced if not with_claims.beneath(block))}
    near = SegmentIndex(dimensions, valued)
    valued |= set(_apart(dimensions, [name for name in members if not near.overlapping(name)]))

    above, unpriced = SegmentIndex(dimensions, priced), SegmentIndex(dimensions, valued)
    block_of = {name: next(iter(above.covering(name)), name) for name in (*valued, *premium)}
    for name in set(members) - set(block_of):
        if found := above.covering(name) or unpriced.covering(name):
            block_of[name] = block_of.get(found[0], found[0])
    return Levels(dimensions, tuple(sorted(valued)), block_of, tuple(priced), not block_of.keys() >= set(members))


def _apart(dimensions: Dimensions, names: Iterable[str]) -> list[str]:
    """The names, with any that overlap replaced by the narrowest level that holds them."""
    found = set(names)
    while True:
        index = SegmentIndex(dimensions, found)
        wider = {dimensions.above(index.overlapping(name)) for name in found}
        if wider == found:
            return sorted(found)
        found = wider


def _lifted(dimensions: Dimensions, priced: Collection[str], claims: Collection[str]) -> Iterable[str]:
    """Where premium has a dimension that its claims all lack, it is summed up to their level."""
    with_premium, with_claims = SegmentIndex(dimensions, priced), SegmentIndex(dimensions, claims)
    bare = {name for name in priced if not with_claims.beneath(name)}
    for name in claims if bare else ():
        if (near := with_premium.overlapping(name)) and bare.issuperset(near):
            yield dimensions.above([name, *near])
