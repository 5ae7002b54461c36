"""Intervals, limits, contributions and the jack-knife."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats

import xpls
from tests import textbook
from tests.benchmarks.levels import SETS, rates
from tests.reference_data import reference_table
from tests.textbook import labelled, toy

X, Y = toy(60)
TRAIN, NEW = labelled(X[:40], Y[:40]), labelled(X[40:], Y[40:])
WHOLE = textbook.nipals(X[:40], Y[:40], 3)
FOLDS = textbook.refit(X[:40], Y[:40], 3, textbook.interleaved(40))


@pytest.fixture(scope="module")
def model():
    return TRAIN.pls.fit("spectra", "y", n_components=3, max_components=5, jackknife="all")


@pytest.mark.parametrize("level", [0.95, 0.8])
def test_new_samples_follow_the_formulas(model, level):
    report = model.pls.diagnose(NEW, level)
    (t, rest), t_train = WHOLE.project(X[40:], 3), WHOLE.project(X[:40], 3)[0]
    leverage = np.diag(t @ np.linalg.inv(t_train.T @ t_train) @ t.T)
    predicted = WHOLE.predict(X[40:], 3)[:, 0]
    knots = model.error_scale_at[:, 0], model.error_scale[:, 0]
    relative = np.abs(Y[:40] - FOLDS.predictions[:, 0]) / np.interp(FOLDS.predictions[:, 0], *knots)
    quantiles = [
        np.quantile(relative, level, method="weibull"),
        stats.t.ppf((1 + level) / 2, 36) * np.sqrt(np.mean(relative**2)),
    ]
    factor = np.average(quantiles, weights=[40 * (1 - level), 2])
    half = factor * np.interp(predicted, *knots) * np.sqrt((1 + leverage) / (1 + 3 / 40))
    g, h = FOLDS.q.var(ddof=1) / (2 * FOLDS.q.mean()), 2 * FOLDS.q.mean() ** 2 / FOLDS.q.var(ddof=1)
    expected = {
        "lower": predicted - half,
        "upper": predicted + half,
        "leverage": leverage,
        "t2": np.sum(t**2 / t_train.var(0, ddof=1), axis=1),
        "t2_limit": 3 * (40**2 - 1) / (40 * 37) * stats.f.ppf(level, 3, 37),
        "dmodx": np.sqrt(np.sum(rest**2, axis=1) / 9),
        "dmodx_limit": np.sqrt(g * stats.chi2.ppf(level, h) / 9),
        "y_residuals": Y[40:] - predicted,
        "dmody": np.abs(Y[40:] - predicted) / Y[:40].std(ddof=1),
    }
    for name, values in expected.items():
        assert_allclose(report[name].squeeze(), values, err_msg=name)
    assert "dmody" not in model.pls.diagnose(NEW.spectra)


def test_training_samples_are_judged_by_their_folds(model):
    report = model.pls.diagnose()
    assert_allclose(report.dmodx, np.sqrt(FOLDS.q / 9))
    assert_allclose(report.prediction, FOLDS.predictions)
    hotelling = 39**2 / 40 * stats.beta.ppf(0.95, 1.5, 18)
    assert_allclose(model.pls.diagnose(rule="f").t2_limit, hotelling)
    t2 = []
    for train, test in textbook.interleaved(40):
        fold = textbook.nipals(X[:40][train], Y[:40][train], 3)
        variance = fold.project(X[:40][train], 3)[0].var(0, ddof=1)
        t2 += list(np.sum(fold.project(X[:40][test], 3)[0] ** 2 / variance, axis=1))
    mean, variance = np.mean(t2), np.var(t2, ddof=1)
    box = variance / (2 * mean) * stats.chi2.ppf(0.95, 2 * mean**2 / variance)
    assert box > hotelling
    assert_allclose(report.t2_limit, box)


def test_wolds_rule_and_the_textbook_test(model):
    q = np.sum(WHOLE.project(X[:40], 3)[1] ** 2, axis=1)
    pooled = np.sqrt(q.sum() / (36 * 9))
    assert_allclose(model.pls.diagnose(rule="wold").dmodx, np.sqrt(q / 9))
    assert_allclose(model.pls.diagnose(rule="wold").dmodx_limit, 2.5 * pooled)
    assert_allclose(
        model.pls.diagnose(NEW, rule="f").dmodx_limit, pooled * stats.f.ppf(0.95, 9, 36 * 9) ** 0.5
    )


def test_without_folds_it_says_so():
    model = TRAIN.pls.fit("spectra", "y", n_components=3, cv=None)
    with pytest.warns(xpls.XplsWarning, match="fitted residuals"):
        assert model.pls.diagnose(NEW).attrs["residuals"] == "fitted"
    assert_allclose(
        model.prediction_sd**2, np.sum((WHOLE.predict(X[:40], 3)[:, 0] - Y[:40]) ** 2) / 36
    )


def test_the_outlier_flag_holds_its_level_jointly():
    ds = labelled(*toy(8000, 30))
    report = (
        ds.isel(sample=slice(3000))
        .pls.fit("spectra", "y", n_components=3)
        .pls.diagnose(ds.isel(sample=slice(3000, None)))
    )
    assert report.outlier.mean() == pytest.approx(0.05, abs=0.012)
    assert (report.t2 > report.t2_limit).mean() == pytest.approx(0.05, abs=0.012)


def test_a_model_of_full_rank_has_no_distance_to_flag():
    report = TRAIN.pls.fit("spectra", "y", n_components=12).pls.diagnose(NEW)
    assert (report.dmodx == 0).all()
    assert (report.outlier == (report.t2 > report.t2_joint_limit)).all()


@pytest.mark.parametrize(("name", "response"), SETS[-3:])
def test_levels_hold_on_real_spectra(name, response):
    found = rates(reference_table(name), response)
    assert 0.92 <= found["covered"] <= 0.98
    assert 0.01 <= found["DModX"] <= 0.09


def with_peak(ds, where=True):
    peak = 0.1 * np.exp(-(((ds.wavelength - 1300) / 8) ** 2))
    return ds.assign(spectra=ds.spectra + peak * where)


@pytest.mark.filterwarnings("ignore:.*not like the training set")
def test_a_foreign_peak_and_a_shifted_axis_are_flagged():
    ds = reference_table("gasoline")
    test = ds.isel(sample=slice(1, None, 3))
    model = ds.drop_sel(sample=test.sample).pls.fit("spectra", "octane")
    assert model.pls.diagnose(with_peak(test)).outlier.mean() >= 0.95
    shifted = test.assign(
        spectra=test.spectra.roll(wavelength=1).where(test.wavelength > 900, test.spectra)
    )
    assert model.pls.diagnose(shifted).outlier.all()
    assert (
        abs(model.pls.contributions(with_peak(test)).dmodx.idxmax("wavelength") - 1300).median()
        <= 4
    )


@pytest.mark.parametrize("times", [3, 50])
@pytest.mark.filterwarnings("ignore:.*the other samples contradict")
def test_an_outlier_in_training_is_flagged_and_does_not_blind_the_limit(times):
    ds = reference_table("gasoline")
    clean, spoilt = (
        d.pls.fit("spectra", "octane", n_components=5).pls.diagnose()
        for d in (ds, with_peak(ds, times * (ds.sample == ds.sample[7])))
    )
    assert spoilt.outlier[7]
    # The model bends to the outlier, which leaves the others somewhat larger residuals.
    assert spoilt.dmodx_limit < 2 * clean.dmodx_limit < spoilt.dmodx[7] / 3


def test_contributions_sum_to_the_statistics(model):
    shares, report = model.pls.contributions(NEW.chunk(sample=7)), model.pls.diagnose(NEW)
    xr.testing.assert_allclose(shares[["t2", "dmodx"]].sum("wavelength"), report[["t2", "dmodx"]])
    assert_allclose(shares.x_residuals, WHOLE.project(X[40:], 3)[1])


def test_jackknife_tests_and_intervals(model):
    table, se = model.pls.jackknife(level=0.9), np.sqrt(9 * FOLDS.coefficients.var(0))
    assert_allclose(table.p_value, 2 * stats.t.sf(np.abs(WHOLE.coefficients(3) / se), 9))
    assert_allclose(table.upper, WHOLE.coefficients(3) + stats.t.ppf(0.95, 9) * se)


def test_jackknife_of_weights_and_loadings_aligns_signs(on_route):
    model = on_route(TRAIN).pls.fit("spectra", "y", n_components=3, jackknife="all")
    folds = [
        textbook.nipals(X[:40][train], Y[:40][train], 3) for train, _ in textbook.interleaved(40)
    ]
    for name, letter in ("x_weights", "w"), ("x_loadings", "p"), ("y_loadings", "c"):
        aligned = [getattr(f, letter).T * np.sign(np.sum(f.w * WHOLE.w, axis=1)) for f in folds]
        assert_allclose(model.pls.jackknife(name).se, np.sqrt(9 * np.var(aligned, axis=0)))
    with pytest.raises(ValueError, match="jackknife='all'"):
        TRAIN.pls.fit("spectra", "y").pls.jackknife("x_weights")


def test_a_coordinate_that_a_result_needs_is_kept_under_another_name(model):
    with pytest.warns(xpls.XplsWarning, match="'input_outlier'"):
        report = model.pls.diagnose(NEW.assign_coords(outlier=NEW.y))
    assert_allclose(report.input_outlier, NEW.y)
