"""Centring and scaling from moments, against doing both to the rows."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.core.plain import XC, YC, X, Y, moments_of
from xpls.core.components import WHOLE
from xpls.core.scaling import Scaling, cross_products, standardisation_of


@pytest.mark.parametrize("center", [True, False])
@pytest.mark.parametrize(("scale", "power"), [(False, 0), ("pareto", 0.5), (True, 1)])
def test_cross_products(center, scale, power):
    weights = np.ones(len(X))
    moments = moments_of(X, Y, weights)
    units = standardisation_of(moments, Scaling(center, scale), n_responses=2)
    cross = cross_products(moments, lambda r, _: r @ XC.T @ XC, units, lambda: (Y, weights[None]))
    x = (XC if center else X) / X.std(axis=0, ddof=1) ** power
    y = (YC if center else Y) / Y.std(axis=0, ddof=1)
    assert_allclose(cross.xy[0, 0], y.T @ x)
    assert_allclose(cross.yy()[0, 0], y.T @ y)
    assert_allclose(cross.x_ss[0, 0], (x**2).sum(axis=0))
    assert_allclose(cross.times(X[None, :1], WHOLE)[0, 0], x.T @ x @ X[0])
