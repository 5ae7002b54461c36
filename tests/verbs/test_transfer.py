"""Transfers, against the tablets' reference figures and instruments whose faults are known."""

import json
import shutil
from functools import partial

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import xpls
from tests.archives import Archive
from tests.model.format_1.make import FOLDER
from tests.verbs.tablets import instrument, rmsep, tablets
from xpls.preprocessing import SNV, Crop, SavitzkyGolay

# Uncorrected models are shown the samples that they cannot predict.
pytestmark = pytest.mark.filterwarnings("ignore:At a level of")

FIRST = xpls.datasets.tecator()
AT = FIRST.wavelength
TRAIN, TEST = ({"sample": slice(at, None, 2)} for at in (0, 1))
CHOSEN = {"sample": FIRST.isel(TRAIN).pls.select_samples(10)}
SOURCE = FIRST.sel(CHOSEN)


def measured(spectra):
    return FIRST.drop_dims("wavelength").assign(spectra=spectra.transpose("sample", ...))


def shifted():
    """Another grid, a shift of the wavelengths, a gain, a slope and some noise."""
    grid = np.arange(848.0, 1053, 1.5)
    moved = FIRST.spectra.interp(
        wavelength=grid + 0.8, method="cubic", kwargs={"fill_value": "extrapolate"}
    ).assign_coords(wavelength=("wavelength", grid, AT.attrs))
    noise = np.random.default_rng(0).normal(0, 2e-5, moved.shape)
    return measured(1.06 * moved + 1e-4 * moved.wavelength + noise)


OFFSET, GAIN = measured(FIRST.spectra + np.sin(AT / 9)), measured(FIRST.spectra * (AT / 900) + 1)
SHIFTED = shifted()


@pytest.fixture(scope="module")
def model():
    return FIRST.isel(TRAIN).pls.fit("spectra", "fat", preprocess=[SNV()], n_components=6)


def record(model):
    return json.loads(model.xpls_recipe)["transfers"][-1]


def coverage(model, test, y):
    found = model.pls.diagnose(test)
    return ((found.lower <= test[y]) & (test[y] <= found.upper)).mean()


@pytest.mark.parametrize(
    ("method", "settings", "expected"),
    [
        ("ds", {"n_components": 5}, 5.5308),
        ("pds", {"n_components": 2, "window": 11}, 4.8844),
        ("pds", {"n_components": 1, "window": 11}, 4.9295),
        ("sst", {"n_components": 4}, 5.3428),
    ],
)
def test_the_tablets_give_the_reference_figures(method, settings, expected):
    model, source, target, test = tablets()
    moved = model.pls.transfer(source, target, method, **settings)
    assert rmsep(moved, test) == pytest.approx(expected, abs=1e-4)
    assert moved.nbytes - model.nbytes < 8 * 520**2 / 15


def test_ten_tablets_are_enough():
    model, *_, test = tablets()
    first, second = (instrument(number, "calibration") for number in (1, 2))
    chosen = {"sample": first.pls.select_samples(10)}
    moved = model.pls.transfer(first.sel(chosen), second.sel(chosen))
    assert rmsep(moved, test) < 1.1 * rmsep(model, instrument(1, "test"))
    assert coverage(moved, test, "assay") >= 0.9
    assert moved.pls.diagnose(test).outlier.mean() < 0.1 < model.pls.diagnose(test).outlier.mean()


@pytest.mark.parametrize(
    ("second", "simplest"),
    [(FIRST, ["offset", None, None]), (OFFSET, ["offset", None, None]), (GAIN, ["pds", 1, 1])],
)
def test_auto_takes_the_simplest_setting_that_is_exact(model, second, simplest):
    moved = model.pls.transfer(SOURCE, second.sel(CHOSEN))
    assert list(record(moved)["setting"].values()) == simplest
    assert {one["method"] for one in record(moved)["tried"]} == {"offset", "ds", "pds", "sst"}
    assert f"method={simplest[0]!r}" in moved.pls.summary().attrs["correction 1"]
    xr.testing.assert_allclose(moved.pls.diagnose(second), model.pls.diagnose(FIRST), atol=1e-6)


