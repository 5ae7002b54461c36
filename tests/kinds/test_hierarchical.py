"""Hierarchical PLS, against both levels fitted by the textbook in each fold."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import xpls
from tests import textbook
from tests.kinds.test_blocks import DS, NAMES, PARTS, Y
from tests.reference_data import emulsions
from xpls.preprocessing import MSC, SNV, Crop

SIZES = {"block_components": 3, "n_components": 2}


def plain_two_levels(parts, y, train, test):
    scores = []
    for x in parts:
        own = textbook.nipals(x[train], y[train], min(3, x.shape[1]))
        scores.append(own.project(x, 3)[0])
    t = np.hstack(scores)
    t = t / t[train].std(axis=0)
    return textbook.nipals(t[train], y[train], 2).predict(t[test], 2)


def msc(x, train):
    slope, offset = np.polyfit(x[train].mean(axis=0), x.T, 1)
    return (x - offset[:, None]) / slope[:, None]


@pytest.mark.filterwarnings("ignore:.* the other samples contradict")
def test_both_levels_and_the_steps_are_refitted_in_each_fold(on_route):
    ds = on_route(DS.assign(water=("sample", Y[:, 1])))
    steps = {"spectra": [MSC()]}
    model = ds.pls.fit_hierarchical(NAMES, ["y", "water"], preprocess=steps, cv=3, **SIZES)

    def plain(train, test):
        parts = PARTS | {"spectra": msc(PARTS["spectra"], train)}
        return plain_two_levels(parts.values(), Y, train, test)

    expected = np.empty_like(Y)
    for train, test in textbook.interleaved(len(Y), 3):
        expected[test] = plain(train, test)
    assert_allclose(model.cv_predictions, expected, rtol=1e-6)
    assert_allclose(model.rmsecv[1], np.sqrt(np.mean((expected - Y) ** 2, axis=0)), rtol=1e-6)
    predicted = model.pls.predict(ds.isel(shift=slice(None, None, -1)))
    assert (predicted.chunks is None) == (ds.raman.chunks is None)
    assert_allclose(predicted, plain(slice(None), slice(None)), rtol=1e-6)
    assert model.block_components.values.tolist() == [3, 3, 1]


@pytest.mark.parametrize("table", [False, True])
def test_regions_of_one_spectrum(table, tmp_path):
    data = DS.spectra.to_pandas().assign(y=DS.y) if table else DS[["spectra", "y"]]
    blocks = {"high": DS.wavelength.values[5:], "low": DS.wavelength.values[:5]}
    data.pls.fit_hierarchical(y="y", blocks=blocks, **SIZES).pls.save(tmp_path / "model.nc")
    model, every = xpls.load(tmp_path / "model.nc"), slice(None)
    expected = plain_two_levels(np.split(PARTS["spectra"], [5], axis=1), Y[:, :1], every, every)
    assert_allclose(model.pls.predict(data), expected)
    low = model.pls.member("low")
    assert_allclose(low.pls.predict(data), low.fitted)


def test_the_members_are_ordinary_models_with_sizes_of_their_own():
    steps = {"raman": [Crop((870, 895))]}
    model = DS.pls.fit_hierarchical(NAMES[:2], "y", preprocess=steps, block_components={"raman": 2})
    alone = DS.pls.fit("spectra", "y")
    xr.testing.assert_allclose(model.pls.member("spectra"), alone)
    summary = model.pls.summary()
    assert summary.index.tolist() == ["spectra", "raman", "top"]
    assert summary.n_components.tolist() == [alone.n_components, 2, model.n_components]
    scores = {
        f"{name} t{a}": t.drop_vars("component")
        for name in NAMES[:2]
        for a, t in enumerate(model.pls.member(name).pls.transform(DS).T, 1)
    }
    top = model.pls.member("top")
    assert_allclose(top.pls.predict(xr.Dataset(scores)), model.fitted)
    assert_allclose(model.block_importance[1], (top.x_weights[-2:] ** 2).sum("feature"))


def test_a_fault_that_no_score_shows_makes_an_outlier():
    model = DS.pls.fit_hierarchical(NAMES, "y", **SIZES)
    unseen = np.linalg.svd(model.pls.member("raman").x_rotations.values)[0][:, -1]
    spoilt = DS.assign(raman=DS.raman + 1e3 * unseen).isel(sample=[0]).chunk()
    sound, found = model.pls.diagnose(DS.isel(sample=[0])), model.pls.diagnose(spoilt)
    assert_allclose(found.dmodx, sound.dmodx)
    assert (sound.outlier.item(), found.outlier.values.item()) == (False, True)
    beyond = found.block_dmodx[0] > found.block_dmodx_joint_limit
    assert beyond.to_series().to_dict() == {"spectra": False, "raman": True, "heat": False}
    own = model.pls.member("raman").pls.diagnose().dmodx
    assert_allclose(model.pls.diagnose().block_dmodx.sel(block="raman"), own)


def test_a_sample_that_one_block_drops_leaves_them_all():
    ds = DS.copy(deep=True)
    ds.raman[0], ds.spectra[1], ds.raman[:, 3] = np.nan, 1.0, np.nan
    options = {"preprocess": [SNV()], "cv": "loo", **SIZES}
    model = ds.pls.fit_hierarchical(NAMES, "y", missing="drop", **options)
    expected = DS.drop_isel(sample=[0, 1], shift=3).pls.fit_hierarchical(NAMES, "y", **options)
    assert (model.n_dropped, model.n_empty_bands) == (2, 1)
    assert_allclose(model.cv_predictions[2:], expected.cv_predictions)
    assert_allclose(model.pls.predict(ds)[2:], expected.fitted)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"block_components": {"ramen": 2}}, "Did you mean 'raman'"),
        ({"block_components": 0}, "block_components must"),
        ({"cv": None, "n_components": 1}, "must give the size of 'spectra'"),
        ({"missing": "em"}, "neither gaps"),
        ({"blocks": {"a": ["spectra"], "b": ["raman"]}}, "No block has 'heat'"),
        ({"blocks": {"all": NAMES}}, "two blocks or more"),
        ({"blocks": {"top": NAMES[:1], "b": NAMES[1:]}}, "name of the upper model"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        DS.pls.fit_hierarchical(NAMES, "y", **options)


def test_the_emulsions():
    train, test = emulsions()
    sizes = {"block_components": 4, "n_components": 2}
    model = train.pls.fit_hierarchical(["nir", "raman"], "PUFAfat", **sizes)
    assert_allclose(model.pls.score(test).rmsep, 5.821912, atol=1e-6)
