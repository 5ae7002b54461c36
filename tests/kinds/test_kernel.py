"""Kernel PLS, against a published figure and the textbook's PLS of explicit features."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist

import xpls
from tests import textbook
from tests.archives import Archive
from xpls.fitting import kernel_fit
from xpls.preprocessing import MSC, SNV

pytestmark = pytest.mark.filterwarnings("ignore:.*(would prefer no model|reference value)")

X, LINEAR = textbook.toy(m=2)
Y = 20 + LINEAR + 0.1 * LINEAR**2
W = np.linspace(1, 3, 40)
DS = textbook.labelled(X, Y[:, 0], other=Y[:, 1], w=W)
BOTH = ["y", "other"]


def plain(train, test, gamma, size, scale=False, n_scores=None, landmarks=slice(None), y=Y):
    """NIPALS on features whose inner products are the kernel's."""
    points = X / textbook.spread(X[train], W[train], scale)
    if n_scores:
        scores = textbook.nipals(X[train], y[train], n_scores, W[train], scale=scale)
        points = scores.project(X, n_scores)[0]
        points = points / textbook.spread(points[train], W[train], True)
    kernel = np.exp(-gamma * cdist(points, points[landmarks], "sqeuclidean"))
    features = kernel @ np.linalg.inv(np.linalg.cholesky(kernel[landmarks])).T
    return textbook.nipals(features[train], y[train], size, W[train]).predict(features[test], size)


def plain_cv(*setting, **more):
    found = np.empty_like(more.get("y", Y))
    for train, test in textbook.interleaved(40, 4):
        found[test] = plain(train, test, *setting, **more)
    return found


def test_the_figure_of_rchemo(tecator):
    train, test = tecator.isel(sample=slice(172)), tecator.isel(sample=slice(172, None))
    model = train.pls.fit_kernel("spectra", "fat", 0.1, n_components=10, preprocess=[SNV()])
    assert model.pls.score(test).rmsep.item() == pytest.approx(1.107504, abs=1e-6)


@pytest.mark.parametrize("n_landmarks", [None, 15])
@pytest.mark.parametrize("options", [{}, {"scale": True}, {"n_scores": 3}], ids=str)
@pytest.mark.parametrize("lazy", [False, True])
def test_every_fold_is_a_plain_fit(lazy, options, n_landmarks):
    data = DS.chunk(sample=9) if lazy else DS
    given = {"n_components": 4, "sample_weights": "w", "cv": 4, "n_landmarks": n_landmarks}
    model = data.pls.fit_kernel("spectra", BOTH, 0.02, **given, **options)
    options = options | {"landmarks": np.random.default_rng(0).permutation(40)[:n_landmarks]}
    assert_allclose(model.cv_predictions, plain_cv(0.02, 4, **options), rtol=1e-6)
    expected = plain(slice(None), slice(None), 0.02, 4, **options)
    assert_allclose(model.fitted, expected, rtol=1e-6)
    predicted = model.pls.predict(data)
    assert (predicted.chunks is not None) == lazy
    assert_allclose(predicted, expected, rtol=1e-6)


def test_steps_learn_in_each_fold():
    ds = DS.assign(spectra=DS.spectra + 10 * np.arange(12))
    given = {"gamma": 0.02, "n_components": 3, "preprocess": [MSC()]}
    model = ds.pls.fit_kernel("spectra", "y", cv=4, **given)
    train, test = textbook.interleaved(40, 4)[1]
    alone = ds.isel(sample=train).pls.fit_kernel("spectra", "y", cv=None, **given)
    assert_allclose(model.cv_predictions[test], alone.pls.predict(ds)[test])


def test_a_fold_is_judged_by_the_setting_that_the_others_choose():
    model = DS.pls.fit_kernel("spectra", "y", cv=4, max_components=3, sample_weights="w")
    settings = [(gamma, size) for gamma in model.tried_gamma.values for size in (1, 2, 3)]
    grid = np.array([plain_cv(*setting, y=Y[:, :1])[:, 0] for setting in settings])
    squares = W * (grid - Y[:, 0]) ** 2
    assert_allclose(model.grid_rmsecv.values.ravel() ** 2, squares.sum(axis=1) / W.sum(), 1e-5)
    assert (model.gamma, model.n_components) == settings[squares.sum(axis=1).argmin()]
    for train, test in textbook.interleaved(40, 4):
        best = squares[:, train].sum(axis=1).argmin()
        assert_allclose(model.cv_predictions[test, 0], grid[best, test], rtol=1e-6)
    chosen = model.pls.summary().query("chosen")
    assert chosen.rmsecv.item() == model.grid_rmsecv.min()


def test_an_archive_takes_landmarks_and_few_reads(monkeypatch):
    monkeypatch.setattr(kernel_fit, "MOST_EXACT", 30)
    monkeypatch.setattr(kernel_fit, "DEFAULT_LANDMARKS", 25)
    archive = Archive(DS, 10)
    model = archive.ds.pls.fit_kernel("spectra", "y", max_components=5)
    assert archive.reads() <= 6
    assert model.landmarks.shape == (25, 12)
    assert model.cv_predictions.chunks is not None
    expected = DS.pls.fit_kernel("spectra", "y", max_components=5)
    assert_allclose(model.cv_predictions, expected.cv_predictions, rtol=1e-6)


def test_a_transform_and_samples_that_are_left_out():
    ds = DS.assign(
        y=DS.y.where(DS.sample != "s3"), spectra=DS.spectra.where(DS.sample != "s5", 1.0)
    )
    given = {"preprocess": [SNV()], "cv": None, "gamma": 0.05, "n_components": 3}
    model = ds.pls.fit_kernel("spectra", "y", y_transform="log", missing="drop", **given)
    rest = DS.drop_sel(sample=["s3", "s5"])
    logged = rest.assign(y=np.log(rest.y)).pls.fit_kernel("spectra", "y", **given)
    assert (model.n_samples, model.n_dropped, model.n_without_response) == (38, 1, 1)
    assert_allclose(model.pls.predict(DS), np.exp(logged.pls.predict(DS)))
    with pytest.warns(xpls.XplsWarning, match="cv=None"):
        report = model.pls.diagnose(DS)
    assert (report.lower < report.upper).all()


def test_distances_are_those_of_the_linear_model():
    found = DS.pls.fit_kernel("spectra", "y", max_components=4).pls.diagnose(DS)
    expected = DS.pls.fit("spectra", "y").pls.diagnose(DS)
    xr.testing.assert_allclose(found[["t2", "dmodx"]], expected[["t2", "dmodx"]])


def test_noise_is_called_noise():
    noise = DS.y.copy(data=np.random.default_rng(1).normal(size=40))
    with pytest.warns(xpls.XplsWarning, match="found nothing that predicts 'y'"):
        DS.spectra.pls.fit_kernel(noise)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"gamma": -1}, "gamma must be a positive number"),
        ({"n_scores": 0}, "n_scores must be"),
        ({"n_landmarks": 1}, "n_landmarks must be"),
        ({"cv": None, "gamma": 1}, "both gamma= and n_components="),
        ({"missing": "em"}, "needs whole spectra"),
        ({"cv": xpls.CV(mode="sequential")}, "mode='total'"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        DS.pls.fit_kernel("spectra", "y", **options)


def test_a_model_without_some_landmarks_is_refused():
    model = DS.pls.fit_kernel("spectra", "y", 0.02, n_components=2)
    with pytest.raises(ValueError, match="sliced"):
        model.isel(landmark=slice(9)).pls.predict(DS)
