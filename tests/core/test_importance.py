"""The importance of bands, against its definition on the rows."""

import numpy as np
from numpy.testing import assert_allclose

from tests.core.plain import XC, YC, X, Y, cross_of
from xpls.core.importance import correlation_loadings, selectivity_ratio, vip
from xpls.core.recurrence import kernel_pls

MODEL, X_SS = kernel_pls(cross_of(XC, YC[:, :1]), 3)[0, 0], (XC**2).sum(axis=0)
SCORES = XC @ MODEL.rotations.T


def test_vip():
    r2 = np.corrcoef(Y[:, 0], SCORES.T)[0, 1:] ** 2
    assert_allclose(vip(MODEL, X_SS) ** 2, 8 * np.average(MODEL.weights**2, axis=0, weights=r2))


def test_selectivity_ratio():
    r2 = np.corrcoef(SCORES @ MODEL.y_loadings[:, 0], X.T)[0, 1:] ** 2
    assert_allclose(selectivity_ratio(MODEL, X_SS)[:, 0], r2 / (1 - r2))


def test_correlation_loadings():
    found = correlation_loadings(MODEL.loadings, MODEL.score_ss, X_SS)
    assert_allclose(found, np.corrcoef(SCORES.T, X.T)[:3, 3:])
