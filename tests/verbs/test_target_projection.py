"""The target projection of a fitted model."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import xpls
from tests import textbook
from tests.reference_data import reference_table

X, Y = textbook.toy(m=2)
DS = textbook.labelled(X, Y)


def test_gasoline_gives_the_figures_of_a_plain_calculation():
    ds = reference_table("gasoline").isel(sample=slice(50))
    found = ds.pls.fit("spectra", "octane", n_components=3).pls.target_projection()
    assert_allclose(found.scores[0], -0.07596709, atol=5e-9)
    assert_allclose(found.loadings.sel(wavelength=1200), -0.2268221, atol=5e-8)
    assert_allclose(found.r2x, 0.18444, atol=5e-6)


@pytest.mark.parametrize("method", ["pls", "simpls", "pcr", xpls.Sparse(4)], ids=str)
def test_scaled_x_is_projected_on_each_responses_coefficients(method):
    model = DS.pls.fit("spectra", "y", method=method, scale=True, n_components=4)
    z = (X - X.mean(0)) / X.std(0, ddof=1)
    b = model.pls.coefficients(3).values * X.std(0)[:, None]
    t = z @ b / np.linalg.norm(b, axis=0)
    p = z.T @ t / np.sum(t**2, axis=0)
    for new in None, DS, DS.chunk(sample=9):
        found = model.pls.target_projection(new, n_components=3)
        assert (found.scores.chunks is not None) == bool(new is not None and new.chunks)
        assert_allclose(found.scores, t)
        assert_allclose(z @ found.weights.values, t)
        assert_allclose(found.loadings, p)
        assert_allclose(found.r2x, np.sum(t**2, axis=0) * np.sum(p**2, axis=0) / np.sum(z**2))


def test_a_model_without_its_samples_scores_only_new_ones(tmp_path):
    DS.pls.fit("spectra", "y").pls.save(tmp_path / "model.nc", samples=False)
    model = xpls.load(tmp_path / "model.nc")
    assert set(model.pls.target_projection()) == {"weights", "loadings", "r2x"}
    blank = DS.where(DS.sample != DS.sample[0])
    assert model.pls.target_projection(blank).scores.isnull().sum() == 2


def test_a_model_without_a_response_is_refused():
    with pytest.raises(ValueError, match="target_projection does not apply to a PCA"):
        DS.pls.fit_pca("spectra").pls.target_projection()
