"""Folds that share their products under MSC, and rows that are held for steps that learn."""

from dataclasses import dataclass

import numpy as np
import pytest
from numpy.testing import assert_allclose

import xpls
from tests import textbook
from tests.archives import Archive
from xpls.engine.routes import products, rescaled
from xpls.preprocessing import EMSC, MSC, Step

SIMULATED = xpls.datasets.mixtures(36, 40, n_constituents=5)
X = (SIMULATED.spectra.values + 0.2) * np.linspace(0.5, 2, 36)[:, None]
Y = np.c_[SIMULATED.c1, SIMULATED.c2]
WEIGHTS = 1.0 + np.arange(36) % 5


def corrected(x, train, order):
    mean = np.average(x[train], axis=0, weights=WEIGHTS[train])
    design = np.c_[mean, np.vander(np.linspace(-1, 1, x.shape[1]), order + 1)]
    b = np.linalg.lstsq(design, x.T)[0].T
    return (x - b[:, 1:] @ design[:, 1:].T) / b[:, :1]


def assert_is_a_refit(x, steps, order, cv, after=lambda x: x, **options):
    ds = textbook.labelled(x, Y, weight=WEIGHTS)
    with xpls.set_options(route="products"):
        model = ds.pls.fit(
            y="y", preprocess=steps, n_components=3, cv=cv, sample_weights="weight", **options
        )
    for train, test in textbook.interleaved(36, cv):
        treated = after(corrected(x, train, order))
        fold = textbook.refit(treated, Y, 3, [(train, test)], WEIGHTS, **options)
        assert_allclose(model.cv_predictions[test], fold.predictions[test], rtol=1e-6, atol=1e-9)
        assert_allclose(model.cv_q[test], fold.q[test], rtol=1e-6)
    treated = after(corrected(x, WEIGHTS > 0, order))
    assert_allclose(
        model.fitted, textbook.nipals(treated, Y, 3, WEIGHTS, **options).predict(treated, 3), 1e-6
    )


@pytest.mark.parametrize("options", [{}, {"scale": True}, {"center": False}], ids=str)
@pytest.mark.parametrize("cv", [4, 36])
@pytest.mark.filterwarnings("ignore:.*the other samples contradict")
def test_all_folds_share_each_product(monkeypatch, cv, options):
    monkeypatch.delattr(products, "batches")
    monkeypatch.setattr(rescaled, "capacity", lambda *_: 13)
    assert_is_a_refit(X + 100, [MSC()], 0, cv, **options)
    assert_is_a_refit(X, [EMSC(2), Difference()], 2, cv, np.diff, **options)


@pytest.mark.parametrize("row", [0, 5])
def test_one_spectrum_that_makes_the_mean(row):
    x = X.copy()
    x[row] = 1e4 * x[row, ::-1] + 1e4 * x[row]
    assert_is_a_refit(x, [MSC()], 0, 4)


@dataclass(frozen=True)
class Difference(Step):
    linear = True

    def apply(self, spectra, axis):
        return np.diff(spectra)

    def new_axis(self, axis):
        return axis[1:]


@pytest.mark.parametrize("lazy", [False, True])
def test_a_step_before_one_that_learns_runs_once(lazy):
    n_treated = []

    @dataclass(frozen=True)
    class Counted(Step):
        def apply(self, spectra, axis):
            n_treated.append(len(spectra))
            return np.sqrt(spectra)

    ds = textbook.labelled(X**2, Y[:, 0])
    archive, options = Archive(ds, rows=10), {"y": "y", "n_components": 3}
    model = (archive.ds if lazy else ds).pls.fit(preprocess=[Counted(), MSC()], **options)
    assert 36 <= sum(n_treated) < 72
    assert (archive.reads(), model.x_scores.chunks is not None) == (2 * lazy, lazy)
    with xpls.set_options(route="moments"):
        expected = textbook.labelled(np.abs(X), Y[:, 0]).pls.fit(preprocess=[MSC()], **options)
    for name in "rmsecv", "cv_predictions", "fitted", "coefficient_se":
        assert_allclose(model[name], expected[name], rtol=1e-6, err_msg=name)
