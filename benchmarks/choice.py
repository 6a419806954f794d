"""Chooses the constants of `auto`'s weighing on all the real sets but one, and scores the choice on that one."""

from itertools import product

import numpy as np

from benchmarks.public_books import Close
from reserving.auto.fit import fit_with_record
from reserving.auto.pool import find_backlogs
from reserving.auto.record import Weighing, weigh
from reserving.auto.stated import stated_in

CANDIDATES = [Weighing(*one) for one in product((0.7, 0.85, 0.95), (0, 6, 12), (0.1, 0.25, 0.5))]


def errors(closes: list[Close]) -> np.ndarray:
    """Each candidate's. The estimates at each close are made once, so that a candidate costs a millisecond a close."""
    misses = np.zeros(len(CANDIDATES))
    for triangles, unpaid in closes:
        stated = stated_in(triangles)
        _, record = fit_with_record(triangles, np.ones(1, dtype=bool), stated, find_backlogs([(triangles, stated)]))
        misses += [abs(weigh(record, one).unpaid.sum() - unpaid.sum()) for one in CANDIDATES]
    return misses / sum(unpaid.sum() for _, unpaid in closes)


def choose(found: dict[str, np.ndarray], best: dict[str, float], without: str | None) -> int:
    """The candidate that does best on its worst set, each being measured against its `best` textbook method."""
    return int(np.max([found[name] / best[name] for name in found if name != without], axis=0).argmin())


def left_out(sets: dict[str, list[Close]], best: dict[str, float]) -> list[list[str]]:
    """A row for each set, and last the choice on all of them, which should be `record.CHOSEN`."""
    found, rows = {name: errors(closes) for name, closes in sets.items()}, []
    for name in (*sets, None):
        chosen = choose(found, best, name)
        scores = [f"{found[name][chosen]:.1%}", f"{best[name]:.1%}"] if name else ["", ""]
        rows.append([name or "None", *map(str, CANDIDATES[chosen]), *scores])
    return rows
