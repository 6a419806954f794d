"""Large triangles are fitted a hundred segments at a time on two threads, which bounds the memory and saves time."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from reserving.triangles import Triangles

SEGMENTS_AT_ONCE = 100
FEW_CELLS = 1_000_000
"""Each part has a fixed cost, so up to this size one part is quicker."""

Result = TypeVar("Result")


def in_parts(work: Callable[[slice], Result], triangles: Triangles) -> list[Result]:
    """The results of `work` on consecutive runs of segments, in order."""
    if triangles.paid.size <= FEW_CELLS and len(triangles.paid) <= 4 * SEGMENTS_AT_ONCE:
        return [work(slice(None))]
    parts = [slice(first, first + SEGMENTS_AT_ONCE) for first in range(0, len(triangles.paid), SEGMENTS_AT_ONCE)]
    with ThreadPoolExecutor(2) as threads:
        return list(threads.map(work, parts))
