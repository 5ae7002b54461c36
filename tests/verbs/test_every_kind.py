"""Every kind of regression model is transferred, adjusted and reported, saved or not."""

from functools import partial

import dask
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import xpls
from tests.reporting.reading import read_report
from xpls.preprocessing import SNV

pytestmark = pytest.mark.filterwarnings("ignore::xpls.XplsWarning")  # A poor model will do.

FIRST = xpls.datasets.tecator().thin(sample=4, wavelength=5)
SECOND = FIRST.assign(spectra=FIRST.spectra * FIRST.wavelength / 900 + 1, fat=2 * FIRST.fat + 3)
STANDARDS = {"sample": slice(0, None, 9)}


def in_two(ds):
    high = ds.spectra[:, 10:].rename(wavelength="high_band")
    return ds.isel(wavelength=slice(10)).assign(high=high)


def folded(ds):
    cells = ds.spectra.values.reshape(-1, 4, 5)
    return xr.Dataset({"spectra": (("sample", "a", "b"), cells), "fat": ds.fat})


def as_it_is(ds):
    return ds


ONE, TWO = {"x": "spectra", "y": "fat"}, {"x": ["spectra", "high"], "y": "fat"}
KINDS = {
    "pls": (as_it_is, partial(xpls.fit, **ONE)),
    "separately": (as_it_is, partial(xpls.fit, x="spectra", y=["fat", "protein"], separately=True)),
    "local": (as_it_is, partial(xpls.fit_local, **ONE, neighbours=20)),
    "kernel": (as_it_is, partial(xpls.fit_kernel, **ONE, gamma=0.1)),
    "autofit": (as_it_is, partial(xpls.autofit, **ONE, candidates={"snv": [SNV()]})),
    "hierarchical": (in_two, partial(xpls.fit_hierarchical, **TWO, block_components=3)),
    "blocks": (in_two, partial(xpls.fit, **TWO, blocks=True)),
    "three-way": (folded, partial(xpls.fit, **ONE, sample_dims="sample", method="npls")),
}

OWN_PLOTS = "separately", "autofit", "hierarchical", "three-way"


@pytest.mark.parametrize("kind", KINDS)
def test_a_working_life(kind, tmp_path):
    dress, fit = KINDS[kind]
    first, second = dress(FIRST), dress(SECOND)
    model = fit(first, cv=3, max_components=4)
    own = model.pls.predict(first).sel(response="fat").values

    def check(model, ds, n_corrections, plots=False):
        """The map is exact, so the predictions are the first's on the line of least squares."""
        expected = np.polyval(np.polyfit(own, ds.fat, 1), own)
        found = model.pls.diagnose(ds).sel(response="fat")
        assert_allclose(found.prediction, expected, atol=1e-5)
        assert ((found.lower < expected) & (expected < found.upper)).all()
        page = read_report(model, tmp_path, ds, plots=plots)
        rmsep = page.numbers("Errors", "RMSE")[page.column("Errors", "set").index("test")]
        assert rmsep == pytest.approx(np.sqrt(np.mean((expected - ds.fat.values) ** 2)), rel=1e-3)
        assert "cross-validation" in page.column("Errors", "set")
        assert f"correction {n_corrections} Adjusted 'fat'" in page.text
        return page

    def moved(model, source, target):
        standards = source.isel(STANDARDS), target.isel(STANDARDS)
        return model.pls.transfer(*standards, "pds", window=1).pls.adjust(target, slope=True)

    there = moved(model, first, second)
    assert "X outliers in calibration" in check(there, second, 2, plots=kind in OWN_PLOTS).tables
    there.pls.save(tmp_path / "lean.nc", samples=False)
    back = moved(xpls.load(tmp_path / "lean.nc"), second, first)
    assert "saved without its samples" in check(back, first, 4).text


