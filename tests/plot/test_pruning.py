"""The response surface, and the plots of a selection of bands."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import xpls
from tests.plot.drawn import entries
from xpls.preprocessing import Gifi, Log, Polynomial

RNG = np.random.default_rng(0)
TABLE = pd.DataFrame(RNG.uniform(1, 3, (60, 3)), columns=["a", "b", "c"])
TABLE["feed"] = np.where(np.arange(60) % 3, "pine", "oak")
TABLE["y"] = TABLE.a**2 + TABLE.a * TABLE.b + 2 * TABLE.c + 3 * (TABLE.feed == "oak")
NAMES = ["a", "b", "c", "feed"]
QUADRATIC = {"preprocess": [Polynomial(["a", "b"], interactions=True)], "n_components": 7}


def fit(y="y", **options):
    return TABLE.pls.fit(NAMES, y, **options)


def lines(ax):
    """The level of each contour line that is drawn, and its points."""
    filled = ax.collections[0]
    (left, right), (low, high) = ax.get_xlim(), ax.get_ylim()
    found = []
    for level, path in zip(filled.levels, filled.get_paths(), strict=False):
        a, b = path.vertices.T
        inside = (a > left + 1e-9) & (a < right - 1e-9) & (b > low + 1e-9) & (b < high - 1e-9)
        found.append((level, a[inside], b[inside]))
    return found, filled.levels[1] - filled.levels[0]


def assert_draws(ax, surface):
    """Inside the plot, each band of colour is bounded by its own level and the next."""
    bands, step = lines(ax)
    heights = np.concatenate([(surface(a, b) - level) / step for level, a, b in bands])
    assert len(heights) > 100
    assert_allclose(heights, heights > 0.5, atol=0.01)


def test_the_surface_of_a_model_saved_without_samples(tmp_path):
    fit(scale=True, **QUADRATIC).pls.save(tmp_path / "model.nc", samples=False)
    ax = xpls.load(tmp_path / "model.nc").pls.plot.contour("a", "b")
    assert_draws(ax, lambda a, b: a**2 + a * b + 2 * TABLE.c.mean() + 1)
    assert_allclose(ax.get_xlim(), TABLE.a.mean() + np.array([-2, 2]) * TABLE.a.std())


@pytest.mark.parametrize("data", [TABLE, TABLE.to_xarray().chunk(index=25)], ids=["table", "lazy"])
def test_data_give_the_range_and_others_can_be_held_elsewhere(data):
    ax = fit(**QUADRATIC).pls.plot.contour("b", "a", data, at={"c": 5, "feed": "oak"})
    assert_draws(ax, lambda b, a: a**2 + a * b + 13)
    assert_allclose(ax.get_ylim(), [TABLE.a.min(), TABLE.a.max()])
    assert_allclose(ax.lines[0].get_xydata(), TABLE[["b", "a"]])


def test_steps_and_transforms_are_undone():
    table = TABLE.assign(y=TABLE.a * TABLE.b**2 * TABLE.c)
    model = table.pls.fit(NAMES[:3], "y", preprocess=[Log()], y_transform="log", n_components=3)
    assert_draws(model.pls.plot.contour("a", "b", table), lambda a, b: a * b**2 * TABLE.c.mean())


def test_one_response_of_a_model_that_nests_others():
    table = TABLE.assign(z=TABLE.a - TABLE.b + TABLE.c)
    model = table.pls.fit(NAMES[:3], ["y", "z"], separately=True, n_components=3)
    assert_draws(
        model.pls.plot.contour("a", "b", response="z"), lambda a, b: a - b + table.c.mean()
    )


@pytest.mark.parametrize(
    ("options", "call", "message"),
    [
        ({"preprocess": [Gifi(["a"], 3)]}, {}, "Pass the samples"),
        ({"preprocess": [Log(["c"])]}, {}, "Pass the samples"),
        ({"center": False}, {}, "Pass the samples"),
        ({}, {"y": "a"}, "two different variables"),
        ({}, {"y": "feed"}, "is a category"),
        ({}, {"y": "feed=oak"}, "not a variable of the model"),
        ({}, {"at": {"feed": "elm"}}, "feed='elm' is not known"),
        ({}, {"at": {"a": 1}}, "runs along an axis"),
        ({}, {"at": {"c": "high"}}, "must give a number"),
        ({}, {"data": TABLE.assign(a=1.0)}, "'a' does not vary"),
        ({}, {"data": TABLE.assign(c=np.nan)}, "no mean of 'c'"),
    ],
)
def test_a_surface_that_cannot_be_drawn_is_refused(options, call, message):
    with pytest.raises(ValueError, match=message):
        fit(**options).pls.plot.contour(**{"x": "a", "y": "b"} | call)


def test_a_spectrum_has_no_surface(tecator):
    with pytest.raises(ValueError, match="is of named variables"):
        tecator.pls.fit("spectra", "fat").pls.plot.contour(900, 950)


def test_a_selection_is_drawn_as_its_path_and_as_its_bands(tecator):
    study = tecator.pls.select_bands("spectra", "fat", n_components=3, cv=3, outer_folds=3)
    ax = study.pls.plot.select_bands()
    assert_allclose(ax.lines[0].get_xydata(), np.c_[study.n_bands, study.rmsecv])
    assert f"selection, outer folds: {study.nested_rmsecv.item():.3g}" in entries(ax)
    chosen = study.pls.plot.select_bands("bands").lines[1]
    assert_allclose(chosen.get_xdata(), study.wavelength[study.selected])
