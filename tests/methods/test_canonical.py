"""Powered PLS for several responses and for classes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import orth

import xpls
from tests import textbook
from tests.archives import Archive
from tests.reference_data import reference_table
from tests.textbook import labelled, toy
from xpls import Powered

X, Y = toy(m=3)
DS = labelled(X, Y)


def canonical_scores(x, y, gamma, size):
    """Deflate X itself, and find each canonical vector from the rows."""
    x, y, scores = x - x.mean(0), y - y.mean(0), []
    for _ in range(size):
        r = np.corrcoef(x.T, y.T)[: x.shape[1], x.shape[1] :]
        w = np.sign(r) * np.abs(r) ** (gamma / (1 - gamma))
        basis = orth(x @ (w * x.std(0)[:, None] ** ((1 - gamma) / gamma)), 1e-9)
        t = basis @ np.linalg.svd(basis.T @ orth(y, 1e-9)).U[:, 0]
        x = x - np.outer(t, t @ x)
        scores.append(t)
    return np.transpose(scores)


def directions(model):
    return np.abs(model.x_scores / np.linalg.norm(model.x_scores, axis=0))


@pytest.mark.parametrize(
    ("method", "rmsep", "tolerance"),
    [
        (Powered(0.5, 0.5), [1.628258, 2.377582, 1.398706], 1e-6),
        (Powered(0.7, 0.7), [1.080631, 1.675615, 0.978191], 1e-6),
        (Powered(0.9, 0.999), [1.0066, 0.9557, 0.7074], 5e-5),
    ],
    ids=str,
)
def test_the_dough_gives_the_errors_of_cppls_in_r(method, rmsep, tolerance):
    dough = reference_table("biscuit_dough")
    first = dough["set"] == dough["set"][0]
    model = dough.sel(sample=first).pls.fit(
        "spectra", ["fat", "sucrose", "water"], method=method, n_components=5, cv=None
    )
    assert_allclose(model.pls.score(dough.sel(sample=~first)).rmsep, rmsep, atol=tolerance)


def test_several_responses_on_every_route(on_route):
    options = {"method": Powered(0.7, 0.7), "n_components": 3}
    model = on_route(DS).pls.fit("spectra", "y", cv=2, **options)
    assert_allclose(directions(model), np.abs(canonical_scores(X, Y, 0.7, 3)), atol=1e-7)
    for train, test in textbook.interleaved(40, 2):
        own = DS.isel(sample=train).pls.fit("spectra", "y", cv=None, **options)
        assert_allclose(model.cv_predictions[test], own.pls.predict(DS.isel(sample=test)), 1e-6)


@pytest.mark.parametrize("gamma", [0.5, 0.8])
def test_classes_whose_dummies_are_dependent(gamma):
    classes = np.argsort(np.argsort(Y[:, 0])) // 10
    ds = DS.assign(kind=("sample", classes))
    model = ds.pls.fit_da("spectra", "kind", method=Powered(gamma, gamma), n_components=3)
    expected = canonical_scores(X, np.eye(4)[classes], gamma, 3)
    assert_allclose(directions(model), np.abs(expected), atol=1e-7)


def test_gamma_is_that_of_the_highest_canonical_correlation():
    def correlation(gamma):
        return np.linalg.norm(canonical_scores(X, Y, gamma, 1).T @ orth(Y - Y.mean(0)))

    grid = [0.2, 0.4, 0.7, 0.9]
    model = DS.pls.fit("spectra", "y", method=Powered(grid=grid), n_components=1, cv=None)
    assert model.gamma.item() == max(grid, key=correlation)


def test_the_offset_and_units_of_a_response_change_nothing():
    one, other = (
        labelled(X, y).pls.fit("spectra", "y", method=Powered(), n_components=2, scale_y=False)
        for y in (Y, Y * [1e-6, 1, 1e4] + 5)
    )
    assert_allclose(one.x_weights, other.x_weights, atol=1e-5)


@pytest.mark.parametrize(
    "options",
    [{"cv": xpls.CV(3, mode="sequential")}, {"missing": "em"}, {"method": Powered(0, 1)}],
    ids=str,
)
def test_it_predicts_under_other_options(options):
    ds = labelled(X, np.where(np.eye(40, 3) * ("missing" in options), np.nan, Y))
    model = ds.pls.fit(
        "spectra", "y", **{"method": Powered(), "n_components": 3, "cv": 3} | options
    )
    assert (model.q2[-1] > 0.5).all()


def test_an_archive_is_read_once():
    archive = Archive(DS, rows=9)
    archive.ds.pls.fit("spectra", "y", method=Powered(), n_components=2, cv=3)
    assert archive.reads() == 1
