"""Principal component regression, against R's pls and a plain SVD."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import xpls
from tests import textbook
from tests.archives import Archive
from tests.methods.test_r_pls import figures


@pytest.mark.parametrize("scale", [False, True])
def test_it_agrees_with_r_on_every_route(tecator, on_route, scale):
    ds = on_route(tecator)
    ds = ds.chunk(sample=100) if ds.chunks else ds
    options = {"n_components": 10, "max_components": 15, "scale": scale}
    model = ds.pls.fit("spectra", ["fat", "protein"], method="pcr", **options)
    theirs, case = figures("tecator_pcr"), "scaled" if scale else "unscaled"
    expected = theirs[f"{case} coefficients"]
    assert_allclose(model.coefficients.values.ravel(), expected, atol=1e-6 * np.abs(expected).max())
    assert_allclose(model.rmsecv.values.ravel(), theirs[f"{case} rmsecv"], rtol=1e-6)
    if not scale:
        assert_allclose(model.coefficient_se.values.ravel(), theirs["unscaled se"], rtol=1e-5)


def plain_rmsecv(x, y, size, n_folds=4):
    residuals = []
    for train, test in textbook.interleaved(len(x), n_folds):
        centred, y_mean = x - x[train].mean(axis=0), y[train].mean()
        scores = centred @ np.linalg.svd(centred[train], full_matrices=False).Vh[:size].T
        slopes = np.linalg.lstsq(scores[train], y[train] - y_mean)[0]
        residuals += list(y[test] - y_mean - scores[test] @ slopes)
    return np.sqrt(np.mean(np.square(residuals)))


def test_wide_spectra_on_every_route(on_route):
    x, y = textbook.toy(21, 200)
    model = on_route(textbook.labelled(x, y)).pls.fit(y="y", method="pcr", n_components=3, cv=4)
    assert_allclose(model.rmsecv[:, 0], [plain_rmsecv(x, y, size) for size in (1, 2, 3)])


def test_an_archive_is_read_once():
    archive = Archive(textbook.labelled(*textbook.toy()), rows=10)
    archive.ds.pls.fit(y="y", method="pcr")
    assert archive.reads() == 1


def test_each_interval_has_principal_components_of_its_own():
    x, y = textbook.toy()
    study = textbook.labelled(x, y).pls.select_intervals(
        y="y", n_intervals=3, method="pcr", n_components=2, cv=4
    )
    assert_allclose(study.rmsecv[:, 0], [plain_rmsecv(part, y, 2) for part in np.hsplit(x, 3)])


def test_permutations_fitted_together_equal_those_fitted_alone():
    ds = textbook.labelled(*textbook.toy())
    options = {"y": "y", "n_permutations": 4, "method": "pcr", "n_components": 2}
    alone = ds.pls.permutation_test(select="randomization", **options)
    assert_allclose(ds.pls.permutation_test(**options).null_q2, alone.null_q2)


def test_sequential_mode_starts_as_total_mode_does():
    ds = textbook.labelled(*textbook.toy())
    options = {"y": "y", "method": "pcr", "n_components": 3, "center": False}
    total = ds.pls.fit(cv=4, **options)
    sequential = ds.pls.fit(cv=xpls.CV(4, mode="sequential"), **options)
    assert_allclose(sequential.rmsecv[0], total.rmsecv[0])


def test_a_constant_response_is_refused():
    with pytest.raises(ValueError, match="is constant"):
        textbook.labelled(textbook.toy()[0], np.ones(40)).pls.fit(y="y", method="pcr")
