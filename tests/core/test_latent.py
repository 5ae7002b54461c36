"""What only a batch of models does."""

import numpy as np
from numpy.testing import assert_allclose

from tests import textbook
from tests.core.plain import YC, X, Y, latent_of
from xpls.core.latent import y_scores

PLAIN = textbook.nipals(X, Y, 3, scale=True)


def test_predictions_at_every_size():
    latent = latent_of(X, Y, 3)
    found = latent.predictions_by_size(latent.scores(latent.standardise(X[None])))[0, 0]
    assert_allclose(found, np.stack([PLAIN.predict(X, size) for size in (1, 2, 3)], axis=1))


def test_y_scores_are_those_of_deflated_y():
    y, scores = YC / PLAIN.y_scale, PLAIN.project(X, 3)[0]
    last = (y - scores[:, :2] @ PLAIN.c[:2]) @ PLAIN.c[2] / np.linalg.norm(PLAIN.c[2])
    assert_allclose(y_scores(y, scores, PLAIN.c)[:, 2], last)
