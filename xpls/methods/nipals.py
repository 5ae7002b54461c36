"""Wold's iterative NIPALS, on complete data."""

from functools import partial

import numpy as np

from xpls.core.arrays import Floats, dot, unit
from xpls.core.components import Algorithm
from xpls.core.gap_regression import MAX_STEPS, TOLERANCE
from xpls.core.recurrence import Weight, kernel_pls
from xpls.labels.axis import Axis
from xpls.methods.method import Method


class NIPALS(Method):
    """Ordinary PLS, with each weight vector found by iteration."""

    name = "nipals"
    rotatable = True
    krylov = True
    several_responses = True
    zero_weight_is_absence = True
    fits_gaps_by_nipals = True

    def algorithm(self, axis: Axis) -> Algorithm:
        """The recurrence, with iterated weights."""
        return partial(kernel_pls, weigh=_iterated_weight)


def _iterated_weight(xy: Floats, *_: object) -> Weight:
    """Alternate between the X and Y weights until they settle.

    On complete data the regressions of X on u and of Y on t need only the deflated X'Y.
    """
    start = dot(xy, xy).argmax(axis=-1)[..., None, None]
    w = unit(np.take_along_axis(xy, start, axis=-2))
    for _step in range(MAX_STEPS):
        before, w = w, unit(w @ xy.mT @ xy)
        moving = np.linalg.norm(w - before, axis=-1)[..., 0] > TOLERANCE
        if not moving.any():
            break
    return Weight(w[..., 0, :], stalled=moving)
