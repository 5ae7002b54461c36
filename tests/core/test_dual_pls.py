"""With a linear kernel, the dual recurrence is the textbook's PLS."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests import textbook
from xpls.core.dual_pls import dual_pls


@pytest.mark.parametrize("m", [1, 3])
def test_each_training_set_predicts_as_nipals_does(m):
    x, y = textbook.toy(m=m)
    weights = np.linspace(1, 3, 40) * (np.arange(40) % 4 != np.arange(4)[:, None])
    models = dual_pls(x @ x.T, y, weights, np.ones((4, m)), 5)
    for fit, own in enumerate(weights):
        train, test = np.flatnonzero(own), np.flatnonzero(own == 0)
        plain = textbook.nipals(x[train], y[train], 5, own[train], scale_y=False)
        expected = [plain.predict(x[test], size) for size in range(1, 6)]
        assert_allclose(models.predictions_by_size(fit, test), expected, atol=1e-7)
        assert_allclose(x.T @ models.coefficients(fit), plain.coefficients(5), atol=1e-7)


def test_components_past_the_rank_are_zero():
    x, y = textbook.toy(k=3, m=1)
    models = dual_pls(x @ x.T, y, np.ones((1, 40)), np.ones((1, 1)), 6)
    assert models.scores[0].any(axis=1).tolist() == [True] * 3 + [False] * 3


def test_a_model_ends_once_it_fits_exactly():
    y = textbook.toy(m=1)[1]
    models = dual_pls(np.eye(40) - 1, y, np.ones((1, 40)), np.ones((1, 1)), 39)
    assert not models.scores[0, 1:].any()
    assert_allclose(models.predictions_by_size(0, np.arange(40))[-1], y)
