"""Multi-block PLS, against explicit deflation of each block."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import xpls
from tests import textbook
from tests.archives import Archive
from tests.reference_data import emulsions
from xpls.preprocessing import SNV, Crop

X, Y = textbook.toy(30, 21, m=2)
PARTS = {"spectra": X[:, :12], "raman": 50 * X[:, 12:20], "heat": X[:, 20:]}
DS = textbook.labelled(PARTS["spectra"], Y[:, 0], heat=X[:, 20]).assign(
    raman=(("sample", "shift"), PARTS["raman"])
)
DS.coords["shift"] = "shift", 900.0 - 5 * np.arange(8), {"units": "1/cm"}
NAMES = list(PARTS)


def plain_multi_block(parts, y, size):
    """Each component's block importance and block scores."""
    parts = [(x - x.mean(axis=0)) / np.sqrt(x.var(axis=0, ddof=1).sum()) for x in parts]
    y, importance, scores = y - y.mean(), [], []
    for _ in range(size):
        weights = [x.T @ y for x in parts]
        lengths = np.array([np.linalg.norm(w) for w in weights])
        own = np.array([x @ w for x, w in zip(parts, weights, strict=True)]).T / lengths
        t = own @ lengths
        parts = [x - np.outer(t, t @ x) / (t @ t) for x in parts]
        importance.append(lengths**2 / np.sum(lengths**2))
        scores.append(own)
    return np.transpose(importance), np.stack(scores, axis=-1)


def test_importance_and_scores(on_route):
    model = on_route(DS).pls.fit(NAMES, "y", blocks=True, n_components=4)
    importance, scores = plain_multi_block(PARTS.values(), Y[:, 0], 4)
    assert model.block.values.tolist() == NAMES
    assert_allclose(model.block_importance, importance)
    signs = np.sign((model.block_scores * scores).sum(["sample", "block"]))
    assert_allclose(model.block_scores * signs, scores, atol=1e-9)


def test_named_blocks_and_dimensions_of_one_name():
    ds = DS.assign(second=DS.spectra**2)
    each = ds.pls.fit(["spectra", "second"], "y", blocks=True, n_components=2)
    named = each.pls.refit(ds, blocks={"a": ["spectra"], "b": "second"})
    assert_allclose(named.block_scores, each.block_scores)
    assert named.pls.block("b").identical(each.pls.block("second"))


def test_an_archive_is_read_once_for_the_fit_and_once_for_its_samples():
    archive = Archive(DS, 8)
    model = archive.ds.pls.fit(NAMES, "y", blocks=True, n_components=2)
    assert (archive.reads(), model.block_scores.chunks is not None) == (1, True)
    model.load()
    assert archive.reads() == 1


def test_samples_that_are_left_out_or_have_gaps():
    ds = DS.copy(deep=True)
    ds.y[0], ds.raman[1, 2] = np.nan, np.nan
    model = ds.pls.fit(NAMES, "y", blocks=True, n_components=2, missing="em")
    assert model.block_scores.isnull().any(["block", "component"]).values.nonzero()[0] == [0]


def test_a_block_on_its_own_axis():
    steps = {"raman": [Crop((870, 890)), SNV()]}
    model = DS.pls.fit(NAMES, "y", blocks=True, preprocess=steps, n_components=2)
    raman = model.pls.block("raman")
    assert raman.coefficients.dims == ("shift", "response")
    assert raman["shift"].identical(DS["shift"][2:7])
    assert_allclose(raman.x_loadings, model.x_loadings[12:17])
    shares = model.pls.contributions(DS.chunk(sample=9))
    own = model.pls.block("raman", shares.t2)
    assert (own.dims, own.chunks is not None) == (("sample", "shift"), True)
    xr.testing.assert_identical(model.pls.block("raman", shares).t2, own)
    assert_allclose(own, shares.t2[:, 12:17])
    assert model.pls.block("heat").feature.values.tolist() == ["heat"]


def test_refusals():
    with pytest.raises(ValueError, match="x is a single one"):
        DS.pls.fit("spectra", "y", blocks=True)
    with pytest.raises(ValueError, match="Did you mean 'raman'"):
        DS.pls.fit(NAMES, "y", n_components=2).pls.block("ramen")


def test_the_emulsions():
    train, test = emulsions()
    model = train.pls.fit(["nir", "raman"], "PUFAfat", blocks=True, n_components=5)
    assert_allclose(model.pls.score(test).rmsep, 6.019127, atol=1e-6)
    expected = [0.166868, 0.655298, 0.110106, 0.155451, 0.455873]
    assert_allclose(model.block_importance.sel(block="nir"), expected, atol=1e-6)
    for name, rmsep in ("nir", 11.1396), ("raman", 2.3848):
        alone = train.pls.fit(name, "PUFAfat", n_components=5)
        assert_allclose(alone.pls.score(test).rmsep, rmsep, atol=1e-4)


def test_a_range_is_not_mistaken_for_a_block_in_silence():
    ds = xpls.datasets.mixtures(20, 10)
    ends = tuple(ds.wavelength.values[[0, 4]].tolist())
    with pytest.warns(xpls.XplsWarning, match="just the two bands"):
        ds.pls.fit("spectra", "c1", blocks={"low": ends}, n_components=2, cv=None)
    with pytest.raises(TypeError, match="must list its bands"):
        ds.pls.fit("spectra", "c1", blocks={"low": slice(*ends)})


def test_a_table_of_two_spectra_is_not_taken_column_by_column_in_silence():
    ds = xpls.datasets.mixtures(20, 20)
    table = ds.spectra.to_pandas()
    table.columns = [f"{name}_{900 + at}" for name in ("nir", "mir") for at in range(10)]
    options = {"x": list(table), "y": ds.c1.to_series(), "n_components": 2, "cv": None}
    with pytest.warns(xpls.XplsWarning, match="a block of its own"):
        table.pls.fit(**options, blocks=True)
    with pytest.warns(xpls.XplsWarning, match="do not reach 'mir_900'"):
        table.pls.fit(**options, preprocess=[xpls.preprocessing.SNV()])
