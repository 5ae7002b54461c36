"""Models of some bands, from the cross-products of all."""

import numpy as np
from numpy.testing import assert_allclose

from tests.core.plain import XC, YC, cross_of
from xpls.core.band_subsets import on_band_subsets
from xpls.core.recurrence import kernel_pls


def test_it_is_the_model_of_those_columns():
    kept = np.arange(8) % 3 == 0
    found = on_band_subsets(kept[None], [kernel_pls], cross_of(XC, YC), 5)[0, 0]
    coefficients = found.rotations.T @ found.y_loadings
    assert_allclose(coefficients[kept], np.linalg.lstsq(XC[:, kept], YC)[0])
    assert not coefficients[~kept].any()