@pytest.mark.parametrize("steps", [[SNV()], [SavitzkyGolay(11, 2, 2), Crop((870, 1030))]])
def test_another_axis_with_a_shift_and_a_gain(steps):
    model = FIRST.isel(TRAIN).pls.fit("spectra", "fat", preprocess=steps, n_components=6)
    moved, test = model.pls.transfer(SOURCE, SHIFTED.sel(CHOSEN)), SHIFTED.isel(TEST)
    assert rmsep(moved, test) < 1.05 * rmsep(model, FIRST.isel(TEST))
    assert coverage(moved, test, "fat") >= 0.9

    archive = Archive(test, 40)
    lazy = moved.pls.predict(archive.ds.isel(wavelength=slice(None, None, -1)))
    assert archive.reads() == 0
    assert_allclose(lazy, moved.pls.predict(test))
    with pytest.raises(ValueError, match="The new data lack"):
        moved.pls.predict(FIRST)


def test_intervals_and_limits_widen_by_what_the_held_out_standards_show():
    model = FIRST.isel(TRAIN).pls.fit("spectra", "fat", n_components=6)
    target = GAIN.sel(CHOSEN)
    moved = model.pls.transfer(SOURCE, target, "offset")
    errors = (model.pls.predict(target) - model.pls.predict(SOURCE)).values.ravel()
    held_out = [errors[at] - np.delete(errors, at).mean() for at in range(10)]

    new = moved.pls.diagnose(GAIN)
    old = model.pls.diagnose(GAIN.spectra - (target.spectra - SOURCE.spectra).mean("sample"))
    added = (new.upper - new.prediction) ** 2 - (old.upper - old.prediction) ** 2
    assert_allclose(added, 2.228139**2 * np.mean(np.square(held_out)), rtol=1e-5)  # t on 10
    assert new.t2_limit > old.t2_limit
    assert new.dmodx_limit > old.dmodx_limit
    xr.testing.assert_identical(moved.pls.diagnose(), model.pls.diagnose())

    spiked = GAIN.spectra.isel(sample=0) + 0.5 * (AT[40] == AT)
    assert moved.pls.diagnose(spiked).outlier


def as_table(ds):
    return ds.spectra.to_pandas().rename(columns="nm{}".format).rename_axis("id")


@pytest.mark.parametrize(
    "dress", [lambda ds: ds.spectra.T, lambda ds: ds.chunk(sample=4), as_table]
)
def test_standards_are_matched_by_label(model, dress):
    transfer = partial(model.pls.transfer, method="sst", n_components=3)
    expected = transfer(SOURCE, SHIFTED.sel(CHOSEN)).pls.predict(SHIFTED)
    target = SHIFTED.sel(CHOSEN).isel(sample=np.random.default_rng(0).permutation(10))
    assert_allclose(transfer(SOURCE, dress(target)).pls.predict(dress(SHIFTED)), expected)
    with pytest.warns(xpls.XplsWarning, match="target has no value for"):
        moved = transfer(dress(FIRST), target)
    assert_allclose(moved.pls.predict(SHIFTED), expected)


def test_replicates_count_as_one_standard(model):
    target, twice = SHIFTED.sel(CHOSEN), {"sample": np.repeat(np.arange(10), 2)}
    expected = record(model.pls.transfer(SOURCE, target, "sst", n_components=2))
    for pair in [
        (SOURCE, target.isel(twice)),
        (SOURCE.isel(twice), target),
        (SOURCE.isel(twice), target.isel(twice)),
    ]:
        found = record(model.pls.transfer(*pair, "sst", n_components=2))
        assert found["n_standards"] == 10
        assert found["disagreement"] == pytest.approx(expected["disagreement"])
    with pytest.raises(ValueError, match="repeats"):
        model.pls.transfer(SOURCE.isel(twice), target.isel(twice).isel(sample=slice(1, None)))


def test_gaps_in_the_standards_and_in_new_spectra():
    model = FIRST.isel(TRAIN).pls.fit("spectra", "fat", missing="nipals", n_components=6)
    second = SHIFTED.copy(deep=True)
    second.spectra[:, 60] = np.nan
    second.spectra.loc[CHOSEN["sample"][3], 950] = np.nan
    with pytest.warns(xpls.XplsWarning, match="1 of the 10 standards lack values"):
        moved = model.pls.transfer(SOURCE, second.sel(CHOSEN))
    assert moved.pls.predict(second, missing="drop").isnull().sum() == 1
    with pytest.raises(ValueError, match=f"sample={CHOSEN['sample'][3]} has a missing value"):
        moved.pls.predict(second)


