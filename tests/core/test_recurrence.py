"""The kernel recurrence against NIPALS with explicit deflation."""

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from tests import textbook
from tests.core.plain import XC, YC, X, Y, cross_of
from xpls.core.recurrence import kernel_pls


def test_coefficients_and_sums_of_squares():
    found, plain = kernel_pls(cross_of(XC, YC), 4)[0, 0], textbook.nipals(X, Y, 4, scale_y=False)
    assert_allclose(found.rotations.T @ found.y_loadings, plain.coefficients(4))
    assert_allclose(found.score_ss, (plain.project(X, 4)[0] ** 2).sum(axis=0))


def test_components_past_the_rank_are_zero():
    found = kernel_pls(cross_of(np.tile(XC[:, :2], 3), YC), 4)[0, 0]
    assert_array_equal(found.weights.any(axis=1), [True, True, False, False])
