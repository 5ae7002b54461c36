"""The shared array operations."""

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from tests.core.plain import X
from xpls.core.arrays import divide, unit, without


def test_division_by_zero_gives_the_stated_value():
    assert_array_equal(divide([1, 2], np.array([4, 0]), otherwise=7), [0.25, 7])


def test_unit_length_leaves_zero_alone():
    assert_allclose(unit(np.array([[3.0, 4.0], [0.0, 0.0]])), [[0.6, 0.8], [0, 0]])


def test_without_orthonormal_rows_is_the_residual_of_a_regression_on_them():
    basis = np.linalg.qr(X[:3].T).Q
    assert_allclose(
        without(X, basis.T, basis.T).T, X.T - basis @ np.linalg.lstsq(basis, X.T)[0], atol=1e-12
    )
