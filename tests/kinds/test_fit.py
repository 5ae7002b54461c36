"""The forms that data and options may take, and the refusals."""

import inspect

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import xpls
from tests import textbook
from tests.textbook import labelled, toy

X, Y = toy()
DS = labelled(X, Y)
EXPECTED = textbook.nipals(X, Y, 3)
NAMES = [f"v{i}" for i in range(12)]


def table(headers):
    return pd.DataFrame(X, columns=headers, index=pd.Index(DS.sample.values, name="id")).assign(
        y=Y, note="a"
    )


@pytest.mark.parametrize(
    ("data", "arguments", "dim"),
    [
        (DS, {"y": "y"}, "wavelength"),
        (DS.set_coords("y"), {"x": ["spectra"], "y": ["y"]}, "wavelength"),
        (DS.drop_vars(["sample", "wavelength"]), {"y": "y"}, "wavelength"),
        (DS.spectra, {"y": DS.y}, "wavelength"),
        (DS.spectra.assign_coords(y=DS.y), {"y": "y"}, "wavelength"),
        (DS, {"y": DS.y.to_series()[::-1]}, "wavelength"),
        (table(range(1100, 1124, 2)), {"y": "y"}, "wavelength"),
        (table([f"{w} nm" for w in range(1100, 1124, 2)]), {"y": "y"}, "wavelength"),
        (table(range(1100, 1124, 2)), {"x": list(range(1100, 1124, 2)), "y": "y"}, "wavelength"),
        (
            table(range(1100, 1124, 2)).rename_axis(None).assign(sample=range(40)),
            {"y": "y"},
            "wavelength",
        ),
        (table(NAMES), {"x": NAMES, "y": table(NAMES)[["y"]]}, "feature"),
        (table(NAMES).convert_dtypes(), {"x": NAMES, "y": "y"}, "feature"),
        (table(NAMES).to_xarray().chunk(id=9), {"x": NAMES, "y": "y"}, "feature"),
    ],
)
def test_every_form_of_data_gives_the_same_model(data, arguments, dim):
    model = data.pls.fit(**arguments, n_components=3)
    assert model.coefficients.dims == (dim, "response")
    assert model.response.values.tolist() == ["y"]
    assert_allclose(model.coefficients, EXPECTED.coefficients(3))
    assert_allclose(model.pls.predict(data), EXPECTED.predict(X, 3))


def test_the_model_keeps_its_labels_and_explains_itself(tecator):
    ds = tecator.assign_coords(band=("wavelength", np.arange(100)))
    model = ds.pls.fit("spectra", ["fat", "protein"], max_components=8)
    xr.testing.assert_identical(model.wavelength, ds.wavelength)
    xr.testing.assert_identical(model.sample, ds.sample)
    assert model.component.values.tolist() == list(range(1, 9))
    assert all(variable.attrs["long_name"] for variable in model.data_vars.values())
    assert (model.fitted.units, model.attrs["xpls_format"]) == ("%", 2)


def test_curves_and_importances_follow_their_definitions():
    x, y = toy(m=2)
    model, whole = labelled(x, y).pls.fit("spectra", "y", n_components=3), textbook.nipals(x, y, 3)
    e, (t, rest), residuals = x - x.mean(0), whole.project(x, 3), y - whole.predict(x, 3)
    assert_allclose(model.r2x[-1], 1 - np.sum(rest**2) / np.sum(e**2))
    assert_allclose(model.r2y[-1], 1 - residuals.var(0) / y.var(0))
    assert_allclose(model.rmsec[-1], residuals.std(0))
    assert_allclose(model.q2, 1 - model.press / (40 * y.var(0)))
    explained = np.sum(t**2, axis=0) * np.sum(whole.c**2, axis=1)
    assert_allclose(model.vip**2, 12 * explained @ whole.w**2 / explained.sum())
    assert_allclose(model.x_correlation_loadings, np.corrcoef(x.T, t.T)[:12, 12:])
    assert_allclose(model.y_correlation_loadings, np.corrcoef(y.T, t.T)[:2, 2:])
    for response, target in enumerate((e @ whole.coefficients(3)).T):
        along = np.outer(target, target @ e / (target @ target))
        assert_allclose(model.selectivity_ratio[:, response], along.var(0) / (e - along).var(0))


