"""The discriminant from a model's loadings, against one from its scores."""

import numpy as np
from numpy.testing import assert_allclose
from scipy import stats

from tests.core.plain import X, latent_of
from xpls.core.discriminant import probabilities, rule_of


def test_probabilities_are_those_of_normal_classes_with_one_covariance():
    classes = np.arange(len(X)) % 4 % 3
    latent = latent_of(X, np.eye(3)[classes], 2)
    scores = latent.scores(latent.standardise(X[None]))[0, 0]
    means = np.array([scores[classes == c].mean(axis=0) for c in range(3)])
    within = np.cov((scores - means[classes]).T, ddof=3)
    densities = [stats.multivariate_normal(mean, within).pdf(scores) for mean in means]
    joint = np.transpose(densities) * np.bincount(classes)
    found = probabilities(scores, *rule_of(latent, 2, equal_priors=False))
    assert_allclose(found, joint / joint.sum(axis=1, keepdims=True), rtol=1e-6)
