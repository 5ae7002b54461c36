"""The batches that algorithms take and give."""

from numpy.testing import assert_allclose

from tests import textbook
from tests.core.plain import XC, YC, X, Y, cross_of
from xpls.core.recurrence import kernel_pls


def test_fixed_signs_are_those_of_the_textbook():
    found = kernel_pls(cross_of(XC, YC), 4)
    fixed, plain = (
        found.flipped(found.signs()).first(3)[0, 0],
        textbook.nipals(X, Y, 3, scale_y=False),
    )
    assert_allclose(fixed.weights, plain.w)
    assert_allclose(fixed.loadings, plain.p)
    assert_allclose(fixed.y_loadings, plain.c)