@pytest.mark.parametrize("chunks", [None, {"row": 3, "column": 2, "wavelength": 5}])
def test_an_image_fits_and_predicts_as_a_map(chunks):
    cube = xr.DataArray(
        X.reshape(8, 5, 12), {"row": np.arange(8) * 10}, ("row", "column", "wavelength")
    )
    ds = xr.Dataset(
        {"cube": cube.transpose("wavelength", ...), "y": (("column", "row"), Y.reshape(8, 5).T)}
    )
    ds = ds.chunk(chunks) if chunks else ds
    with xpls.set_options(memory="60kB"):
        model = ds.pls.fit("cube", "y", n_components=3)
    assert_allclose(model.press, textbook.refit(X, Y, 3, textbook.interleaved(40)).press)
    predicted = model.pls.predict(ds)
    assert predicted.dims == model.fitted.dims == ("row", "column", "response")
    assert (predicted.chunks is None) == (chunks is None)
    assert_allclose(predicted, EXPECTED.predict(X, 3).reshape(8, 5, 1))
    xr.testing.assert_allclose(predicted, model.fitted)
    xr.testing.assert_allclose(model.pls.diagnose(ds).y_residuals, model.observed - model.fitted)


def test_replicates_share_a_response_and_a_fold():
    ds = xr.Dataset(
        {
            "scans": (("specimen", "scan", "wavelength"), X.reshape(20, 2, 12)),
            "y": ("specimen", Y[::2]),
        }
    )
    with pytest.raises(ValueError, match=r"sample_dims=\['specimen', 'scan'\]"):
        ds.pls.fit("scans", "y")
    model = ds.pls.fit("scans", "y", sample_dims=["specimen", "scan"], n_components=3, cv=4)
    assert_array_equal(model.fold, np.tile(np.arange(20) % 4, (2, 1)).T)
    assert_allclose(model.coefficients, textbook.nipals(X, Y[::2].repeat(2), 3).coefficients(3))


def test_set_points_and_tolerances(on_route):
    centre, tolerance = np.linspace(-1, 1, 12), np.linspace(1, 3, 12)
    options = {
        "center": DS.wavelength.copy(data=centre)[::-1],
        "scale": dict(zip(DS.wavelength.values, tolerance, strict=True)),
    }
    model = on_route(DS).pls.fit("spectra", "y", n_components=3, **options)
    assert_allclose(model.x_mean, centre)
    assert_allclose(model.x_scale, tolerance)
    assert_allclose(
        model.press,
        textbook.refit(X, Y, 3, textbook.interleaved(40), center=centre, scale=tolerance).press,
    )


@pytest.mark.parametrize(
    ("how", "there", "back"),
    [("log", np.log, np.exp), ("fourth_root", lambda y: y**0.25, lambda y: y**4)],
)
def test_y_transform(how, there, back):
    ds = labelled(X, np.exp(Y / 5) + 1)
    model, plain = ds.pls.fit("spectra", "y", y_transform=how), ds.pls.fit("spectra", there(ds.y))
    assert_allclose(model.rmsecv, plain.rmsecv)
    assert how.replace("_", " ") in model.rmsecv.long_name
    assert_allclose(model.observed[:, 0], ds.y)
    assert_allclose(model.cv_predictions, back(plain.cv_predictions))
    assert_allclose(model.pls.predict(ds), back(plain.fitted))
    assert_allclose(model.pls.diagnose().upper, back(plain.pls.diagnose().upper))


@pytest.mark.parametrize("kind", [str, "category"])
def test_categories_become_dummies(kind):
    line = np.array(["b", "a", "c", "a"] * 10)
    df = table(NAMES).assign(line=pd.Series(line, table(NAMES).index).astype(kind))
    model = df.pls.fit(["v0", "line", "v1"], "y", n_components=3)
    assert model.feature.values.tolist() == ["v0", "line=a", "line=b", "line=c", "v1"]
    expected = textbook.nipals(x := np.c_[X[:, 0], line[:, None] == list("abc"), X[:, 1]], Y, 3)
    assert_allclose(model.pls.predict(df[2:3]), expected.predict(x[2:3], 3))
    with pytest.raises(ValueError, match=r"line='d'.*not seen"):
        model.pls.predict(df.assign(line="d"))


def test_blocks_weigh_alike():
    ds = DS.assign(temperature=DS.spectra[:, 0].drop_vars("wavelength") ** 2)
    blocks = {"nir": ["spectra"], "process": ["temperature"]}
    model = ds.pls.fit(["spectra", "temperature"], "y", n_components=3, scale=True, blocks=blocks)
    x, factors = np.c_[X, X[:, 0] ** 2], np.r_[np.full(12, 12**-0.5), 1]
    assert_allclose(
        model.press,
        textbook.refit(x, Y, 3, textbook.interleaved(40), scale=True, factors=factors).press,
    )
    assert_allclose(model.pls.predict(ds.sortby("wavelength", ascending=False)), model.fitted)
    unscaled = ds.pls.fit(["spectra", "temperature"], "y", blocks=blocks)
    assert_allclose([unscaled.x_variance[:12].sum(), unscaled.x_variance[12]], 1)


