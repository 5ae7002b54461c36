"""Weights and blind choices, against a general optimiser and plain loops."""

import numpy as np
from numpy.testing import assert_allclose
from scipy.optimize import minimize

from xpls.core import stacking
from xpls.core.stacking import Judge, convex_weights, few_weights

RNG = np.random.default_rng(0)
Y, FOLD = RNG.normal(size=(60, 1)), np.arange(60) % 5
JUDGE = Judge.of(Y, np.ones(60), FOLD)


def test_the_weights_are_those_of_a_general_optimiser():
    errors = RNG.normal(size=(30, 1)) * [1, 2, 1, 5] + RNG.normal(size=(30, 4))
    expected = minimize(
        lambda w: np.sum((errors @ w) ** 2),
        np.full(4, 0.25),
        bounds=[(0, 1)] * 4,
        constraints={"type": "eq", "fun": lambda w: w.sum() - 1},
        tol=1e-12,
    ).x
    assert_allclose(convex_weights(errors), expected, atol=1e-5)
    assert expected.min() < 1e-6


def test_few_of_many_equal_models_are_kept():
    weights = few_weights(RNG.normal(size=(1, 200, 30)))
    assert np.count_nonzero(weights) == stacking.MOST_MEMBERS
    assert_allclose(weights.sum(), 1)


def test_a_fold_is_predicted_without_its_own_responses():
    models = [Y + RNG.normal(size=Y.shape) for _ in range(4)]
    other = Judge.of(np.where(FOLD[:, None] == 2, 50.0, Y), np.ones(60), FOLD)
    before, after = (judge.stack(models, [False] * 4).predictions for judge in (JUDGE, other))
    assert_allclose(after[FOLD == 2], before[FOLD == 2])
    assert not np.allclose(after[FOLD != 2], before[FOLD != 2])


def test_of_two_equal_models_the_linear_one_weighs_more():
    model = Y + RNG.normal(size=Y.shape)
    assert_allclose(JUDGE.stack([model, model], [False, False]).weights, 0.5)
    assert JUDGE.stack([model, model], [False, True]).weights[0] > 0.6
