"""PLS discriminant analysis."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import softmax

import xpls
from tests import textbook
from tests.archives import Archive
from tests.reference_data import reference_table
from tests.textbook import labelled

# Unequal classes along a line: the largest predicted dummy would never pick the middle one.
CODES = np.random.default_rng(0).permutation(np.repeat([0, 1, 2], [48, 12, 24]))
X = 1.5 * CODES[:, None] + np.random.default_rng(1).normal(size=(84, 8))
DS = labelled(X, np.array(["rye", "spelt", "wheat"])[CODES])


def plain_probabilities(train, size, priors=1.0):
    t = textbook.nipals(X[train], np.eye(3)[CODES[train]], size).project(X, size)[0]
    means = np.array([t[train & (code == CODES)].mean(0) for code in range(3)])
    within = (t - means[CODES])[train]
    precision = np.linalg.inv(within.T @ within / (len(within) - 3))
    offsets = t[:, None] - means
    return softmax(
        np.log(priors) - np.einsum("nca,ab,ncb->nc", offsets, precision, offsets) / 2, axis=1
    )


def test_validation_equals_a_loop_of_pls_and_discriminant(on_route):
    model = on_route(DS).pls.fit_da("spectra", "y", max_components=3, cv=4)
    assert_array_equal(pd.crosstab(model.fold.values, CODES), [[12, 3, 6]] * 4)
    held_out = np.empty((3, 84, 3))
    for size in range(3):
        for train, test in textbook.splits_of(model.fold.values):
            held_out[size, test] = plain_probabilities(train, size + 1)[test]
    tables = np.array([pd.crosstab(CODES, p.argmax(axis=1)) for p in held_out])
    recall = tables.diagonal(axis1=1, axis2=2) / [48, 12, 24]
    best = recall.mean(axis=1).argmax()
    assert model.n_components == best + 1
    assert_allclose(model.cv_error_rate, 1 - recall.mean(axis=1))
    assert_allclose(model.cv_predictions, held_out[best], atol=1e-6)
    assert_array_equal(model.confusion, tables[best])
    assert_allclose(model.sensitivity, recall[best])
    guess = held_out[best].argmax(axis=1)
    assert_allclose(model.specificity, [np.mean(guess[c != CODES] != c) for c in range(3)])
    assert model.sensitivity.sel(response="spelt") > 0.8


@pytest.mark.parametrize(("priors", "shares"), [("equal", 1.0), ("proportional", [48, 12, 24])])
def test_probabilities_survive_saving(priors, shares, tmp_path):
    DS.pls.fit_da("spectra", "y", n_components=2, priors=priors).pls.save(tmp_path / "da.zarr")
    found = xpls.load(tmp_path / "da.zarr").pls.classify(DS)
    expected = plain_probabilities(np.ones(84, bool), 2, shares)
    assert_allclose(found.probability, expected, atol=1e-6)
    assert_array_equal(found.label, found.class_label[expected.argmax(axis=1)])


@pytest.mark.parametrize(
    "labels",
    [
        CODES * 10,
        CODES > 1,
        np.array(list("abc"))[CODES],
        pd.Categorical.from_codes(CODES, ["z", "y", "x"]),
    ],
    ids=["integer", "boolean", "text", "categorical"],
)
def test_labels_come_back_in_their_type(labels):
    ds = DS.assign(y=("sample", labels))
    found = ds.pls.fit_da("spectra", "y").pls.classify(ds).label.values
    assert np.mean(found == np.asarray(labels)) > 0.9
    assert type(found.tolist()[0]) is type(np.asarray(labels).tolist()[0])


def test_categories_keep_their_order():
    ds = DS.assign(y=("sample", pd.Categorical.from_codes(CODES, ["low", "mid", "high", "none"])))
    assert ds.pls.fit_da("spectra", "y").response.values.tolist() == ["low", "mid", "high"]


def test_mayonnaise():
    ds = reference_table("mayonnaise")
    train, test = (ds.sel(sample=(ds.set == "test") == wanted) for wanted in (False, True))
    model = train.pls.fit_da("spectra", "oil_type", cv=xpls.CV(10, groups="specimen"))
    assert model.fold.to_series().groupby(train.specimen.values).nunique().max() == 1
    assert test.sizes["sample"] == 42
    assert (model.pls.classify(test).label == test.oil_type).mean() >= 0.95


def test_an_image_is_fitted_out_of_core_and_classified_lazily():
    cube = {
        "spectra": (("row", "column", "band"), X.reshape(12, 7, 8)),
        "y": (("row", "column"), CODES.reshape(12, 7)),
    }
    archive = Archive(xr.Dataset(cube), rows=5)
    model = archive.ds.pls.fit_da("spectra", "y", n_components=2)
    assert archive.reads() == 2
    found = model.pls.classify(archive.ds)
    assert archive.reads() == 0
    assert_array_equal(
        found.label, plain_probabilities(np.ones(84, bool), 2).argmax(axis=1).reshape(12, 7)
    )


def test_what_cannot_be_classified_is_named():
    with pytest.raises(ValueError, match="fit_da"):
        DS.pls.fit("spectra", "y")
    with pytest.raises(ValueError, match=r"'oat'.*1 usable"):
        DS.assign(y=DS.y.where(DS.sample != "s3", "oat")).pls.fit_da("spectra", "y")
    with pytest.raises(ValueError, match=r"'spelt'.*one fold only"):
        DS.assign(lot=("sample", np.where(CODES == 1, 9, np.arange(84) % 4))).pls.fit_da(
            "spectra", "y", cv="lot"
        )
    with pytest.raises(ValueError, match="measurements"):
        DS.assign(y=DS.spectra[:, 0].drop_vars("wavelength")).pls.fit_da("spectra", "y")
