"""Eigenvectors against the SVD."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests import textbook
from tests.core.plain import Y, cross_of
from xpls.core.principal_components import choose_rank, principal_components


@pytest.mark.parametrize("n_bands", [8, 300], ids=["directly", "by iteration"])
def test_loadings_and_variances(n_bands):
    x, _ = textbook.toy(30, n_bands)
    found, svd = principal_components(cross_of(x, Y[:, :0]), 3)[0, 0], np.linalg.svd(x)
    assert_allclose(found.score_ss, svd.S[:3] ** 2)
    assert_allclose(np.abs(found.loadings @ svd.Vh[:3].T), np.eye(3), atol=1e-8)


def test_three_strong_directions_are_found():
    x, _ = textbook.toy(100, 30)
    squares = np.linalg.svd(x - x.mean(axis=0)).S ** 2
    assert choose_rank(squares[:10], squares.sum(), 100, 30) == 3
