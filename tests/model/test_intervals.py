"""Intervals hold their level wherever the prediction lies, and reference errors are flagged."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.stats import norm

import xpls
from tests.benchmarks.levels import dataset, rates
from tests.textbook import labelled, toy


def simulated(n, noise, seed=0):
    """Data whose true value runs from 0 to 1, and whose error has the SD `noise(true value)`."""
    rng = np.random.default_rng(seed)
    true = rng.random(n)
    x = np.outer(true, np.arange(1, 7)) + 1e-3 * rng.normal(size=(n, 6))
    return labelled(x, true + noise(true) * rng.normal(size=n), true=true)


def half_width(report):
    return ((report.upper - report.lower) / 2).squeeze("response")


@pytest.mark.parametrize("level", [0.6, 0.95, 0.995])
@pytest.mark.parametrize("noise", [lambda t: 0.02 + 0.1 * t, lambda t: 0.12 - 0.1 * t])
def test_the_width_is_that_of_the_true_error(noise, level):
    model = simulated(6000, noise).pls.fit("spectra", "y", n_components=1)
    new = simulated(200, noise, seed=1).query(sample="0.05 < true < 0.95")
    expected = norm.ppf((1 + level) / 2) * noise(new.true)
    assert_allclose(half_width(model.pls.diagnose(new, level)), expected, rtol=0.12)


def test_few_samples_with_one_error_get_nearly_one_width():
    spreads = []
    for seed in range(20):
        ds = simulated(30, lambda t: 0.05, seed)
        widths = half_width(ds.pls.fit("spectra", "y", n_components=1).pls.diagnose(ds))
        spreads.append(float(widths.max() / widths.min()))
    assert np.median(spreads) < 1.4
    assert max(spreads) < 2.5


def test_lazy_and_saved_models_give_the_same_intervals(tmp_path):
    ds = simulated(300, lambda t: 0.02 + 0.1 * t)
    expected = ds.pls.fit("spectra", "y", n_components=1).pls.diagnose(ds)
    lazy = ds.chunk(sample=70).pls.fit("spectra", "y", n_components=1)
    assert lazy.error_scale.chunks is not None
    lazy.pls.save(tmp_path / "model.nc", samples=False)
    for model in lazy, xpls.load(tmp_path / "model.nc"):
        found = model.pls.diagnose(ds.chunk(sample=70))
        assert found.upper.chunks is not None
        assert found.y_outlier.chunks is not None
        xr.testing.assert_allclose(found.compute(), expected)


def test_weights_do_not_narrow_the_intervals():
    sd = np.tile([0.01, 0.1], 1000)
    train, test = (simulated(2000, lambda t: sd, seed) for seed in (0, 1))
    model = train.assign(w=("sample", sd**-2)).pls.fit("spectra", "y", sample_weights="w")
    assert model.pls.score(test).coverage == pytest.approx(0.95, abs=0.015)


@pytest.mark.parametrize("missing", ["em", "nipals"])
def test_a_spectrum_without_its_telling_bands_gets_the_spread_of_the_response(missing):
    rng = np.random.default_rng(0)
    amounts = rng.normal(size=(500, 2))
    x = np.repeat(amounts, 10, axis=1) + 0.02 * rng.normal(size=(500, 20))
    ds = labelled(x, amounts[:, 0] + 0.05 * rng.normal(size=500))
    model = ds.isel(sample=slice(200)).pls.fit(
        "spectra", "y", missing=missing, n_components=2, cv=3
    )
    new = ds.isel(sample=slice(200, None))
    assert_allclose(half_width(model.pls.diagnose(new)), 1.96 * 0.05, rtol=0.35)
    gapped = new.assign(spectra=new.spectra.where(np.arange(20) >= 10)).drop_vars("y")
    with xpls.core.messages.recording(held_back=True):
        report = model.pls.diagnose(gapped)
    assert half_width(report).min() > 1.6
    assert ((report.lower < new.y) & (new.y < report.upper)).mean() > 0.92


@pytest.mark.filterwarnings("ignore:.*the other samples contradict")
@pytest.mark.parametrize("n", [40, 200])
def test_a_wrong_reference_is_flagged_and_sound_ones_seldom(n):
    found, false = [], []
    for seed in range(25):
        ds = labelled(*toy(n, seed=seed))
        model = ds.pls.fit("spectra", "y", n_components=3)
        false.append(model.pls.diagnose().y_outlier.mean())
        ds["y"][7] = model.cv_predictions[7, 0] + 5 * model.prediction_sd.item()
        found.append(ds.pls.fit("spectra", "y", n_components=3).pls.diagnose().y_outlier[7, 0])
    assert np.mean(found) >= 0.92
    assert np.mean(false) < 0.01


def test_a_gross_error_does_not_hide_a_smaller_one():
    ds = simulated(100, lambda t: 0.01)
    ds["y"][[10, 50]] += [0.6, 0.08]
    with pytest.warns(xpls.XplsWarning, match="sample='s10'.*contradict"):
        model = ds.pls.fit("spectra", "y", n_components=1)
    assert np.flatnonzero(model.pls.diagnose().y_outlier).tolist() == [10, 50]


def test_the_soil_is_covered_in_every_third_by_narrower_intervals():
    found = rates(dataset("nirsoil"), "Ciso", n_splits=6)
    assert found[["low", "middle", "high"]].between(0.91, 0.985).all()
    assert found["width"] < 0.8