def test_an_axis_of_another_kind_leaves_direct_standardisation(model):
    second = GAIN.rename(wavelength="wavenumber")
    second.coords["wavenumber"] = "wavenumber", 1e7 / AT.values, {"units": "cm-1"}
    with pytest.warns(xpls.XplsWarning, match="Only method='ds'"):
        moved = model.pls.transfer(FIRST.isel(TRAIN), second.isel(TRAIN))
    assert rmsep(moved, second.isel(TEST)) < 1.05 * rmsep(model, FIRST.isel(TEST))
    with pytest.raises(ValueError, match="'pds' cannot be used, since target's axis is in other"):
        model.pls.transfer(SOURCE, second.sel(CHOSEN), "pds")


def test_a_shorter_range_is_named(model):
    with pytest.warns(xpls.XplsWarning, match="target has no bands near 7 of the 100"):
        model.pls.transfer(SOURCE, SOURCE.isel(wavelength=slice(90)))


@pytest.mark.parametrize("fit", [xpls.fit_da, xpls.fit_simca])
def test_class_models(fit):
    model = fit(FIRST, "spectra", FIRST.fat > 20, n_components=4, preprocess=[SNV()])
    moved = model.pls.transfer(SOURCE, SHIFTED.sel(CHOSEN))
    expected, found = model.pls.classify(FIRST), moved.pls.classify(SHIFTED)
    assert (found.label == expected.label).sum() > 0.97 * expected.label.notnull().sum()
    if fit is xpls.fit_simca:
        assert (found.dmodx_limit > expected.dmodx_limit).all()
        own = moved.pls.class_model(True).pls.diagnose(SHIFTED, 0.95**0.5)
        assert_allclose(own.dmodx, found.dmodx.isel(class_label=1))
        assert_allclose(own.dmodx_limit, found.dmodx_limit.isel(class_label=1))


def test_a_pca_model_never_takes_the_method_that_hides_outliers():
    model = FIRST.pls.fit_pca("spectra", n_components=3)
    moved = model.pls.transfer(SOURCE, GAIN.sel(CHOSEN))
    assert_allclose(moved.pls.transform(GAIN), model.x_scores[:, :3], atol=1e-9)
    assert "ds" not in {one["method"] for one in record(moved)["tried"]}


def test_a_member_takes_the_new_instruments_spectra(tmp_path):
    model = FIRST.pls.fit("spectra", ["fat", "protein"], separately=True)
    moved = model.pls.transfer(SOURCE, SHIFTED.sel(CHOSEN), "sst", n_components=3)
    moved.pls.member("protein").pls.save(tmp_path / "member.nc")
    own = xpls.load(tmp_path / "member.nc")
    assert_allclose(own.pls.predict(SHIFTED), moved.pls.predict(SHIFTED)[:, [1]])


def test_named_variables_beside_a_spectrum_pass_unchanged():
    lab = {"lab": ("sample", np.resize(["a", "b"], 215))}
    first, second = FIRST.assign(lab), GAIN.assign(lab)
    model = first.pls.fit(["protein", "spectra", "lab"], "fat", scale=True, n_components=5)
    moved = model.pls.transfer(first.sel(CHOSEN), second.sel(CHOSEN))
    assert_allclose(moved.pls.predict(second), model.pls.predict(first))


def test_named_variables_alone_are_transferred():
    first = pd.DataFrame(FIRST.spectra.values[:, ::20], columns=list("abcde"))
    second = first @ (np.eye(5) + 0.1 * np.tri(5)) + 1
    second.columns = first.columns
    model = first.assign(fat=FIRST.fat).pls.fit(list("abcde"), "fat")
    moved = model.pls.transfer(first[:12], second[:12])
    assert_allclose(moved.pls.predict(second), model.pls.predict(first), atol=1e-6)


