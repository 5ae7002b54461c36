"""Principal components."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import xpls
from tests import textbook
from tests.archives import Archive
from tests.textbook import labelled, toy


def svd(x, size):
    u, s, vt = np.linalg.svd(x - x.mean(0), full_matrices=False)
    signs = np.sign(vt[np.arange(len(vt)), np.abs(vt).argmax(axis=1)])
    return (u * s * signs)[:, :size], (vt.T * signs)[:, :size], (s**2 / np.sum(s**2))[:size]


@pytest.mark.parametrize(("n_bands", "scale"), [(12, False), (12, True), (200, False)])
def test_pca_equals_the_svd(on_route, n_bands, scale):
    x, y = toy(21, n_bands)
    model = on_route(labelled(x, y)).pls.fit_pca("spectra", n_components=4, scale=scale, cv=3)
    scores, loadings, shares = svd(x / (x.std(0, ddof=1) if scale else 1), 4)
    assert_allclose(model.x_scores, scores, atol=1e-7)
    assert_allclose(model.x_loadings, loadings, atol=1e-7)
    assert_allclose(model.explained_variance, shares)


def test_pca_of_real_spectra_equals_the_svd(tecator):
    for ds in tecator, tecator.chunk(sample=50):
        model = ds.pls.fit_pca("spectra", n_components=10)
        assert_allclose(model.x_loadings, svd(tecator.spectra.values, 10)[1], atol=1e-7)


def test_distances_come_from_the_folds():
    x, y = toy()
    report = labelled(x, y).pls.fit_pca("spectra", n_components=3, cv=4).pls.diagnose()
    for train, test in textbook.interleaved(40, 4):
        z, p = x[test] - x[train].mean(0), svd(x[train], 3)[1]
        assert_allclose(report.dmodx[test], np.sqrt(np.sum((z - z @ p @ p.T) ** 2, axis=1) / 9))
    scores = svd(x, 3)[0]
    assert_allclose(report.t2, np.sum(scores**2 / scores.var(0, ddof=1), axis=1))


@pytest.mark.parametrize(("n", "k"), [(40, 12), (30, 300), (500, 30)])
def test_the_size_stops_at_the_noise(n, k):
    assert labelled(*toy(n, k)).pls.fit_pca("spectra").n_components == 3


def test_pca_takes_the_reads_of_fit():
    archive = Archive(labelled(*toy(60, 200)), rows=25)
    model = archive.ds.pls.fit_pca("spectra")
    assert archive.reads() == 1
    model.load()
    assert archive.reads() == 1


def test_pca_of_responses_saves_and_loads(tecator, tmp_path):
    names = ["moisture", "fat", "protein"]
    model = tecator.pls.fit_pca(names, scale=True, n_components=2)
    values = np.linalg.eigvalsh(tecator[names].to_dataframe()[names].corr())
    assert_allclose(model.score_variance, values[:0:-1])
    model.pls.save(tmp_path / "pca.nc")
    xr.testing.assert_identical(
        xpls.load(tmp_path / "pca.nc").pls.diagnose(tecator), model.pls.diagnose(tecator)
    )
    with pytest.raises(ValueError, match="predict does not apply to a PCA model"):
        model.pls.predict(tecator)
