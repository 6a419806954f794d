"""Which of today's segments hold the claims of those that an earlier close booked."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from schemas.segments import Dimensions, SegmentIndex, segment_key

SHRUNK = 0.99
"""A segment that has less than this share of the payments that it had then has given some up."""
SAME_PAYMENTS = 0.05
"""Segments whose names are unrelated hold the same claims if their payments are this close."""


class Succession(NamedTuple):
    old: tuple[str, ...]
    new: tuple[str, ...]
    """A segment that gave up only some of its claims is on both sides."""


def successions(dimensions: Dimensions, then: Mapping[str, float], now: Mapping[str, float]) -> list[Succession]:
    """Both give each segment's payments up to the earlier month's end: as that close had them, and as they are today.

    >>> successions(Dimensions(), {"Medicaid": 9, "Dental": 5}, {"Medicaid KY": 4, "Medicaid OH": 5, "Dental": 5})
    [Succession(old=('Medicaid',), new=('Medicaid KY', 'Medicaid OH'))]
    """
    arrived = sorted(now.keys() - then.keys())
    old = [name for name in then if name not in now or now[name] < SHRUNK * then[name]]
    # In a flat book a likeness of names is too little to go by while the old segment stays.
    staying = set() if dimensions else set(old) & set(now)
    if not old:
        return []

    def pooled(links: Iterable[tuple[str, str]]) -> list[Succession]:
        sides = ((sorted(pool & set(old)), sorted(pool & set(now))) for pool in _connected(links))
        return [Succession(tuple(givers), tuple(heirs)) for givers, heirs in sides]

    def ties(one: Succession) -> bool:
        kept = sum(now[name] for name in one.old if name in now)
        given, taken = sum(map(then.__getitem__, one.old)) - kept, sum(map(now.__getitem__, one.new)) - kept
        return given > 0 and abs(taken - given) <= SAME_PAYMENTS * given

    def left(found: list[Succession]) -> tuple[list[str], list[str]]:
        used = {name for one in found for name in (*one.old, *one.new)}
        return [name for name in old if name not in used], [name for name in arrived if name not in used and now[name]]

    def all_together(givers: list[str], heirs: list[str]) -> Iterable[Succession]:
        return filter(ties, pooled((giver, name) for giver in givers[:1] for name in (*givers, *heirs)))

    # First by name: within the old segment, or in a flat book beginning as it does.
    if dimensions:
        index = SegmentIndex(dimensions, old)
        found = pooled((giver, name) for name in arrived for giver in index.overlapping(name))
    else:
        keys = {name: segment_key(name) for name in (*old, *arrived)}
        gone = [name for name in old if name not in staying]
        found = pooled((giver, name) for name in arrived for giver in gone if keys[name].startswith(keys[giver]))
    # Then by amount: among those that differ in one dimension, and last among all that are left.
    for at in range(len(dimensions.names) - 1, -1, -1):
        givers, heirs = left(found)
        rest = {name: dimensions.keys(name)[:at] + dimensions.keys(name)[at + 1 :] for name in (*givers, *heirs)}
        first = {rest[name]: name for name in givers}
        found += filter(ties, pooled((first[rest[name]], name) for name in rest if rest[name] in first))
    givers, heirs = left(found)
    found += all_together([name for name in givers if name not in staying], heirs)
    found += all_together(*left(found))
    return sorted([*found, *_recoded(then, now, *left(found), taken=found)] if dimensions else found)


def _recoded(
    then: Mapping[str, float], now: Mapping[str, float], givers: list[str], arrived: list[str], taken: list[Succession]
) -> list[Succession]:
    """History that has moved into segments which were already there: what some lost, the others gained."""
    given = sum(then[name] - now.get(name, 0.0) for name in givers)
    used = {*givers, *(name for one in taken for name in one.new)}
    grown = [name for name in then.keys() & now.keys() - used if now[name] - then[name] > (1 - SHRUNK) * given]
    gained = sum(now[name] - then.get(name, 0.0) for name in (*grown, *arrived))
    if given <= 0 or not grown or abs(gained - given) > SAME_PAYMENTS * given:
        return []
    return [Succession(tuple(sorted({*givers, *grown})), tuple(sorted({*givers, *grown, *arrived} & now.keys())))]


def _connected(links: Iterable[tuple[str, str]]) -> list[set[str]]:
    pool_of: dict[str, set[str]] = {}
    for pair in links:
        small, large = sorted((pool_of.setdefault(name, {name}) for name in pair), key=len)
        if small is not large:
            large |= small
            pool_of |= dict.fromkeys(small, large)
    return list({id(pool): pool for pool in pool_of.values()}.values())
