"""A fitted model applied to rows, through the batch of one that it wraps."""

import numpy as np
from numpy.testing import assert_allclose
from scipy import stats

from tests import textbook
from tests.core.plain import X, Y, latent_of
from xpls.core.single_model import SingleModel

MODEL, PLAIN = SingleModel(latent_of(X, Y, 4)), textbook.nipals(X, Y, 4, scale=True)


def test_a_projection():
    rows, (scores, rest) = MODEL.project(X, 3), PLAIN.project(X, 3)
    assert_allclose(rows.standardised, stats.zscore(X, ddof=1))
    assert_allclose(np.abs(rows.scores), np.abs(scores))
    assert_allclose(rows.predictions(), PLAIN.predict(X, 3))
    assert_allclose(rows.residuals(), rest)
    assert_allclose(rows.q(), (rest**2).sum(axis=1))
    assert_allclose(rows.t2(), (scores**2 / scores.var(axis=0, ddof=1)).sum(axis=1))


def test_coefficients_and_centres_have_no_batch_axes():
    assert_allclose(MODEL.coefficients(2), PLAIN.coefficients(2).T, strict=True)
    assert_allclose(MODEL.standardisation.x_centre, X.mean(axis=0), strict=True)
