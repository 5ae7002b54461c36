"""A saved model holds its whole call."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from sklearn.model_selection import KFold

import xpls
from tests.reference_data import ROOT
from tests.textbook import labelled, toy
from xpls.preprocessing import MSC, SNV, Crop, Keep

pytestmark = pytest.mark.filterwarnings("ignore:.*would prefer no model")

X, Y = toy(m=2)
DS = labelled(X, Y[:, 0] + 20, water=Y[:, 1], w=np.linspace(1, 3, 40), lot=np.arange(40) // 2)
DS["kind"] = xr.where(DS.y > DS.y.median(), "high", "low")
DS["both"] = DS[["y", "water"]].to_dataarray("analyte").T
BANDS = DS.wavelength.values

CALLS = {
    "default": ("fit", "y", {}),
    "several": ("fit", ["y", "water"], {"scale_y": "pareto", "method": "simpls"}),
    "along a dimension": ("fit", "both", {"jackknife": "all", "max_components": 5}),
    "separately": ("fit", "both", {"separately": True, "preprocess": [MSC()]}),
    "steps": ("fit", "y", {"preprocess": [Crop((1003, np.inf)), MSC()], "y_transform": "sqrt"}),
    "weights": ("fit", "y", {"sample_weights": "w", "feature_weights": {BANDS[2]: 3.0}}),
    "by label": (
        "fit",
        "y",
        {
            "center": DS.spectra[0].drop_vars("sample"),
            "scale": pd.Series(np.arange(1.0, 13), BANDS),
        },
    ),
    "blocks": ("fit", "y", {"blocks": {"low": BANDS[:5], "high": list(BANDS[5:])}, "scale": True}),
    "hierarchical": (
        "fit_hierarchical",
        "y",
        {"blocks": {"low": BANDS[:5], "high": BANDS[5:]}, "block_components": {"low": 2}},
    ),
    "powered": ("fit", "y", {"method": xpls.Powered(), "n_components": 2, "cv": None}),
    "canonical": ("fit", "both", {"method": xpls.Powered(), "n_components": 2, "cv": 2}),
    "target": ("fit", "y", {"method": xpls.Target(DS.spectra[:2]), "scale": True}),
    "kept bands": ("fit", "y", {"preprocess": [SNV(), Keep(DS.spectra[0] > DS.spectra[1])]}),
    "sparse": ("fit", "y", {"method": xpls.Sparse(keep=5), "select": xpls.Rule("wold", 0.95)}),
    "folds": ("fit", "y", {"cv": xpls.CV(4, scheme="random", groups="lot", repeats=2, seed=3)}),
    "groups": ("fit", "y", {"cv": "lot", "missing": "em", "max_components": 3, "select": "min"}),
    "local": ("fit_local", "both", {"neighbours": [20, 30], "clip": False, "max_components": 4}),
    "kernel": ("fit_kernel", "both", {"n_scores": 3, "max_components": 3, "cv": 3}),
    "landmarks": ("fit_kernel", "y", {"gamma": 0.01, "n_landmarks": 9, "preprocess": MSC()}),
    "autofit": ("autofit", "both", {"candidates": {"a": MSC()}, "max_components": 2, "cv": 3}),
    "linear autofit": ("autofit", "y", {"linear": True, "preprocess": Crop((1003, None)), "cv": 3}),
    "da": ("fit_da", "kind", {"priors": "proportional", "preprocess": SNV(), "cv": 5}),
    "simca": ("fit_simca", "kind", {"scale": True, "cv": "loo"}),
    "simca with a response": ("fit_simca", "kind", {"response": "water", "method": "opls"}),
}


def saved(model, tmp_path):
    model.pls.save(tmp_path / "model.nc", samples=False)
    return xpls.load(tmp_path / "model.nc")


@pytest.mark.parametrize(("verb", "y", "options"), CALLS.values(), ids=CALLS)
def test_refit_reproduces_a_saved_model(verb, y, options, tmp_path):
    model = getattr(xpls, verb)(DS, "spectra", y, **options)
    xr.testing.assert_identical(saved(model, tmp_path).pls.refit(DS), model)


def test_pca_and_named_variables(tmp_path):
    model = DS.pls.fit_pca(["y", "water", "kind"], scale=True)
    xr.testing.assert_identical(saved(model, tmp_path).pls.refit(DS), model)


@pytest.mark.parametrize(
    ("verb", "x", "options"),
    [
        ("fit", ["spectra", "water", "kind"], {"blocks": True}),
        ("fit", "cube", {"sample_dims": "sample", "method": "npls"}),
        ("fit_hierarchical", ["cube", "spectra", "kind"], {"sample_dims": "sample"}),
    ],
)
def test_blocks_and_three_way_data(verb, x, options, tmp_path):
    ds = DS.assign(cube=(("sample", "time", "sensor"), X.reshape(40, 3, 4) ** 2))
    model = getattr(xpls, verb)(ds, x, "y", max_components=2, **options)
    xr.testing.assert_identical(saved(model, tmp_path).pls.refit(ds), model)


def test_other_data_and_changes_give_that_fit():
    model = DS.isel(sample=slice(25)).pls.fit("spectra", "y", scale=True, cv=4)
    expected = DS.pls.fit("spectra", "y", scale=True, cv=4, n_components=2)
    table = DS.spectra.to_pandas().assign(y=DS.y)
    for data, y in (DS, None), (table, None), (DS.spectra, DS.y):
        found = model.pls.refit(data, y=y, n_components=2)
        np.testing.assert_allclose(found.cv_predictions, expected.cv_predictions)


@pytest.mark.parametrize(
    "values", [{"sample_weights": DS.w}, {"cv": KFold(4)}, {"cv": xpls.CV(groups=DS.lot)}]
)
def test_an_option_given_as_values_is_asked_for(values, tmp_path):
    model = DS.pls.fit("spectra", "y", **values)
    with pytest.raises(ValueError, match=f"Pass {next(iter(values))}= again"):
        model.pls.refit(DS)
    xr.testing.assert_identical(saved(model, tmp_path).pls.refit(DS, **values), model)


def test_a_misspelt_change_is_refused():
    with pytest.raises(TypeError, match="Did you mean 'n_components'"):
        DS.pls.fit("spectra", "y").pls.refit(DS, n_component=2)


def test_format_1_says_that_its_record_is_too_thin():
    with pytest.raises(ValueError, match="too thin"):
        xpls.load(ROOT / "tests" / "model" / "format_1.nc").pls.refit(DS)
