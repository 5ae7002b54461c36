"""Folds in bases of their own give what a plain refit gives, or are fitted another way."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import xpls
from tests import textbook
from xpls.engine.routes import products

X, Y = textbook.toy(40, 90)


@pytest.fixture
def refitted(monkeypatch):
    """The folds that the route has handed on."""
    folds, batches = [], products.batches

    def counted(source, fold_sets, job):
        folds.extend(fold for fold_set in fold_sets for fold in fold_set.folds)
        return batches(source, fold_sets, job)

    monkeypatch.setattr(products, "batches", counted)
    with xpls.set_options(route="krylov"):
        yield folds


def assert_is_a_refit(x, y, size, **options):
    model = textbook.labelled(x, y).pls.fit(y="y", n_components=size, cv=8, scale=True, **options)
    folds = textbook.refit(x, y, size, textbook.interleaved(len(x), 8), scale=True)
    assert_allclose(model.cv_predictions, folds.predictions, rtol=1e-8)
    assert_allclose(model.cv_q, folds.q, rtol=1e-7, atol=1e-12)
    assert_allclose(model.coefficient_se, np.sqrt(7 * folds.coefficients.var(0)), atol=1e-10)
    assert_allclose(model.fitted, textbook.nipals(x, y, size, scale=True).predict(x, size))


@pytest.mark.parametrize("method", ["pls", "nipals", "simpls", "opls"])
def test_many_components_on_a_large_offset(refitted, method):
    assert_is_a_refit(X + 1e4, Y, 15, method=method)
    assert not refitted


def test_a_band_that_varies_only_in_one_fold(refitted):
    x = X.copy()
    x[:, 4], x[3, 4] = 2.0, 3.0
    assert_is_a_refit(x, Y, 5)
    assert not refitted


def test_folds_that_run_out_of_directions_are_refitted(refitted):
    assert_is_a_refit(X[:, :3] @ X[:3], Y, 3)
    assert refitted == list(range(9))


@pytest.mark.filterwarnings("ignore:.*the other samples contradict")
def test_a_gross_outlier_spoils_no_fold(refitted):
    x = X.copy()
    x[3] *= 1e6
    assert_is_a_refit(x, Y, 3)
    assert 3 not in refitted


@pytest.mark.filterwarnings("ignore:Neighbouring rows look like replicates")
def test_repeated_spectra_with_other_responses(refitted):
    assert_is_a_refit(np.repeat(X[:20], 2, axis=0), Y, 12)


@pytest.mark.parametrize(
    "cv", ["loo", xpls.CV(4, scheme="forward"), xpls.CV(3, scheme="random", repeats=2)], ids=str
)
def test_every_variable_is_as_by_products(refitted, cv):
    ds = textbook.labelled(
        X, Y, weight=np.arange(40) % 7, kind=np.where(np.median(Y) < Y, "a", "b")
    )
    options = {"cv": cv, "scale": True, "sample_weights": "weight", "n_components": 3}

    def models():
        return ds.pls.fit(y="y", jackknife="all", **options), ds.pls.fit_da(y="kind", **options)

    found = models()
    assert not refitted
    with xpls.set_options(route="products"):
        for model, expected in zip(found, models(), strict=True):
            for name in (name for name in expected.data_vars if expected[name].dtype == float):
                assert_allclose(model[name], expected[name], rtol=1e-6, atol=1e-9, err_msg=name)
