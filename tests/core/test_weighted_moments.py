"""Moments gathered in parts equal those of all the rows."""

import numpy as np
from numpy.testing import assert_allclose

from tests.core.plain import X, Y, moments_of
from xpls.core.weighted_moments import Moments

WEIGHTS = np.linspace(0.5, 2, len(X))
PARTS = [(X[rows], Y[rows], WEIGHTS[rows]) for rows in np.split(np.arange(len(X)), [4, 19])]


def assert_are_those_of(found, x):
    for name, expected in vars(moments_of(x, Y, WEIGHTS)).items():
        values = getattr(found, name)
        if name == "xx":
            values, expected = values.whole(0), expected.whole(0)
        assert_allclose(values, expected, err_msg=name)


def test_filled_piece_by_piece():
    found = Moments.zeros(1, 8, 2)
    found.fill(0, ((x.copy(), y, weights) for x, y, weights in PARTS))
    assert_are_those_of(found, X)


def test_added_or_pooled():
    first, second, third = (moments_of(*part) for part in PARTS)
    assert_are_those_of(first + second + third, X)
    parts = Moments.zeros(3, 8, 2)
    for index, (x, y, weights) in enumerate(PARTS):
        parts.fill(index, [(x.copy(), y, weights)])
    assert_are_those_of(parts.pool(np.ones((1, 3), bool)), X)


def test_mapped_linearly():
    assert_are_those_of(moments_of(X, Y, WEIGHTS).mapped(np.diff), np.diff(X))
