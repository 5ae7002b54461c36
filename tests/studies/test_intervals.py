"""Interval PLS."""

import warnings
from functools import partial

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import xpls
from tests import textbook
from tests.archives import Archive
from tests.textbook import labelled
from xpls.fitting import band_fits
from xpls.preprocessing import Crop

RNG = np.random.default_rng(0)
X = RNG.normal(size=(60, 20))
Y = X[:, 4:8].sum(axis=1) - X[:, 16:].sum(axis=1) + 0.1 * RNG.normal(size=60)
DS = labelled(X, Y)
OPTIONS = {"max_components": 4, "cv": 4, "select": "min"}


def least_error(intervals, **options):
    x = X[:, np.repeat(intervals, 4)]
    return textbook.refit(x, Y, 4, textbook.interleaved(60, 4), **options).rmsecv.min()


@pytest.mark.parametrize("scale", [False, True])
def test_every_step_of_the_searches_is_the_best_by_plain_refits(on_route, scale):
    ds = on_route(DS)
    study = (ds.chunk(sample=30) if ds.chunks else ds).pls.select_intervals(
        "spectra", "y", 5, scale=scale, **OPTIONS
    )
    one = np.eye(5, dtype=bool)
    assert_allclose(study.rmsecv[:, 0], [least_error(row, scale=scale) for row in one])
    for name, chosen, order in (
        ("forward", np.zeros(5, bool), range(5)),
        ("backward", np.ones(5, bool), range(3, -1, -1)),
    ):
        for step in order:
            options = chosen ^ one[chosen == (name == "backward")]
            errors = [least_error(option, scale=scale) for option in options]
            chosen = options[np.argmin(errors)]
            assert_array_equal(study[f"{name}_selected"][step], chosen)
            assert_allclose(study[f"{name}_rmsecv"][step], min(errors))


@pytest.mark.parametrize("direction", [1, -1])
def test_the_ranges_go_to_crop_after_one_read(direction):
    ds = DS.isel(wavelength=slice(None, None, direction))
    archive = Archive(ds, rows=25)
    study = archive.ds.pls.select_intervals("spectra", "y", 5, **OPTIONS)
    assert archive.reads() == 1
    assert_allclose(study.ranges, DS.wavelength.values[[[4, 7], [16, 19]]])
    model = ds.pls.fit("spectra", "y", preprocess=[Crop(*study.ranges)], **OPTIONS)
    assert_allclose(study.best_rmsecv, model.rmsecv.min())


@pytest.mark.parametrize("method", [xpls.Smooth(3), xpls.Sparse(2), "simpls"], ids=str)
def test_each_choice_has_the_error_of_a_fit_to_its_cropped_ranges(method, on_route):
    ds = on_route(DS)
    ds = ds.chunk(sample=-1) if ds.chunks else ds
    study = ds.pls.select_intervals("spectra", "y", 3, method=method, **OPTIONS)
    ends = np.c_[study.low, study.high]
    choices = {(0,): study.rmsecv[0], (1,): study.rmsecv[1], (0, 2): study.forward_rmsecv[1]}
    for kept, rmsecv in choices.items():
        crop = Crop(*ends[list(kept)])
        with warnings.catch_warnings(action="ignore"):  # The middle interval predicts nothing.
            model = DS.pls.fit("spectra", "y", method=method, preprocess=[crop], **OPTIONS)
        assert_allclose(rmsecv, model.rmsecv.min())


@pytest.mark.parametrize("center", [True, False, xr.ones_like(DS.wavelength)])
@pytest.mark.parametrize("n", [8, 60])
def test_the_mean_spectrum_is_the_mean_wherever_the_centre_is(center, n):
    ds = DS.isel(sample=slice(n)).assign(weight=("sample", np.arange(n) + 1.0))
    archive, options = Archive(ds, rows=25), OPTIONS | {"center": center}
    for data in ds, archive.ds:
        study = data.pls.select_intervals("spectra", "y", 2, sample_weights="weight", **options)
        assert_allclose(study.x_mean, np.average(X[:n], axis=0, weights=ds.weight))
    assert archive.reads() == 1


def test_too_many_intervals_are_refused():
    with pytest.raises(ValueError, match="21 exceeds the 20 bands"):
        DS.pls.select_intervals("spectra", "y", 21)


def test_choices_in_groups_are_as_all_together_even_where_bands_are_constant(monkeypatch):
    x, y = textbook.toy()
    x[:, :3] = 1.0
    study = partial(textbook.labelled(x, y).pls.select_intervals, y="y", n_intervals=4)
    together = study()
    monkeypatch.setattr(band_fits, "MOST_SPARE_BANDS", 0)
    xr.testing.assert_allclose(study(), together)
