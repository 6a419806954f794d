"""An estimate from the claims that are received and unpaid."""

import numpy as np

from reserving.arrays import Amounts, Factors, Mask, divide
from reserving.auto.textbook import Replayed

FEWEST_LISTS = 3


def from_inventory(
    inventory: Amounts, textbook: Replayed, model: Amounts, actual: Amounts, counts: Factors, held: Amounts
) -> tuple[Amounts, Mask]:
    """At each month-end: open claims, plus unreported claims at their usual share of the newest month's cost.

    Also the segments that can use it. It is not used in a backlog that it does not show, as when the claims have yet to
    be logged. Nor is a list that has shrunk by a third with no rise in payments, which has likely lost rows.
    """
    known, ends = np.isfinite(inventory), inventory.shape[1]
    amounts, counts = np.nan_to_num(inventory), counts * known
    cost = np.diagonal((textbook.unpaid[-1] + textbook.paid)[:, :, -ends:], axis1=1, axis2=2)
    # Each month-end's share is from the others, so that the record does not flatter it.
    top, bottom = (part.sum(axis=1, keepdims=True) - part for part in ((actual - amounts) * counts, cost * counts))
    estimates = np.where(known, amounts + divide(top, bottom) * cost, model)
    shown = (held == 0) | (estimates[:, -1] - model[:, -1] > held / 2)
    estimates[:, -1] -= held

    paid, before = np.diff(textbook.paid.sum(axis=2), prepend=0)[:, -6:], amounts[:, -2:][:, 0]
    fall = before - amounts[:, -1]
    lost = (fall > before / 3) & (paid[:, -1] - np.median(paid, axis=1) < fall / 2)
    usable = known[:, -1] & ((counts > 0).sum(axis=1) >= FEWEST_LISTS) & shown & ~lost
    return np.where(usable[:, None], estimates, model), usable
