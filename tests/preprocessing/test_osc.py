"""Orthogonal signal correction, the step that learns from y."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import xpls
from tests import textbook
from tests.preprocessing.test_steps import DS, X, Y
from xpls.preprocessing import OSC

RNG = np.random.default_rng(0)
NOISE = textbook.labelled(RNG.normal(size=(40, 60)), RNG.normal(size=40))


def fearn(x, y, train, size):
    mean = x[train].mean(axis=0)
    centred = x[train] - mean
    v = np.linalg.qr(centred.T @ y[train].reshape(len(centred), -1)).Q
    w = np.linalg.svd(centred - centred @ v @ v.T)[2][:size].T
    return x - (x - mean) @ w @ np.linalg.lstsq(centred @ w, centred)[0]


@pytest.mark.parametrize("lazy", [False, True])
def test_each_fold_learns_its_own(lazy):
    ds = DS.chunk(sample=7) if lazy else DS
    model = ds.pls.fit("spectra", "y", preprocess=OSC(2), n_components=1, cv=4)
    for train, test in textbook.interleaved(30, 4):
        x = fearn(X, Y, train, 2)
        expected = textbook.nipals(x[train], Y[train], 1).predict(x[test], 1)
        assert_allclose(model.cv_predictions[test], expected)


def test_the_scores_removed_are_uncorrelated_with_every_class():
    ds = NOISE.assign(kind=("sample", np.arange(40) % 3))
    model = ds.pls.fit_da("spectra", "kind", preprocess=OSC(2), n_components=2, cv=None)
    x, dummies = ds.spectra.values, np.eye(3)[ds.kind]
    scores = (x - x.mean(axis=0)) @ model.step1_weights.values.T
    assert_allclose(dummies.T @ scores, 0, atol=1e-10)
    removed = x - fearn(x, dummies[:, :2], np.arange(40), 2)
    assert_allclose(scores @ model.step1_loadings.values, removed, atol=1e-10)


def test_a_random_y_is_not_predicted():
    honest = NOISE.pls.fit("spectra", "y", preprocess=OSC(20), n_components=1)
    leaked = NOISE.pls.preprocess(OSC(20), y="y").pls.fit("spectra", "y", n_components=1)
    assert honest.q2.item() < 0.05 < 0.3 < leaked.q2.item()


def test_each_permutation_learns_its_own():
    options = {"preprocess": OSC(20), "n_components": 1, "cv": 4}
    study = NOISE.pls.permutation_test("spectra", "y", 1, seed=5, **options)
    shuffled = NOISE.assign(
        y=NOISE.y.copy(data=np.random.default_rng(5).permutation(NOISE.y.values))
    )
    assert_allclose(study.null_q2, shuffled.pls.fit("spectra", "y", **options).q2.item())


def test_what_would_leak_or_lacks_y_is_refused():
    with pytest.raises(ValueError, match="mode='total'"):
        DS.pls.fit("spectra", "y", preprocess=OSC(1), cv=xpls.CV(4, mode="sequential"))
    with pytest.raises(ValueError, match="OSC learns from the response"):
        DS.pls.fit_pca("spectra", preprocess=OSC(1))
