"""Whole models of matrices with gaps."""

import numpy as np
from numpy.testing import assert_allclose

from tests import textbook
from tests.core.plain import X, Y
from xpls.core.incomplete import column_moments, fit_by_em, fit_by_nipals
from xpls.core.recurrence import kernel_pls
from xpls.core.scaling import Scaling


def test_means_and_variances_are_those_of_the_values_present():
    x = np.where(np.eye(*X.shape), np.nan, X)
    found = column_moments(x, Y, np.ones(len(x)))
    assert_allclose(found.x_mean[0], np.nanmean(x, axis=0))
    assert_allclose(found.x_ss[0] / (len(x) - 1), np.nanvar(x, axis=0, ddof=1))


def test_without_gaps_both_ways_give_ordinary_pls():
    arguments = X, Y, np.ones(len(X)), Scaling(scale=True), 3
    expected = textbook.nipals(X, Y, 3, scale=True).coefficients(3).T
    for latent in fit_by_nipals(*arguments), fit_by_em(*arguments, kernel_pls):
        assert_allclose(latent.coefficients(3)[0, 0], expected, atol=1e-8)
