"""Bro's N-PLS, for three-way data: each weight vector is the outer product of one for each mode.

N-PLS regresses Y on all the scores so far. Making each score orthogonal to the earlier ones, as
the kernel recurrence does, spans the same space and so predicts alike.
"""

from functools import partial
from typing import Any

import numpy as np

from xpls.core.arrays import Bools, Floats, divide, dot, unit
from xpls.core.components import Algorithm
from xpls.core.recurrence import Weight, covariance_weight, kernel_pls
from xpls.labels.axis import Axis, Grid
from xpls.methods.method import FinalModel, Method, Output

MOST_ROUNDS, TOLERANCE = 1000, 1e-10


class NPLS(Method):
    """Trilinear PLS. Empty cells count as zeros of the centred data."""

    name = "npls"
    outputs = (
        Output("first_mode_weights", ("first_mode", "component"), "weight of the first mode"),
        Output("last_mode_weights", ("last_mode", "component"), "weight of the last mode"),
    )
    several_responses = True

    def algorithm(self, axis: Axis) -> Algorithm:
        """The recurrence, with weights that are of rank one on the grid."""
        if axis.grid is None:
            raise ValueError(
                "method='npls' needs x to be one three-way variable, such as (sample, excitation, "
                "emission) with sample_dims='sample', and steps that keep its grid. For any other "
                "x, use method='pls'."
            )
        return partial(kernel_pls, weigh=partial(_trilinear_weight, axis.grid))

    def output_values(self, final: FinalModel) -> dict[str, Any]:
        """The two factors of each weight vector, of unit length."""
        grid = final.axis.grid
        assert grid is not None
        first, last = _factors(grid.fold(final.model.components.weights, -1, 0.0), grid.filled)
        largest = np.take_along_axis(first, np.abs(first).argmax(axis=1)[:, None], axis=1)
        signs = np.sign(largest)
        return {"first_mode_weights": (first * signs).T, "last_mode_weights": (last * signs).T}


def _trilinear_weight(grid: Grid, xy: Floats, *_: object) -> Weight:
    """The outer product of most covariance with Y. Several responses take turns with it."""
    w = _of_rank_one(grid, covariance_weight(xy).vector)
    if xy.shape[-2] == 1:
        return Weight(w)
    for _round in range(MOST_ROUNDS):
        y_weights = dot(xy, w[..., None, :])
        before, w = w, _of_rank_one(grid, (y_weights[..., None, :] @ xy)[..., 0, :])
        moving = np.abs(w - before).max(axis=-1) > TOLERANCE
        if not moving.any():
            break
    return Weight(w, stalled=moving)


def _of_rank_one(grid: Grid, vectors: Floats) -> Floats:
    """The nearest outer products to vectors (..., K), on the filled cells and at unit length."""
    first, last = _singular_pair(grid.fold(vectors, -1, 0.0))
    return unit((first[..., :, None] * last[..., None, :])[..., grid.filled])


def _singular_pair(matrices: Floats) -> tuple[Floats, Floats]:
    """The leading left and right singular vectors, from the smaller eigenproblem."""
    if matrices.shape[-2] < matrices.shape[-1]:
        return _singular_pair(matrices.mT)[::-1]
    right = np.linalg.eigh(matrices.mT @ matrices)[1][..., -1]
    return unit(dot(matrices, right[..., None, :])), right


def _factors(products: Floats, filled: Bools) -> tuple[Floats, Floats]:
    """The factors of outer products (A, I, J) that are known only in the filled cells."""
    first, last = _singular_pair(products)
    for _round in range(MOST_ROUNDS):
        before = first
        first = unit(divide(dot(products, last[:, None]), last**2 @ filled.T))
        last = unit(divide(dot(products.mT, first[:, None]), first**2 @ filled))
        if np.abs(first - before).max() < TOLERANCE:
            break
    return first, last
