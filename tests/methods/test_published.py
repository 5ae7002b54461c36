"""The figures of the papers, through the public interface."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import xpls
from tests import textbook
from tests.reference_data import reference_table
from xpls import CV, Powered
from xpls.preprocessing import Polynomial

WOLD = {"y": "DDGTS", "scale": True, "feature_weights": {"Lam": 1.5}}


def test_wold_first_model():
    ds = xpls.datasets.amino_acids()
    model = ds.pls.fit(**WOLD, cv=CV(7, mode="sequential"), select="wold")
    assert model.n_components == 1
    assert_allclose([model.r2y[0, 0], model.q2[0, 0]], [0.435, 0.299], atol=5e-4)
    assert model.press[1, 0] / (19 * model.rmsec[0, 0] ** 2) > 0.9


def test_wold_least_squares():
    model = xpls.datasets.amino_acids().pls.fit(**WOLD, n_components=7, cv="loo")
    assert_allclose([model.r2y[-1, 0], model.q2[-1, 0]], [0.788, -0.215], atol=5e-4)


def test_wold_with_squares():
    ds = xpls.datasets.amino_acids().drop_sel(sample=["Trp", "Phe", "Tyr"])
    squares = Polynomial(["PIE", "PIF", "DGR", "Lam"])
    model = ds.pls.fit(**WOLD, preprocess=[squares], n_components=11, cv="loo")
    assert_allclose(model.r2y[-1, 0], 0.967, atol=5e-4)
    assert_allclose(model.q2[-1, 0], 0.09, atol=5e-3)


def indahl_split(response):
    ds = reference_table({"extract": "beer", "octane": "gasoline"}.get(response, "biscuit_dough"))
    if response in ("extract", "octane"):
        test = np.argsort(ds[response].values, kind="stable")[1::3]
    else:
        test = np.flatnonzero(ds["set"] != "calibration")
    return ds.drop_isel(sample=test), ds.isel(sample=test)


# Components and RMSEP by the chi-squared rule, and then by the least error.
TABLE_I = {
    ("extract", "pls"): (3, 1.374, 9, 0.735),
    ("extract", Powered()): (2, 0.173, 7, 0.176),
    ("octane", "pls"): (3, 0.238, 5, 0.249),
    ("octane", Powered()): (3, 0.196, 4, 0.170),
    ("fat", "pls"): (11, 0.364, 24, 0.751),
    ("fat", Powered()): (8, 0.482, 15, 0.429),
    ("sucrose", "pls"): (3, 1.694, 6, 1.092),
    ("sucrose", Powered()): (3, 1.795, 3, 1.795),
    ("flour", "pls"): (2, 4.135, 6, 1.351),
    ("flour", Powered()): (3, 0.897, 5, 0.890),
    ("water", "pls"): (3, 0.580, 6, 0.579),
    ("water", Powered()): (3, 0.451, 4, 0.601),
}


@pytest.mark.parametrize(("response", "method"), TABLE_I)
@pytest.mark.filterwarnings("ignore:.*(not like the training set|other samples contradict)")
def test_indahl_table_1(response, method):
    (train, test), found = indahl_split(response), []
    options = {"method": method, "max_components": 25, "cv": CV(5, order_by=response)}
    for rule in ("chi2", "min"):
        model = train.pls.fit("spectra", response, select=rule, **options)
        found += [model.n_components.item(), model.pls.score(test).rmsep.item()]
    assert_allclose(found, TABLE_I[response, method], atol=6e-4, rtol=0)


TABLE_II = {
    ("fat", 1): [0.992, 0.930, 0.326, 0.328, 0.378, 0.981, 0.953, 0.941],
    ("fat", 0.95): [0.121, 0.950, 0.950, 0.950, 0.886, 0.586, 0.539, 0.905],
    ("sucrose", 1): [1, 1, 0.974, 1, 0.961, 0.911, 0.989, 0.999],
    ("sucrose", 0.95): [0.950, 0.950, 0.950, 0.919, 0.726, 0.950, 0.950, 0.697],
    ("flour", 1): [1, 1, 1, 0.972, 0.872, 0.961, 0.951],  # the eighth does not reproduce
    ("flour", 0.95): [0.950, 0.950, 0.887, 0.950, 0.950, 0.885, 0.950, 0.950],
    ("water", 1): [1, 0.971, 0.262, 1, 0.988, 0.984, 0.999, 0.899],
    ("water", 0.95): [0.040, 0.658, 0.621, 0.950, 0.950, 0.879, 0.950, 0.950],
}


@pytest.mark.parametrize(("response", "upper"), TABLE_II)
def test_indahl_table_2(response, upper):
    printed, train = TABLE_II[response, upper], indahl_split(response)[0]
    model = train.pls.fit(
        "spectra", response, method=Powered(0, upper), n_components=len(printed), cv=None
    )
    assert_allclose(model.gamma, printed, atol=0.002, rtol=0)
    chosen = model.x_weights.sel(component=model.gamma == 1)
    assert ((chosen != 0).sum("wavelength") == 1).all()


@pytest.mark.parametrize("response", ["fat", "sucrose", "flour", "water"])
def test_chunked_powered_pls_equals_that_in_memory(response):
    train, options = (
        indahl_split(response)[0],
        {"method": Powered(), "max_components": 16, "cv": CV(5, order_by=response)},
    )
    here, lazy = (
        ds.pls.fit("spectra", response, **options) for ds in (train, train.chunk(sample=9))
    )
    kept = {"component": slice(int(here.n_components))}
    assert lazy.n_components == here.n_components
    assert_allclose(lazy.gamma[kept], here.gamma[kept], atol=1e-6)
    assert_allclose(lazy.rmsecv[kept], here.rmsecv[kept], rtol=1e-6)
    assert_allclose(lazy.fitted, here.fitted, rtol=1e-6)


@pytest.mark.parametrize("method", ["pls", "nipals"])
def test_pls2_identities(method):
    x, y = textbook.toy(m=3)
    ds = textbook.labelled(x, y)
    model = ds.pls.fit("spectra", "y", method=method, n_components=4, scale_y=False)
    w, t, u, p, c = (
        model[n].values for n in ["x_weights", "x_scores", "y_scores", "x_loadings", "y_loadings"]
    )
    inner = model.inner_coefficients.values
    q = c / inner
    assert_allclose(w.T @ w, np.eye(4), atol=1e-9)
    assert_allclose(t.T @ t, np.diag(np.sum(t**2, axis=0)), atol=1e-9)
    assert_allclose(np.linalg.norm(q, axis=0), 1)
    assert_allclose(np.sum(t * u, axis=0) / np.sum(t * t, axis=0), inner)

    e, f, stepwise = x - x.mean(0), y - y.mean(0), y.mean(0)
    for a in range(4):
        top = np.linalg.norm(e.T @ f, 2) ** 2
        relations = [
            (e.T @ f @ f.T @ e, w),
            (e @ e.T @ f @ f.T, t),
            (f.T @ e @ e.T @ f, q),
            (f @ f.T @ e @ e.T, u),
        ]
        for matrix, vectors in relations:
            assert_allclose(matrix @ vectors[:, a] / top, vectors[:, a], atol=1e-8)
        score = e @ w[:, a]
        step = inner[a] * np.outer(score, q[:, a])
        e, f, stepwise = e - np.outer(score, p[:, a]), f - step, stepwise + step
    assert_allclose(model.pls.predict(ds), stepwise)
    assert_allclose(model.coefficients, w @ np.linalg.inv(p.T @ w) @ np.diag(inner) @ q.T)


def test_pls2_of_one_response_is_pls1():
    x, y = textbook.toy(m=1)
    model = textbook.labelled(x, y).pls.fit("spectra", "y", method="nipals", n_components=4)
    assert_allclose(model.coefficients, textbook.nipals(x, y[:, 0], 4).coefficients(4))
