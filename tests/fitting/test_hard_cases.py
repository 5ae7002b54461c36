"""Inputs that break other PLS tools, on every route, in memory and chunked."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import xpls
from tests import textbook
from tests.archives import Archive
from tests.textbook import labelled, toy

X, Y = toy()


def fit(ds, **options):
    return ds.pls.fit("spectra", "y", **{"n_components": 3} | options)


def test_all_components_give_least_squares_in_raw_units(on_route):
    x = X[:, :6] * [1, 1000, 1, 1000, 1, 1000]
    model = fit(on_route(labelled(x, Y)), scale=True, n_components=6)
    solution = np.linalg.lstsq(np.c_[x, np.ones(len(x))], Y)[0]
    assert_allclose(np.r_[model.coefficients[:, 0], model.intercept], solution)


@pytest.mark.parametrize("offset", [100, 1e7])
def test_an_offset_changes_only_the_intercept(on_route, offset):
    ds = labelled(X + offset, Y)
    model = fit(on_route(ds), scale=True)
    assert_allclose(
        ds.spectra @ model.coefficients + model.intercept, model.pls.predict(ds), atol=1e-7
    )
    assert_allclose(model.press, fit(labelled(X, Y), scale=True).press, rtol=1e-6)


@pytest.mark.parametrize("factor", [1e-3, 1e-20])
def test_units_do_not_matter_when_scaled(on_route, factor):
    small, plain = (fit(on_route(labelled(x, Y)), scale=True) for x in (X * factor, X))
    assert_allclose(small.r2x, plain.r2x)
    assert_allclose(small.fitted, plain.fitted)


@pytest.mark.parametrize("scale", [True, False])
def test_a_constant_band_changes_nothing(on_route, scale):
    model = fit(on_route(labelled(np.c_[X, np.full(len(X), 0.1)], Y)), scale=scale)
    plain = fit(labelled(X, Y), scale=scale)
    assert model.coefficients[-1] == 0 == model.vip[-1]
    for name in ("coefficients", "vip", "coefficient_se"):
        assert_allclose(model[name][:-1], plain[name])
    for name in ("press", "r2x", "fitted"):
        assert_allclose(model[name], plain[name])
    assert_allclose(model.pls.diagnose().dmodx, plain.pls.diagnose().dmodx)


@pytest.mark.parametrize("scale", [True, False])
def test_a_band_that_varies_in_one_sample(on_route, scale):
    x = np.c_[X[:15], np.full(15, 0.3)]
    x[4, -1] = 7.7
    model = fit(on_route(labelled(x, Y[:15])), scale=scale, cv="loo")
    expected = textbook.refit(x, Y[:15], 3, textbook.interleaved(15, 15), scale=scale)
    assert_allclose(model.press, expected.press)


@pytest.mark.parametrize("row", [0, 5])
@pytest.mark.filterwarnings("ignore:.*the other samples contradict")
def test_a_gross_outlier_does_not_spoil_the_fold_without_it(on_route, row):
    x = X[:15].copy()
    x[row] *= 1e9
    model = fit(on_route(labelled(x, Y[:15])), cv="loo", n_components=1)
    expected = textbook.refit(x, Y[:15], 1, textbook.interleaved(15, 15))
    assert_allclose(model.cv_predictions, expected.predictions, rtol=1e-6)


def test_a_constant_response_among_several(on_route):
    x, y = toy(m=2)
    model, plain = fit(on_route(labelled(x, np.c_[y, np.full(40, 0.7)]))), fit(labelled(x, y))
    assert_allclose(model.fitted[:, 2], 0.7)
    assert_allclose(model.fitted[:, :2], plain.fitted)
    assert_allclose(model.press[:, :2], plain.press)
    sizes = [fit(labelled(x, v), n_components=None).n_components for v in (y, np.c_[y, 0 * Y])]
    assert sizes[0] == sizes[1]


@pytest.mark.parametrize("kind", ["rank one", "first principal component"])
@pytest.mark.parametrize("method", ["pls", "simpls"])
def test_a_response_explained_by_one_component_stops_there(on_route, kind, method):
    y = np.linalg.svd(X - X.mean(0)).U[:, 0]
    x = np.outer(y, X[0]) + 1 if kind == "rank one" else X
    with pytest.warns(xpls.XplsWarning, match="5 components.* 1 were extracted.*rank") as caught:
        model = fit(on_route(labelled(x, y)), n_components=5, method=method).load()
    assert len(caught) == 1
    assert model.n_components == model.sizes["component"] == 1
    assert_allclose(model.fitted[:, 0], y, atol=1e-12)
    assert not any(model[name].isnull().any() for name in model.data_vars)


def test_components_go_on_while_the_covariance_merely_fades(on_route):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(600, 20))
    y = x @ rng.normal(size=20) + rng.normal(size=600)
    model = fit(on_route(labelled(x, y)).unify_chunks(), n_components=20, cv=None)
    assert_allclose(model.x_weights.values.T @ model.x_weights.values, np.eye(20), atol=1e-6)
    assert_allclose(model.coefficients[:, 0], np.linalg.lstsq(x - x.mean(0), y)[0])


def test_more_components_than_a_fold_carries_are_capped(on_route):
    with pytest.warns(xpls.XplsWarning, match="smallest training fold has 8 samples") as caught:
        model = fit(on_route(labelled(X[:12], Y[:12])), n_components=11, cv=3)
    assert len(caught) == 1
    assert model.n_components == 7


def test_eight_samples_with_default_folds(on_route):
    model = on_route(labelled(X[:8], Y[:8])).pls.fit("spectra", "y")
    assert_allclose(model.press, textbook.refit(X[:8], Y[:8], 6, textbook.interleaved(8)).press)


@pytest.mark.parametrize("rule", ["chi2", "min", "one_sigma", "randomization", "wold", "press_df"])
def test_a_response_of_noise_gets_a_warning(on_route, rule):
    noise = np.random.default_rng(3).normal(size=40)
    with pytest.warns(xpls.XplsWarning, match="finds the mean as good"):
        fit(on_route(labelled(X, noise)), n_components=None, max_components=4, select=rule)


def test_nearly_tied_singular_values_need_no_iteration(on_route):
    x = np.linalg.qr(X - X.mean(0)).Q
    y = x[:, :6] * (1 + 1e-6 * np.arange(6)) @ np.linalg.qr(X[:6, :6]).Q
    model = fit(on_route(labelled(x, y)), n_components=6, scale_y=False)
    assert_allclose(model.fitted, y, atol=1e-9)


def test_weights_act_as_repeated_and_dropped_rows(on_route):
    weights = np.r_[2, 0, np.ones(38)]
    model = fit(on_route(labelled(X, Y, w=weights)), sample_weights="w")
    rows = np.r_[0, 0, 2:40]
    assert_allclose(model.coefficients, textbook.nipals(X[rows], Y[rows], 3).coefficients(3))
    assert not model.used[1]
    scaled = fit(on_route(labelled(X, Y, w=1e6 * weights)), sample_weights="w")
    xr.testing.assert_allclose(model, scaled)


def test_y_is_aligned_by_label(on_route):
    ds = on_route(labelled(X, Y))
    shuffled = ds.y[np.random.default_rng(0).permutation(40)]
    xr.testing.assert_allclose(ds.pls.fit("spectra", shuffled, n_components=3), fit(ds))
    other = ds.y.assign_coords(sample=["stray", *ds.sample.values[1:]])
    with pytest.warns(xpls.XplsWarning, match="no value for sample 's0'.*'stray'"):
        model = ds.pls.fit("spectra", other, n_components=3)
    assert_allclose(model.coefficients, textbook.nipals(X[1:], Y[1:], 3).coefficients(3))


def test_ragged_empty_and_crosswise_chunks():
    ds = labelled(X, Y)
    with xpls.set_options(memory="40kB"):
        model = fit(ds.chunk(sample=(0, 1, 22, 0, 17), wavelength=(5, 0, 7)))
    xr.testing.assert_allclose(model, fit(ds))


@pytest.mark.parametrize(("value", "words"), [(np.nan, "missing value"), (np.inf, "infinite")])
@pytest.mark.parametrize("rows", [1, 7])
def test_one_bad_value_is_named_without_an_extra_read(value, words, rows):
    x = X.copy()
    x[31, 4] = value
    archive = Archive(labelled(x, Y), rows)
    for ds in archive.ds, labelled(x, Y):
        with (
            xpls.set_options(memory="1kB"),
            pytest.raises(ValueError, match=f"'s31'.*{words}.*wavelength 1008.1"),
        ):
            fit(ds)
    assert archive.reads() == 1


@pytest.mark.parametrize("dtype", ["uint16", "float32"])
def test_narrow_types_are_computed_in_float64(on_route, dtype):
    x = (30_000 + 1000 * X).astype(dtype)
    narrow, wide = (fit(on_route(labelled(v, Y))) for v in (x, x.astype(float)))
    xr.testing.assert_allclose(narrow, wide, rtol=1e-11)


def test_the_order_of_dimensions_does_not_matter(on_route):
    ds = labelled(X, Y)
    turned = ds.assign(spectra=(("wavelength", "sample"), X.T.copy()))
    xr.testing.assert_allclose(fit(on_route(turned)), fit(ds))


@pytest.mark.parametrize("name", ["component", "response", "fold", "vip"])
def test_a_name_that_the_model_needs_is_kept_under_another(name):
    ds = labelled(X, Y)
    plain = fit(ds)
    clashing = [ds.rename(sample=name), ds.rename(wavelength=name), ds.assign_coords({name: ds.y})]
    for data in clashing:
        with pytest.warns(xpls.XplsWarning, match=f"'{name}'.*'input_{name}'") as said:
            model = fit(data)
        assert len(said) == 1
        np.testing.assert_array_equal(model[f"input_{name}"], data[name])
        assert_allclose(model.coefficients, plain.coefficients)
        assert_allclose(model.fitted, plain.fitted)


def test_a_response_dimension_of_the_users_works():
    ds = labelled(*toy(m=2)).rename(property="response").assign_coords(response=["b", "a"])
    assert fit(ds).response.values.tolist() == ["b", "a"]


@pytest.mark.parametrize(
    "cut",
    [
        {"wavelength": slice(1, None)},
        {"wavelength": slice(None, None, -1)},
        {"wavelength": 0},
        {"component": [0, 2]},
        {"response": 0},
    ],
)
def test_a_sliced_model_is_refused(cut):
    ds = labelled(X, Y)
    model = fit(ds).isel(cut)
    for verb in ("predict", "transform", "diagnose", "score", "contributions"):
        with pytest.raises(ValueError, match=f"sliced.*{next(iter(cut))}"):
            getattr(model.pls, verb)(ds)


def test_a_model_sliced_by_sample_or_transposed_still_answers():
    ds = labelled(X, Y)
    model = fit(ds)
    changed = model.isel(sample=[3, 1]).transpose("response", "component", ...)
    assert_allclose(changed.pls.predict(ds), model.fitted)
    xr.testing.assert_allclose(changed.pls.diagnose(), model.pls.diagnose().isel(sample=[3, 1]))


@pytest.mark.parametrize("change", ["one value", "rows swapped"])
def test_a_changed_archive_is_noticed(change):
    archive = Archive(labelled(X, Y), rows=7)
    model = fit(archive.ds)
    if change == "one value":
        archive.values[17, 3] += 1e-8
    else:
        archive.values[[15, 16]] = archive.values[[16, 15]]
    with pytest.raises(ValueError, match="archive has changed"):
        model.load()


def test_a_deleted_zarr_chunk_is_noticed(tmp_path):
    labelled(X, Y).drop_vars("sample").chunk(sample=10).to_zarr(
        tmp_path / "a.zarr", consolidated=False, zarr_format=2
    )
    model = fit(xr.open_zarr(tmp_path / "a.zarr", consolidated=False))
    (tmp_path / "a.zarr" / "spectra" / "2.0").unlink()
    with pytest.raises(ValueError, match="changed, or been deleted"):
        model.pls.save(tmp_path / "model.nc")


def test_the_users_data_are_neither_changed_nor_shared(on_route):
    ds = labelled(X.copy(), Y.copy(), w=np.linspace(1, 2, 40)).assign_coords(
        depth=("sample", Y + 1)
    )
    before = ds.copy(deep=True)
    model = fit(on_route(ds), scale=True, sample_weights="w").load()
    for verb in ("predict", "diagnose", "score", "contributions"):
        getattr(model.pls, verb)(ds)
    ds.pls.preprocess([xpls.preprocessing.SNV()])
    fit(on_route(ds), cv=None)
    model.observed.values[:] = model.depth.values[0] = 0
    model.wavelength.attrs["units"] = "changed"
    xr.testing.assert_identical(ds, before)
    assert ds.spectra.values.flags.writeable


@pytest.mark.parametrize("memory", ["2GB", "10kB"])
def test_blank_samples_empty_bands_and_dropped_gaps_are_counted(on_route, memory):
    x, y = X.copy(), Y.copy()
    x[:, 2] = x[3] = x[21:28, 7] = x[30, 0] = y[9] = np.nan
    with xpls.set_options(memory=memory):
        model = fit(on_route(labelled(x, y)), missing="drop", scale=True)
    used = ~np.isin(np.arange(40), [3, 9, 30, *range(21, 28)])
    counts = ["n_without_response", "n_without_spectrum", "n_dropped", "n_empty_bands"]
    assert [model[name] for name in counts] == [1, 1, 8, 1]
    assert_array_equal(model.used, used)
    folds = textbook.splits_of(model.fold.values[used])
    expected = textbook.refit(np.delete(X[used], 2, axis=1), Y[used], 3, folds, scale=True)
    assert_allclose(model.press, expected.press)
    assert_allclose(model.cv_predictions[used], expected.predictions)
    assert model.fitted[~used].isnull().all()


def test_empty_bands_cost_no_extra_read():
    x = X.copy()
    x[:, 2] = np.nan
    archive = Archive(labelled(x, Y), rows=7)
    model = fit(archive.ds, preprocess=[xpls.preprocessing.SNV()])
    assert archive.reads() == 1
    without = labelled(X, Y).drop_isel(wavelength=2)
    assert_allclose(
        model.pls.predict(without), fit(without, preprocess=[xpls.preprocessing.SNV()]).fitted
    )
