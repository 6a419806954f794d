"""Arithmetic on stacks of small matrices, one for each segment."""

import numpy as np

from reserving.arrays import Amounts


def times(matrices: Amounts, vectors: Amounts) -> Amounts:
    return (matrices @ vectors[:, :, None])[:, :, 0]


def diagonal(matrices: Amounts) -> Amounts:
    """Segment × row, as a view that can be written to."""
    view: Amounts = np.einsum("sii->si", matrices)
    return view


def invert(covariances: Amounts) -> tuple[Amounts, Amounts]:
    """Each covariance's inverse and the logarithm of its determinant, by Gauss-Jordan elimination.

    It works on all segments at once, which at this size is several times quicker than `numpy.linalg`.

    >>> inverse, log_determinant = invert(np.array([[[2.0, 1.0], [1.0, 1.0]]]))
    >>> inverse.tolist(), log_determinant.tolist()
    ([[[1.0, -1.0], [-1.0, 2.0]]], [0.0])
    """
    work = covariances.transpose(1, 2, 0).copy()
    determinant = np.ones(len(covariances))
    for step, row in enumerate(work):
        column = work[:, step, None].copy()
        pivot = column[step, 0]
        work[:, step], row[step] = 0, 1
        scaled = row / pivot
        work -= column * scaled
        row[:] = scaled
        determinant *= pivot
    return work.transpose(2, 0, 1).copy(), np.log(np.abs(determinant))
