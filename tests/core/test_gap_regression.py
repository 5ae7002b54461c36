"""Regressions over the values that are present."""

import numpy as np
from numpy.testing import assert_allclose

from tests import textbook
from tests.core.plain import XC, YC, X, Y
from xpls.core.gap_regression import nipals_with_gaps, pca_with_gaps, stepwise_scores


def test_a_score_is_the_slope_over_the_bands_present():
    w, row = X[:1], np.where(np.arange(8) < 3, np.nan, X[1])
    assert_allclose(stepwise_scores(row[None], w, w)[0], np.linalg.lstsq(w.T[3:], row[3:])[0])


def test_without_gaps_it_is_nipals():
    found = nipals_with_gaps(XC, YC, np.ones(len(X)), 3)[0, 0]
    expected = textbook.nipals(X, Y, 3, scale_y=False).coefficients(3)
    assert_allclose(found.rotations.T @ found.y_loadings, expected, atol=1e-8)


def test_one_direction_is_found_through_its_gaps():
    x = np.outer(Y[:, 0], X[0])
    np.fill_diagonal(x, np.nan)
    loading = pca_with_gaps(x, np.ones(len(x)), 1).loadings.ravel()
    assert_allclose(np.abs(loading), np.abs(X[0]) / np.linalg.norm(X[0]), atol=1e-5)
