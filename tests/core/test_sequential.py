"""One new component on the residuals of those before it."""

from numpy.testing import assert_allclose

from tests import textbook
from tests.core.plain import XC, YC, X, Y, cross_of
from xpls.core.recurrence import kernel_pls
from xpls.core.sequential import next_components


def test_the_second_component_of_a_fold():
    whole, fold = kernel_pls(cross_of(XC, YC), 2)[0, 0], slice(20)
    found = next_components(cross_of(XC[fold], YC[fold]), 2, whole, kernel_pls)[0, 1]
    first = textbook.nipals(X, Y, 1, scale_y=False)
    x_rest, y_rest = first.project(X, 1)[1], Y - first.predict(X, 1)
    second = textbook.nipals(x_rest[fold], y_rest[fold], 1, center=False, scale_y=False)
    assert_allclose(
        XC @ found.rotations.T @ found.y_loadings, YC - y_rest + second.predict(x_rest, 1)
    )