def test_corrections_compose_in_any_order_and_refit_forgets_them(model):
    first, second = (ds.assign(fat=2 * ds.fat).sel(CHOSEN) for ds in (FIRST, GAIN))
    adjusted = model.pls.adjust(first, slope=True)
    one = adjusted.pls.transfer(first, second)
    other = model.pls.transfer(first, second).pls.adjust(second, slope=True)
    for both in one, other:
        assert_allclose(both.pls.diagnose(GAIN).upper, adjusted.pls.diagnose(FIRST).upper)
    third = one.pls.transfer(second, OFFSET.sel(CHOSEN))
    assert_allclose(third.pls.predict(OFFSET), adjusted.pls.predict(FIRST), atol=1e-6)
    said = [third.pls.summary().attrs[f"correction {n}"].split()[0] for n in (1, 2, 3)]
    assert said == ["Adjusted", "Transferred", "Transferred"]
    xr.testing.assert_identical(third.pls.refit(GAIN), model.pls.refit(GAIN))


def test_a_member_is_transferred_with_the_whole_but_not_adjusted():
    model = FIRST.isel(TRAIN).pls.fit_local("spectra", "fat", neighbours=30, cv=3)
    moved = model.pls.transfer(SOURCE, GAIN.sel(CHOSEN), "pds", window=1)
    with pytest.warns(xpls.XplsWarning, match="the member 'linear' was not"):
        own = moved.pls.adjust(GAIN.sel(CHOSEN)).pls.member("linear")
    assert_allclose(own.pls.predict(GAIN), model.pls.member("linear").pls.predict(FIRST), atol=1e-5)


def test_each_block_of_a_hierarchy_is_transferred_and_none_leaves_without_it():
    def in_two(ds):
        high = ds.spectra.sel(wavelength=slice(940, None)).rename(wavelength="high_band")
        return ds.sel(wavelength=slice(960)).assign(high=high)

    first, second = in_two(FIRST), in_two(SHIFTED)
    model = first.pls.fit_hierarchical(["spectra", "high"], "fat", block_components=4, cv=3)
    moved = model.pls.transfer(first.sel(CHOSEN), second.sel(CHOSEN), "pds", window=5)
    old, new = model.pls.diagnose(first), moved.pls.diagnose(second)
    assert (new.prediction - old.prediction).std() < 0.2 * model.prediction_sd
    for limit in (name for name in old.data_vars if name.endswith("limit")):
        assert (new[limit] > old[limit]).all()
    xr.testing.assert_identical(moved.pls.diagnose(), model.pls.diagnose())
    with pytest.raises(ValueError, match="Take it out before the transfer"):
        moved.pls.member("high")


def test_a_model_of_format_1(tmp_path):
    shutil.unpack_archive(FOLDER / "models.zip", tmp_path)
    model = xpls.load(tmp_path / "scatter.nc")
    higher = GAIN.assign(fat=model.pls.predict(FIRST).squeeze(drop=True) + 2)
    moved = model.pls.transfer(SOURCE, GAIN.sel(CHOSEN)).pls.adjust(higher)
    assert_allclose(moved.pls.predict(GAIN), model.pls.predict(FIRST) + 2, atol=1e-6)


def test_refusals(model):
    target = GAIN.sel(CHOSEN)
    two, renamed = {"sample": [0, 1]}, target.assign_coords(sample=target.sample + 1000)
    refused = {
        "needs at least 3 .* has 2": (SOURCE.isel(two), target.isel(two), {}),
        "target shares no 'sample' label": (SOURCE, renamed, {}),
        "Pass several standards": (SOURCE.isel(sample=0), target.isel(sample=0), {}),
        "needs at least 11": (SOURCE, target, {"method": "ds", "n_components": 10}),
        "window must be odd": (SOURCE, target, {"method": "pds", "window": 4}),
        "Name the method": (SOURCE, target, {"n_components": 2}),
        "Did you mean 'pds'": (SOURCE, target, {"method": "pdss"}),
        "of source cannot be treated": (SOURCE.assign(spectra=0 * SOURCE.spectra), target, {}),
    }
    for message, (*pair, options) in refused.items():
        with pytest.raises(ValueError, match=message):
            model.pls.transfer(*pair, **options)


def test_standards_under_the_wrong_labels_are_noticed(model):
    mixed = GAIN.sel(CHOSEN).assign_coords(sample=np.roll(CHOSEN["sample"], 3))
    with pytest.warns(xpls.XplsWarning, match="each label names the same sample"):
        model.pls.transfer(SOURCE, mixed)
