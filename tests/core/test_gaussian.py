"""The kernel's sums and features, against SciPy's distances."""

import numpy as np
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist

from xpls.core import gaussian

X = np.random.default_rng(0).normal(size=(30, 4))
AS_THEY_ARE = gaussian.Embedding(np.zeros(4), np.ones(4))


def test_an_expansion_is_the_same_in_pieces(monkeypatch):
    monkeypatch.setattr(gaussian, "VALUES_AT_ONCE", 70)
    found = gaussian.Expansion(AS_THEY_ARE, X[:10], 0.3, X[10:20], 2.0)(X)
    assert_allclose(found, 2 + (np.exp(-0.3 * cdist(X, X[:10], "sqeuclidean")) - 1) @ X[10:20])


def test_the_features_of_landmarks_are_as_far_apart_as_the_kernel_says():
    twice = np.vstack([X, X])
    features = gaussian.nystrom_features(AS_THEY_ARE, twice, 0.3)(X)
    assert features.shape == (30, 30)
    expected = 2 - 2 * np.exp(-0.3 * cdist(X, X, "sqeuclidean"))
    assert_allclose(cdist(features, features, "sqeuclidean"), expected, atol=1e-10)
