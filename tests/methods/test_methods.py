"""The methods other than plain PLS, and the rules for the size."""

import json

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats

import xpls
from tests import textbook
from tests.archives import Archive
from tests.textbook import labelled, toy
from xpls import Powered, Rule, Smooth, Sparse
from xpls.preprocessing import Exclude

X, Y = toy()
DS = labelled(X, Y)
METHODS = ["pls", "nipals", "simpls", "opls", Powered(), Sparse(4), Smooth(3)]


def fit(ds=DS, **options):
    return ds.pls.fit("spectra", "y", **{"n_components": 3} | options)


@pytest.mark.parametrize("method", METHODS, ids=str)
def test_every_method_refits_in_each_fold_and_serves_every_verb(method, on_route, tmp_path):
    model = fit(on_route(DS), method=method, cv=2)
    for train, test in textbook.interleaved(40, 2):
        own = fit(DS.isel(sample=train), method=method, cv=None).pls.predict(DS.isel(sample=test))
        assert_allclose(model.cv_predictions[test], own, rtol=1e-6)
    model.pls.save(tmp_path / "model.nc")
    report = xpls.load(tmp_path / "model.nc").pls.diagnose(DS)
    assert_allclose(report.prediction, DS.spectra @ model.coefficients + model.intercept)
    scores = model.x_scores.values
    assert_allclose(scores.T @ scores, np.diag(39 * model.score_variance), atol=1e-8)
    assert_allclose((model.vip**2).mean(), 1)


def test_nipals_warns_when_it_cannot_converge():
    x = np.linalg.qr(X - X.mean(0)).Q
    y = x[:, :2] * [1, 1 - 1e-4] @ [[0.8, 0.6], [-0.6, 0.8]]
    with pytest.warns(xpls.XplsWarning, match="did not converge"):
        fit(labelled(x, y), method="nipals", n_components=1, scale_y=False)


def test_opls_equals_explicit_filtering(on_route):
    model, e, y = fit(on_route(DS), method="opls", n_components=4), X - X.mean(0), Y - Y.mean()
    w = e.T @ y / np.linalg.norm(e.T @ y) * np.sign(model.y_loadings[0, 0].item())
    for a in range(3):
        p = e.T @ (e @ w)
        away = (p - w * (w @ p)) / np.linalg.norm(p - w * (w @ p))
        t = e @ away
        assert_allclose(model.orthogonal_weights[:, a], away, atol=1e-9)
        assert_allclose(model.orthogonal_scores[:, a], t, atol=1e-9)
        assert_allclose(model.orthogonal_loadings[:, a], e.T @ t / (t @ t), atol=1e-9)
        e = e - np.outer(t, t @ e) / (t @ t)
    assert_allclose(model.predictive_scores, e @ w)
    assert_allclose(model.predictive_loadings, e.T @ e @ w / np.sum((e @ w) ** 2))
    predicted = model.predictive_scores * model.predictive_y_loadings * model.y_scale + model.y_mean
    assert_allclose(predicted, model.fitted)
    assert_allclose(model.predictive_r2x + model.orthogonal_r2x.sum(), model.r2x[3])


def test_powered_at_one_half_is_pls(tecator):
    powered, plain = (
        tecator.pls.fit("spectra", "fat", method=m) for m in (Powered(0.5, 0.5), "pls")
    )
    xr.testing.assert_allclose(powered.drop_vars("gamma"), plain, rtol=1e-4, atol=1e-6)
    assert_allclose(powered.press, plain.press, rtol=1e-6)


def test_powered_picks_the_best_of_a_grid():
    def correlation(gamma):
        r = np.corrcoef(X.T, Y)[-1, :-1]
        w = np.sign(r) * np.abs(r) ** (gamma / (1 - gamma)) * X.std(0) ** ((1 - gamma) / gamma)
        return abs(np.corrcoef(X @ w, Y)[0, 1])

    grid = [0.1, 0.4, 0.7, 0.9]
    assert fit(method=Powered(grid=grid)).gamma[0] == max(grid, key=correlation)


