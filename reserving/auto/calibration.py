"""The standard error of the blend: what is foreseen, scaled by how the book's own past misses compare."""

import numpy as np

from reserving.arrays import Amounts, Factors, divide
from reserving.auto.projection import Projection

FORESEEN_MONTHS = 4
"""The foreseen error counts as this many month-ends of the record."""
WORST_MISS = 12
LEAST_RUN_OFF = 0.3
STUDENT = 1.07
"""Month-ends overlap, so the scale rests on about ten separate misses. Student's t is then this much wider at p90."""


def calibrated_error(
    said: Amounts, weights: Factors, actual: Amounts, run_off: Factors, model_errors: Amounts
) -> tuple[Amounts, Factors]:
    """The standard error at the valuation month's end, and the past misses scaled so that their squares add up to 1.

    `said` is estimate × segment × month-end, the model's first. The variance foreseen at each month-end is the model's
    own (its usual share of the estimate, for the weight that is not on it), plus that between the estimates.

    Each month-end counts by the share of it that has `run_off`. Only that share can show a miss, so it is grossed up.
    """
    weights = weights[:, :, None]
    mean = (weights * said).sum(axis=0)
    usual = np.median(np.minimum(divide(model_errors, abs(said[0]), 1.0), 1.0), axis=1, keepdims=True)
    own = weights[0] * model_errors**2 + (1 - weights[0]) * (usual * mean) ** 2
    own = np.minimum(own, (3 * abs(said).max(axis=0)) ** 2)
    foreseen = np.sqrt(own + (weights * (said - mean) ** 2).sum(axis=0))
    misses = divide(mean - actual, foreseen * np.maximum(run_off, LEAST_RUN_OFF)).clip(-WORST_MISS, WORST_MISS)
    found = (abs(misses) * run_off).sum(axis=1) * np.sqrt(np.pi / 2)
    scale = STUDENT * (found + FORESEEN_MONTHS) / (run_off.sum(axis=1) + FORESEEN_MONTHS)
    misses *= np.sqrt(run_off)
    return scale * foreseen[:, -1], divide(misses, np.sqrt((misses**2).sum(axis=1, keepdims=True)))


def error_by_month(total: Amounts, model: Projection, unpaid: Amounts, on_model: Factors) -> Amounts:
    """Each month's standard error as a share of the total's: the model's share, or else that of its unpaid claims."""
    own = divide(model.standard_error, model.total_standard_error[:, None])
    plain = np.sqrt(divide(abs(unpaid), abs(unpaid).sum(axis=1, keepdims=True)))
    return total[:, None] * (on_model[:, None] * own + (1 - on_model[:, None]) * plain)
