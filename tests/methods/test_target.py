"""Weights that are known beforehand."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.signal import savgol_filter

import xpls
from tests import textbook
from tests.archives import Archive
from tests.textbook import labelled, toy
from xpls import Target
from xpls.preprocessing import MSC, SNV, Crop, SavitzkyGolay

X, Y = toy()
DS = labelled(X, Y)
BANDS = DS.wavelength.values
VECTORS = np.random.default_rng(1).normal(size=(2, 12))
PURE = xr.DataArray(VECTORS, {"wavelength": DS.wavelength}, ("analyte", "wavelength"))


def fit(method, ds=DS, **options):
    return ds.pls.fit("spectra", "y", method=method, **{"n_components": 4, "cv": 4} | options)


def assert_first_weight(model, expected):
    assert_allclose(abs(model.x_weights.values[:, 0] @ expected), np.linalg.norm(expected))


def components(x, y, vectors, size):
    """NIPALS, with the vectors in place of its first weights."""
    for a in range(size):
        w = vectors[a] if a < len(vectors) else x.T @ y
        t = x @ w
        p, c = x.T @ t / (t @ t), y @ t / (t @ t)
        yield w, p, c
        x, y = x - np.outer(t, p), y - t * c


@pytest.mark.parametrize("scale", [False, True])
def test_each_fold_takes_the_vectors_in_its_own_scale_and_then_goes_on_as_pls(on_route, scale):
    model = fit(Target(PURE), on_route(DS), scale=scale)
    for train, test in textbook.interleaved(40, 4):
        sd = X[train].std(0) if scale else 1
        z, expected = (X - X[train].mean(0)) / sd, Y[train].mean()
        for w, p, c in components(z[train], Y[train] - expected, VECTORS / sd, 4):
            expected, z = expected + z[test] @ w * c, z - np.outer(z @ w, p)
        assert_allclose(model.cv_predictions[test, 0], expected)


def test_sequential_folds_take_each_vector_in_its_turn():
    model = fit(Target(PURE), cv=xpls.CV(4, mode="sequential"))
    x, y, press = X - X.mean(0), Y - Y.mean(), np.zeros(4)
    for a, (w, p, c) in enumerate(components(x, y, VECTORS, 4)):
        for train, test in textbook.interleaved(40, 4):
            ((own, _, slope),) = components(x[train], y[train], VECTORS[a:], 1)
            press[a] += np.sum((y[test] - x[test] @ own * slope) ** 2)
        x, y = x - np.outer(x @ w, p), y - x @ w * c
    assert_allclose(model.press[:, 0], press)


@pytest.mark.parametrize(
    "vectors",
    [
        PURE[0],
        PURE.T.isel(wavelength=slice(None, None, -1)).chunk(),
        PURE.reindex(wavelength=[5.0, *BANDS]),
        PURE[0].to_series().sample(frac=1, random_state=0),
        PURE.to_pandas().rename(columns=lambda band: f"{band:g} nm"),
        dict(zip(BANDS, VECTORS[0], strict=True)),
    ],
    ids=lambda vectors: type(vectors).__name__,
)
def test_vectors_are_matched_by_label_and_saved(vectors, tmp_path):
    model = fit(Target(vectors))
    assert_first_weight(model, VECTORS[0])
    model.pls.save(tmp_path / "model.nc")
    xr.testing.assert_identical(xpls.load(tmp_path / "model.nc").pls.refit(DS), model)


def test_raw_vectors_pass_through_linear_steps_and_need_only_the_bands_that_these_keep():
    steps = [Crop((BANDS[2], None)), SavitzkyGolay(5, 2, deriv=1)]
    model = fit(Target(PURE[0, 2:]), preprocess=steps)
    assert_first_weight(model, savgol_filter(VECTORS[0, 2:], 5, 2, deriv=1))


def test_weights_are_neither_treated_nor_scaled():
    assert_first_weight(
        fit(Target(PURE, as_weights=True), preprocess=SNV(), scale=True), VECTORS[0]
    )


def test_named_variables_that_a_mapping_leaves_out_are_zero():
    table = pd.DataFrame(X[:, :3], columns=["a", "b", "c"]).assign(y=Y)
    model = table.pls.fit(["a", "b", "c"], "y", method=Target({"c": 4, "a": 3}), n_components=2)
    assert_allclose(model.x_weights[:, 0], [0.6, 0, 0.8])


def test_among_several_variables_bands_go_by_their_joined_names():
    ds = DS.assign(flow=("sample", X[:, 0] ** 2))
    method = Target({f"spectra[{BANDS[1]:g}]": 3, "flow": 4})
    model = ds.pls.fit(["spectra", "flow"], "y", method=method, n_components=2)
    assert_allclose(model.x_weights[[1, 12], 0], [0.6, 0.8])
    with pytest.raises(ValueError, match=r"lack 13 of the 13 bands.*spectra\["):
        ds.pls.fit(["spectra", "flow"], "y", method=Target(PURE))


def test_an_archive_is_read_once():
    archive = Archive(DS, rows=9)
    fit(Target(PURE), archive.ds)
    assert archive.reads() == 1


def test_an_interval_takes_its_part_of_the_vector():
    options = {"method": Target(PURE[0]), "n_components": 2, "scale": True}
    study = DS.pls.select_intervals("spectra", "y", 2, **options)
    half = DS.isel(wavelength=slice(6)).pls.fit("spectra", "y", **options)
    assert_allclose(study.rmsecv[0], half.rmsecv[-1])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Target(VECTORS), "need labels"),
        (lambda: Target(PURE.drop_vars("wavelength")), "need labels"),
        (lambda: Target({}), "at least one vector"),
        (lambda: Target({1000: "high"}), "only numbers"),
        (lambda: fit(Target(PURE[:, 1:])), "lack 1 of the 12 bands"),
        (lambda: fit(Target(PURE[0, 1:].to_series())), "lack 1 of the 12 bands"),
        (lambda: fit(Target(PURE.rename(wavelength="wavenumber"))), "no 'wavelength' dimension"),
        (lambda: fit(Target({7: 1})), "Target names 7"),
        (lambda: fit(Target(PURE.where(PURE > 0))), "not finite at wavelength"),
        (lambda: fit(Target(PURE[[0, 0]])), "combination of the others"),
        (lambda: fit(Target(PURE[0] * 0 + 1), preprocess=SavitzkyGolay(5, 2, deriv=1)), "is zero"),
        (lambda: fit(Target(PURE), preprocess=SNV()), "as_weights=True"),
        (lambda: fit(Target(PURE), preprocess=MSC()), "as_weights=True"),
    ],
)
def test_a_mismatch_is_refused(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()
