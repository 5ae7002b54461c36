"""Gaps filled by their expectation."""

import numpy as np
from numpy.testing import assert_allclose

from tests.core.plain import YC, X
from xpls.core.em import Filler, fit_filler


def test_a_gap_gets_the_conditional_mean_of_the_normal_distribution():
    filler, row = Filler(X[0], X[1:3], noise=0.3), np.r_[np.nan, X[5, 1:]]
    covariance = X[1:3].T @ X[1:3] + 0.3 * np.eye(8)
    gap = X[0, 0] + covariance[0, 1:] @ np.linalg.solve(covariance[1:, 1:], (row - X[0])[1:])
    assert_allclose(filler.fill(row[None])[0], np.r_[gap, row[1:]])


def test_rows_of_low_rank_are_restored():
    whole = YC @ X[:2]
    x = np.where(np.eye(*whole.shape), np.nan, whole)
    filler, converged = fit_filler(x, np.ones(len(x)))
    assert converged
    assert_allclose(filler.fill(x), whole, atol=0.02 * whole.std())
