"""Rows in a basis of their own span."""

import numpy as np
from numpy.testing import assert_allclose

from tests.core.plain import X
from xpls.core.row_basis import rotate


def test_coordinates_keep_the_inner_products_and_lead_back():
    rows = np.r_[X.T[:5], X.T[:2] * 3]
    coordinates, basis = rotate(rows, rows @ rows.T, None)
    assert coordinates.shape == (7, 5)
    assert_allclose(coordinates @ coordinates.T, rows @ rows.T)
    assert_allclose(basis.to_bands(coordinates), rows)
