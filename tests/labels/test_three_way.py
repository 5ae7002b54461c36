"""Three-way data give the numbers of the same data unfolded by hand, on both dimensions."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.signal import savgol_filter

import xpls
from tests import textbook
from tests.archives import Archive
from xpls.preprocessing import MSC, SNV, Absorbance, Crop, SavitzkyGolay

X, Y = textbook.toy(24, 40, m=2)
CUBE = X.reshape(24, 5, 8)
MASK = np.arange(8) < np.arange(5)[:, None]
MODES = ("excitation", "emission")
FLAT = textbook.labelled(X, Y[:, 0], water=Y[:, 1], kind=Y[:, 0] > np.median(Y[:, 0]))
DS = FLAT.drop_dims("wavelength").assign(spectra=(("sample", *MODES), CUBE))
DS.coords.update({"excitation": 250 + 5 * np.arange(5), "emission": 300.1 + 2 * np.arange(8)})
MASKED = DS.assign(spectra=DS.spectra.where(~MASK))
OPTIONS = {"n_components": 3, "cv": 4, "sample_dims": "sample"}


def fit(ds, y="y", **options):
    return ds.pls.fit("spectra", y, **OPTIONS | options)


def by_hand(cube, y="y", **options):
    return fit(textbook.labelled(cube.reshape(24, -1), Y[:, 0], water=Y[:, 1]), y, **options)


@pytest.mark.parametrize("options", [{"scale": True}, {"method": "opls"}, {"separately": True}])
def test_every_variable_is_the_unfolded_models(options):
    y = ["y", "water"] if "separately" in options else "y"
    model, plain = fit(MASKED, y, **options), by_hand(CUBE[:, ~MASK], y, **options)
    assert model.coefficients.dims == (*MODES, "response")
    assert model.coefficients.isnull().all("response").values.tolist() == MASK.tolist()
    for name in (name for name in plain if "n_empty_bands" not in name):
        on_bands = any(dim.endswith("wavelength") for dim in plain[name].dims)
        assert_allclose(model[name].values[~MASK] if on_bands else model[name], plain[name])


def test_the_verbs_answer_on_both_dimensions(tmp_path):
    fit(MASKED).pls.save(tmp_path / "model.nc")
    ours, plain = xpls.load(tmp_path / "model.nc").pls, by_hand(CUBE[:, ~MASK]).pls
    new = textbook.labelled(CUBE[:, ~MASK], Y[:, 0])
    for found, expected in [
        (ours.coefficients(2, scaled=True), plain.coefficients(2, scaled=True)),
        (ours.jackknife().p_value, plain.jackknife().p_value),
        (ours.contributions(MASKED.chunk(sample=9)).t2, plain.contributions(new).t2.T),
        (
            ours.inverse_transform(ours.transform(DS)),
            plain.inverse_transform(plain.transform(new)).T,
        ),
    ]:
        assert_allclose(found.transpose(*MODES, ...).values[~MASK], expected)
    assert_allclose(ours.diagnose(DS).dmodx, plain.diagnose(new).dmodx)
    assert_allclose(ours.biplot().x_directions, plain.biplot().x_directions)


def test_new_data_are_matched_on_both_dimensions():
    model = fit(DS.isel(excitation=slice(1, 4), emission=slice(2, None)))
    new = DS.isel(excitation=[3, 0, 1, 4, 2], emission=slice(None, None, -1)).transpose()
    new = new.assign_coords(emission=new.emission.astype("float32"))
    assert_allclose(model.pls.predict(new), model.fitted)
    assert_allclose(model.pls.predict(new.spectra.isel(sample=2)), model.fitted[2])
    lazy = model.pls.predict(new.chunk(sample=7, emission=3))
    assert lazy.chunks is not None
    assert_allclose(lazy, model.fitted)
    with pytest.raises(ValueError, match=r"lack 1 of the 3 bands .* excitation 260"):
        model.pls.predict(DS.drop_sel(excitation=260))
    with pytest.raises(ValueError, match=r"at excitation 265, emission 304.1"):
        model.pls.predict(MASKED)
    with pytest.raises(ValueError, match="a table's columns"):
        model.pls.predict(DS.to_dataframe())


def test_an_archive_is_read_once():
    archive = Archive(MASKED, 7)
    model = fit(archive.ds, method="npls")
    assert archive.reads() == 1
    assert_allclose(model.cv_predictions, fit(MASKED, method="npls").cv_predictions)


def test_steps_work_along_the_last_dimension():
    steps = [Crop((302, None)), SavitzkyGolay(3, 1), SNV()]
    smooth = savgol_filter(CUBE[..., 1:], 3, 1)
    treated = (smooth - smooth.mean(-1, keepdims=True)) / smooth.std(-1, ddof=1, keepdims=True)
    model = fit(DS, preprocess=steps)
    assert model.emission.identical(DS.emission[1:])
    assert_allclose(model.cv_predictions, by_hand(treated).cv_predictions)
    assert_allclose(DS.pls.preprocess(steps, sample_dims="sample").spectra, treated)
    xr.testing.assert_identical(model.pls.refit(DS.transpose()), model)
    with pytest.raises(ValueError, match="MSC learns from whole spectra"):
        fit(DS, preprocess=[MSC()])


def test_steps_pass_over_empty_cells():
    positive = np.exp(MASKED.spectra)
    logs = -np.log10(positive[..., 1:])
    treated = (logs - logs.mean("emission")) / logs.std("emission", ddof=1)
    steps = [Absorbance(), Crop((302, None)), SNV()]
    model = fit(DS.assign(spectra=positive), preprocess=steps)
    assert_allclose(model.x_mean, treated.mean("sample"))
    with pytest.raises(ValueError, match="At excitation 260, which has empty cells"):
        fit(MASKED, preprocess=[SavitzkyGolay(7, 2)])


def test_weights_by_cell():
    weights = xr.where(DS.spectra[0].copy(data=MASK), 0.0, 1.0).T
    assert_allclose(fit(DS, feature_weights=weights).fitted, fit(MASKED).fitted)


def test_beside_other_variables_as_a_block():
    model = MASKED.pls.fit(["spectra", "water"], "y", blocks=True, **OPTIONS)
    assert_allclose(model.pls.predict(DS.transpose()), model.fitted)
    own = model.pls.block("spectra").vip
    assert own.dims == MODES
    assert_allclose(own.values[~MASK], model.vip[:-1])


@pytest.mark.parametrize("verb", [xpls.fit_da, xpls.fit_simca])
def test_classes(verb):
    found, expected = (verb(d, "spectra", "kind", **OPTIONS).pls.classify(d) for d in (DS, FLAT))
    xr.testing.assert_allclose(found, expected)


@pytest.mark.filterwarnings("ignore:The result needs the name")
def test_modes_with_text_labels_a_reserved_name_or_no_labels():
    ds = DS.drop_vars("emission").assign_coords(excitation=list("edcba"))
    ds = ds.rename(excitation="component")
    model = fit(ds)
    assert model.vip.dims == ("input_component", "emission")
    assert_allclose(model.pls.predict(ds.sortby("component")), fit(DS).fitted)


def test_it_is_never_guessed():
    with pytest.raises(ValueError, match=r"three-way data.* pass sample_dims=\['sample'\]"):
        DS.pls.fit("spectra", "y")
    with pytest.raises(ValueError, match="only one dimension"):
        fit(DS.assign(spectra=DS.spectra.expand_dims(scan=2)))
