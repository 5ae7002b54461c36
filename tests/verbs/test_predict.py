"""New data: matched by label, predicted, projected and scored."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats

import xpls
from tests import textbook
from tests.archives import Archive
from tests.textbook import labelled, toy

X, Y = toy()
DS = labelled(X, Y)
WHOLE = textbook.nipals(X, Y, 5, scale=True)


@pytest.fixture(scope="module")
def model():
    return DS.pls.fit("spectra", "y", n_components=3, max_components=5, scale=True)


def relabelled(values, units="nm"):
    return DS.assign_coords(wavelength=("wavelength", values, {"units": units}))


@pytest.mark.parametrize(
    "new",
    [
        DS.spectra,
        DS.isel(wavelength=slice(None, None, -1)),
        DS.isel(wavelength=np.random.default_rng(0).permutation(12)).chunk(wavelength=5),
        DS.transpose(),
        relabelled(DS.wavelength.values.astype("float32")),
        relabelled(DS.wavelength.values, "[Nanometres]"),
        DS.reindex(wavelength=[990, *DS.wavelength.values, 1001]),
        DS.spectra.to_pandas().assign(note="text"),
        DS.spectra.to_pandas().rename(columns=lambda w: f"{w:.1f} nm"),
    ],
)
def test_bands_are_matched_by_label(model, new):
    assert_allclose(model.pls.predict(new), WHOLE.predict(X, 3))


@pytest.mark.parametrize(
    ("new", "message"),
    [
        (DS.isel(wavelength=slice(2, None)), "lack 2 of the 12 bands.*1000.1, 1002.1"),
        (relabelled(DS.wavelength.values + 0.01), "lack 12 of the 12"),
        (relabelled(DS.wavelength.values, "cm-1"), "'nm'.*'cm-1'"),
        (DS.rename(wavelength="wavenumber"), "no 'wavelength' dimension"),
        (DS.drop_vars("wavelength"), "no 'wavelength' coordinate"),
        (DS.rename(spectra="other"), "no variable 'spectra'"),
        (DS.where(DS.spectra != X[3, 1]), "'s3'.*missing value.*1002.1"),
        (DS.where(DS.spectra != X[3, 1], np.inf).chunk(sample=2), "'s3'.*infinite.*1002.1"),
        (X, "Dataset, DataArray or DataFrame"),
    ],
)
def test_what_cannot_be_matched_is_named(model, new, message):
    with pytest.raises((ValueError, TypeError), match=message):
        model.pls.predict(new).load()


def test_blank_spectra_and_dropped_gaps_give_nan(model):
    x = X.copy()
    x[1] = x[2, 3] = np.nan
    predicted = model.pls.predict(labelled(x, Y), missing="drop")
    assert np.flatnonzero(predicted.isnull()).tolist() == [1, 2]


def test_shapes_follow_the_input(model):
    assert model.pls.predict(DS.isel(sample=4)).dims == ("response",)
    assert model.pls.predict(DS.isel(sample=[])).shape == (0, 1)
    assert_allclose(model.pls.predict(DS.chunk().isel(sample=4)), WHOLE.predict(X, 3)[4])
    table = DS.spectra.to_pandas()
    pd.testing.assert_index_equal(model.pls.predict(table).index, table.index)
    assert model.pls.predict(table).columns.tolist() == ["y"]


def test_prediction_is_lazy(model):
    archive = Archive(DS, rows=9)
    results = [
        model.pls.predict(archive.ds),
        model.pls.transform(archive.ds),
        model.pls.diagnose(archive.ds),
    ]
    assert archive.reads() == 0
    for result in results:
        result.load()
        assert archive.reads() == 1


def test_other_sizes_scores_and_coefficients(model):
    assert_allclose(model.pls.predict(DS, 5), WHOLE.predict(X, 5))
    assert_allclose(model.pls.coefficients(2), WHOLE.coefficients(2))
    assert_allclose(
        model.pls.coefficients(scaled=True), WHOLE.coefficients(3) * X.std(0)[:, None] / Y.std()
    )
    scores, rest = WHOLE.project(X, 3)
    assert_allclose(model.pls.transform(DS), scores)
    assert_allclose(model.pls.inverse_transform(model.pls.transform(DS)), X - rest * WHOLE.x_scale)
    with pytest.raises(ValueError, match="n_components=6 exceeds the 5"):
        model.pls.predict(DS, 6)


@pytest.mark.filterwarnings("ignore:.*not like the training set")
def test_score(model):
    y = Y + np.linspace(0, 2, 40)
    errors = (predicted := WHOLE.predict(X, 3)[:, 0]) - y
    line, rmsep = stats.linregress(y, predicted), np.sqrt(np.mean(errors**2))
    expected = {
        "rmsep": rmsep,
        "bias": errors.mean(),
        "sep": errors.std(ddof=1),
        "slope": line.slope,
        "r2": 1 - rmsep**2 / y.var(),
        "correlation": line.rvalue,
        "rpd": y.std(ddof=1) / rmsep,
        "rpiq": stats.iqr(y) / rmsep,
        "n_samples": 40,
    }
    found = model.pls.score(labelled(X, y))
    assert {name: found[name].item() for name in expected} == pytest.approx(expected)
    xr.testing.assert_allclose(model.pls.score(DS.spectra, labelled(X, y).y[::-1]), found)
    with pytest.raises(ValueError, match="lack the response 'y'"):
        model.pls.score(DS.spectra)


def test_summary(model):
    table = model.pls.summary()
    assert table.index[table.chosen].tolist() == [3]
    assert_allclose(table.rsd[3], np.sqrt(np.sum((WHOLE.predict(X, 3)[:, 0] - Y) ** 2) / 36))
    assert_allclose(table.predictive_rsd[3], np.sqrt(model.press[2, 0] / 36))
    assert labelled(*toy(m=2)).pls.fit(y="y", n_components=3).pls.summary().index.names == [
        "component",
        "response",
    ]


def test_data_are_no_model():
    with pytest.raises(ValueError, match="not an xpls model"):
        xpls.predict(DS, DS)


def test_a_size_changed_on_the_model_is_refused(tecator):
    model = tecator.pls.fit("spectra", "fat", n_components=5)
    with pytest.raises(ValueError, match="n_components has been changed from 5"):
        model.assign(n_components=1).pls.diagnose(tecator)


def test_a_response_in_the_place_of_x_gets_the_remedy(tecator):
    with pytest.raises(ValueError, match="response by keyword"):
        xpls.fit(tecator.spectra, tecator.fat)