def test_mixtures_that_sum_to_one(on_route):
    x = np.random.default_rng(0).dirichlet(np.ones(4), 40)
    y = x @ [1, 2, 3, 5] + Y / 100
    model = on_route(labelled(x, y)).pls.fit("spectra", "y", select="min")
    assert model.sizes["component"] == 3
    assert_allclose(model.pls.predict(labelled(x, y), 3)[:, 0], x @ np.linalg.lstsq(x, y)[0])


def test_a_large_file_opened_without_chunks_is_not_loaded(tmp_path):
    xpls.datasets.mixtures(2000, 20).to_netcdf(tmp_path / "a.nc", engine="h5netcdf")
    with xr.open_dataset(tmp_path / "a.nc") as ds, xpls.set_options(memory="1MB"):
        model = ds.pls.fit("spectra", "c1")
        assert model.x_scores.chunks
        assert not ds.spectra.variable._in_memory


def test_accessors_mirror_the_functions():
    names = list(inspect.signature(xpls.fit).parameters)
    assert list(inspect.signature(DS.pls.fit).parameters) == names[1:]
    assert list(inspect.signature(table(NAMES).pls.fit).parameters) == names[1:]
    assert list(inspect.signature(DS.spectra.pls.fit).parameters) == names[2:]
    for name in (name for name in dir(DS.pls) if name[0] != "_" and name != "plot"):
        assert getattr(DS.pls, name).__doc__ == getattr(xpls, name).__doc__


def with_text(values, at):
    return np.where(np.arange(40) == at, "<0.1", values.astype(str))


@pytest.mark.parametrize(
    ("data", "arguments", "message"),
    [
        (DS, {"x": "y", "y": None}, "y='y'"),
        (DS, {"x": "spectrum"}, "x='spectrum'.*Did you mean 'spectra'"),
        (DS, {"y": "fat"}, "y='fat' is not in the data"),
        (DS, {"y": Y}, "name or a DataArray"),
        (DS, {"x": ["spectra", "y"]}, "both x and y"),
        (DS.assign(more=DS.spectra), {}, "'spectra', 'more' all could be"),
        (DS.assign(y=("other", Y)), {"x": "spectra"}, "share no sample dimension"),
        (
            DS.assign(y=("sample", with_text(Y, 7))),
            {},
            "'y' must hold numbers.*'s7' has '<0.1'.*fit_da",
        ),
        (DS.assign(y=DS.y.where(DS.sample != "s3", np.inf)), {}, "'s3' has an infinite"),
        (DS.assign(y=DS.y * 0), {}, "'y' is constant"),
        (DS.assign(spectra=DS.spectra * 0 + 0.1), {}, "x does not vary"),
        (DS.assign(spectra=DS.spectra * np.nan), {}, "40 have no spectrum"),
        (DS.assign(spectra=DS.spectra * 1j), {}, "'spectra' must hold"),
        (DS.assign_coords(wavelength=[1, 1, *range(2, 12)]), {}, "repeats 1"),
        (DS.isel(sample=[0]), {}, "Too few samples"),
        (DS.isel(sample=[0, 1]), {}, "smallest training fold has 1"),
        (table(NAMES).assign(v3=with_text(Y, 2)), {"x": NAMES}, "'v3' must hold numbers.*'s2'"),
        (table(NAMES).assign(v3=pd.Timestamp("2020")), {"x": NAMES}, "'v3' must hold numbers"),
        (
            table(list(map(str, range(900, 912)))).assign(**{"903": with_text(Y, 2)}),
            {},
            "'903'.*'s2'",
        ),
        (table(list("abcdefghijkl")), {}, r"x=\["),
        (DS, {"n_components": 0}, "n_components must be"),
        (DS, {"n_components": 2.5}, "n_components must be"),
        (DS, {"n_components": 5, "max_components": 3}, "exceeds max_components"),
        (DS, {"scale": "auto"}, "scale='auto'"),
        (DS, {"scale": {1000.1: 1}}, "scale has no value for wavelength 1002.1"),
        (DS, {"missing": "mean"}, "missing='mean'"),
        (DS, {"feature_weights": {999: 2}}, "feature_weights names 999"),
        (DS, {"sample_weights": DS.y * -1}, "sample_weights"),
        (DS, {"sample_dims": "specimen"}, "sample_dims names 'specimen'"),
        (DS.assign(y=DS.y - DS.y[5]), {"y_transform": "log"}, "y_transform='log' cannot take"),
    ],
)
def test_bad_input_is_named(data, arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        data.pls.fit(**{"y": "y"} | arguments)