@pytest.mark.parametrize("kind", ["pls", "separately", "local", "hierarchical"])
def test_dask_computes_a_lazy_model_and_its_diagnosis(kind):
    dress, fit = KINDS[kind]
    lazy = dress(FIRST).chunk(sample=30)
    model = fit(lazy, cv=3)
    for result in (model, model.pls.diagnose(lazy)):
        xr.testing.assert_allclose(dask.compute(result)[0], result.compute())


def test_a_lazy_model_is_saved_with_a_variable_made_from_another(tmp_path):
    model = xpls.fit(FIRST.chunk(sample=30), **ONE, cv=3)
    model.assign(twice=2 * model.fitted).pls.save(tmp_path / "model.nc")
    assert_allclose(xpls.load(tmp_path / "model.nc").fitted, model.fitted)


@pytest.mark.parametrize("chunks", [None, 30])
def test_local_pls_of_three_way_data_is_that_of_the_unfolded_cells(chunks):
    flat = FIRST.assign(spectra=FIRST.spectra.where(FIRST.wavelength != FIRST.wavelength[3]))
    cube = folded(flat).chunk(sample=chunks) if chunks else folded(flat)
    options = ONE | {"neighbours": 20, "distance": "scores", "sample_dims": "sample", "cv": 3}
    found = xpls.fit_local(cube, **options).pls.predict(folded(flat).transpose("b", ...))
    assert_allclose(found, xpls.fit_local(flat, **options).pls.predict(flat))


def test_the_summary_says_what_was_chosen():
    def rule(model):
        return model.pls.summary().attrs["rule"]

    assert "weighted mean" in rule(FIRST.pls.autofit("spectra", "fat", {"raw": []}, True, 3))
    assert rule(xpls.fit_kernel(FIRST, **ONE, gamma=0.1)) == "the size with the least RMSECV"
    assert rule(xpls.fit_kernel(FIRST, **ONE, gamma=0.1, n_components=3)) == "settings given"
    local = xpls.fit_local(FIRST, **ONE, neighbours=[10, 20], distance="scores")
    assert rule(local) == "the neighbours with the least RMSECV"


@pytest.mark.parametrize("kind", ["pls", "separately", "local", "kernel"])
def test_the_summary_ignores_scalar_coordinates_named_as_its_columns(kind):
    _, fit = KINDS[kind]
    expected = fit(FIRST, cv=3).pls.summary()
    named = FIRST.assign_coords(dict.fromkeys([*expected, *expected.index.names], 1))
    assert fit(named, cv=3).pls.summary().equals(expected)


def test_a_target_on_both_modes_is_one_vector():
    cube = folded(FIRST).assign_coords(a=[1, 2, 3, 4], b=list("vwxyz"))
    target = xpls.Target(cube.spectra[0].T[::-1])
    model = xpls.fit(cube, **ONE, sample_dims="sample", method=target, n_components=2)
    expected = cube.spectra[0] / np.linalg.norm(cube.spectra[0])
    assert_allclose(model.pls.refit(cube).x_weights.sel(component=1), expected)


def test_a_step_that_names_variables_goes_to_their_blocks():
    gifi = xpls.preprocessing.Gifi(["moisture"], 3)
    fit = partial(FIRST.pls.fit_hierarchical, ["spectra", "moisture"], "fat", cv=3)
    found, expected = fit(preprocess=[gifi]), fit(preprocess={"moisture": [gifi]})
    assert_allclose(found.pls.predict(FIRST), expected.pls.predict(FIRST))
    with pytest.raises(ValueError, match="'water'"):
        fit(preprocess=[xpls.preprocessing.Gifi(["moisture", "water"], 3)])


def test_a_report_lists_the_candidates_as_they_were_given(tmp_path):
    model = xpls.autofit(FIRST, **ONE, candidates={"snv": [SNV()]}, linear=True, cv=3)
    model.pls.report(tmp_path / "report.html")
    assert "snv&#39;: [SNV()]" in (tmp_path / "report.html").read_text(encoding="utf-8")
