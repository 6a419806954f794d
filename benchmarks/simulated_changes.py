"""Blocks that meet an abrupt change just before the valuation, when cost and pace are hardest to tell apart."""

from datetime import date

import numpy as np

from reserving.arrays import Amounts
from reserving.auto import auto_estimate
from reserving.triangles import Triangles
from schemas.months import add_months

PATTERN = np.array([0.18, 0.45, 0.18, 0.08, 0.045, 0.03, 0.02, 0.015])
DEDUCTIBLES = np.array([0.55, 0.7, 0.85, 0.95, 1, 1.03, 1.06, 1.1, 1.1, 1.15, 1.2, 1.35])
CLAIMS, SPREAD = 4000, 2.5
"""Claims a month, and the standard deviation of a claim over its mean."""
CHANGES = {
    "none": "None",
    "young": "None, in a block's first year",
    "faster": "Also pays 30% of all that is waiting",
    "80%": "Pays 80% of what is due",
    "85%": "Pays 85% of what is due",
    "up": "Cost rises by 30%",
    "down": "Cost falls by 30%",
    "reset": "Deductibles reset in a block's first year",
}
SCORED = {"none": [1], "young": [1], "faster": [1, 2, 4, 6], "80%": [3, 6], "85%": [3, 6, 12]}
SCORED |= {"up": [1, 2, 3], "down": [1, 2, 3], "reset": [1, 2, 3]}


def simulate(change: str, months: int, count: int, seed: int) -> tuple[Triangles, Amounts]:
    """Blocks whose latest `months` have the change, and what each really has unpaid."""
    random, size = np.random.default_rng([seed, months, *change.encode()]), 11 if change in ("young", "reset") else 40
    month = np.arange(size)
    members = np.tile(CLAIMS * (1 + 0.003 * month), (count, 1))
    season = DEDUCTIBLES[(month - size + months) % 12] if change == "reset" else 1
    season = season * np.where(month < size - months, 1, {"up": 1.3, "down": 0.7}.get(change, 1))
    expected = (members * season * random.lognormal(0, 0.02, members.shape))[:, :, None] * PATTERN
    claims = random.poisson(expected * random.lognormal(0, 0.04, expected.shape))
    cells = random.gamma(claims / SPREAD**2, 300 * SPREAD**2) * 1.005 ** month[:, None]
    paid = np.pad(cells, ((0, 0), (0, 0), (0, size - len(PATTERN))))
    paid_month = np.add.outer(month, month)
    if change.endswith("%"):
        paid *= np.where(paid_month < size - months, 1, int(change[:-1]) / 100)
    for now in range(size - months, size) if change == "faster" else ():
        early = 0.3 * paid * (paid_month > now) * (month <= now)[:, None]
        paid += early.sum(axis=2, keepdims=True) * (paid_month == now) - early
    first = add_months(date(2025, 1, 1), months - size)
    triangles = Triangles(tuple(map(str, range(count))), first, paid * (paid_month < size), members * np.nan, members)
    return triangles, cells.sum(axis=(1, 2)) - triangles.paid.sum(axis=(1, 2))


def score_changes(count: int, seed: int) -> list[list[str]]:
    """For each change and its age: the bias, the closes that warned, and the misses of over a quarter that did not."""
    rows = []
    for change, ages in SCORED.items():
        for months in ages:
            triangles, unpaid = simulate(change, months, count, seed)
            auto = auto_estimate(triangles)
            misses = (auto.incurred - triangles.paid_to_date).sum(axis=1) - unpaid
            warned = np.array([bool(found) for found in auto.doubts])
            silent = (abs(misses) > unpaid / 4) & ~warned
            age = "" if change in ("none", "young") else str(months)
            rows.append(
                [CHANGES[change], age, f"{misses.sum() / unpaid.sum():+.0%}", f"{warned.sum()}", f"{silent.sum()}"]
            )
    return rows