def test_powered_at_one_selects_variables_forward():
    model, e, chosen = fit(method=Powered(1, 1)), X - X.mean(0), []
    for _ in range(3):
        left = [k for k in range(12) if k not in chosen]
        chosen.append(max(left, key=lambda k, e=e: abs(np.corrcoef(e[:, k], Y)[0, 1])))
        t = e[:, chosen[-1]]
        e = e - np.outer(t, t @ e) / (t @ t)
    assert_allclose(model.x_weights, np.eye(12)[:, chosen])
    assert np.flatnonzero(model.coefficients).tolist() == sorted(chosen)


def test_powered_weights_can_be_orthogonal():
    w, plain = (
        fit(method=Powered(0.8, 0.9, orthogonal=flag)).x_weights.values for flag in (True, False)
    )
    assert_allclose(w.T @ w, np.eye(3), atol=1e-12)
    assert not np.allclose(plain.T @ plain, np.eye(3), atol=1e-3)


def test_powered_reads_an_archive_once():
    archive = Archive(DS, rows=9)
    fit(archive.ds, method=Powered())
    assert archive.reads() == 1


@pytest.mark.parametrize(
    ("method", "modify"),
    [
        (Sparse(4), lambda w: w * (np.abs(w) >= np.sort(np.abs(w))[-4])),
        (Smooth(3), lambda w: np.convolve(np.pad(w, 1, "edge"), np.ones(3), "valid")),
    ],
)
def test_modified_weights(method, modify):
    assert_allclose(
        fit(method=method).press,
        textbook.refit(X, Y, 3, textbook.interleaved(40), modify=modify).press,
    )


def test_smoothing_does_not_cross_a_gap():
    def each_side(w):
        return np.concatenate(
            [np.convolve(np.pad(v, 1, "edge"), np.ones(3), "valid") for v in (w[:5], w[5:])]
        )

    model = fit(method=Smooth(3), preprocess=[Exclude((1010, 1011))])
    expected = textbook.nipals(np.delete(X, 5, axis=1), Y, 3, modify=each_side)
    assert_allclose(model.coefficients, expected.coefficients(3))


@pytest.mark.parametrize("y", [["fat"], ["fat", "protein"]])
def test_rules_follow_their_formulas(tecator, y):
    def size(rule):
        return tecator.pls.fit("spectra", y, select=rule).n_components.item()

    model, n = tecator.pls.fit("spectra", y), 215
    variance = np.array([tecator[name].var() for name in y])
    error = (model.press.values / n / variance).mean(axis=1)
    assert size("min") == 1 + np.argmin(error)
    assert size("press_df") == 1 + np.argmin(error / (n - 1 - np.arange(1, 21)))
    for level in (0.05, 0.4):
        accepted = n * error.min() / error >= stats.chi2.ppf(level, n)
        assert size(Rule("chi2", level)) == 1 + np.argmax(accepted)
    bound = np.sqrt(n * error.min() / stats.chi2.ppf(0.05, n))
    assert_allclose(model.acceptance_bound, bound * (np.sqrt(variance[0]) if len(y) == 1 else 1))
    before = n * np.vstack([variance, model.rmsec.values[:-1] ** 2])
    for level in (0.9, 0.99):
        assert size(Rule("wold", level)) == np.argmin(
            (model.press.values / before < level).any(axis=1)
        )
    assert json.loads(model.attrs["xpls_recipe"])["rule"] == "chi2"


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: fit(labelled(*toy(m=2)), method="opls"), "one at a time"),
        (lambda: fit(method="simple"), "Did you mean 'simpls'"),
        (lambda: fit(select="best"), "select='best'"),
        (lambda: Powered(0.9, 0.1), "lower <= upper"),
        (lambda: Powered(grid=[2]), "grid"),
        (lambda: Sparse(0), "keep"),
        (lambda: Smooth(4), "odd"),
        (lambda: Rule("min", 0.1), "no level"),
        (lambda: Rule("chi2", 5), "between 0 and 1"),
    ],
)
def test_impossible_methods_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()
