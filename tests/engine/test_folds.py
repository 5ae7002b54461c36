"""Every way of asking for folds."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import model_selection

import xpls
from tests import textbook
from xpls import CV

X, Y = textbook.toy(23, 8)
SITE = np.array(list("ccabbadeeefacdbbfffaced"))
DS = textbook.labelled(X, Y, site=SITE, time=np.arange(23)[::-1] // 2)


def fit(cv, ds=DS):
    return ds.pls.fit("spectra", "y", n_components=3, cv=cv)


@pytest.mark.parametrize(
    ("cv", "fold"),
    [
        (4, np.arange(23) % 4),
        (99, np.arange(23)),
        ("loo", np.arange(23)),
        ("site", ["cabdef".index(site) for site in SITE]),
        (CV(4, groups="site"), ["cabdef".index(site) % 4 for site in SITE]),
        (CV(4, scheme="contiguous"), np.repeat([0, 1, 2, 3], [6, 6, 6, 5])),
        (CV(4, order_by="y"), np.argsort(np.argsort(Y)) % 4),
        (CV(4, order_by="time"), np.argsort(np.argsort(DS.time.values, kind="stable")) % 4),
        (model_selection.KFold(4), np.repeat([0, 1, 2, 3], [6, 6, 6, 5])),
    ],
)
def test_partitions(cv, fold, on_route):
    model = fit(cv, on_route(DS))
    assert_array_equal(model.fold, fold)
    assert_allclose(model.press, textbook.refit(X, Y, 3, textbook.splits_of(np.array(fold))).press)


@pytest.mark.parametrize(
    ("cv", "splitter"),
    [
        (CV(3, scheme="forward"), model_selection.TimeSeriesSplit(3)),
        (model_selection.TimeSeriesSplit(3, gap=1),) * 2,
        (model_selection.ShuffleSplit(4, test_size=5, random_state=0),) * 2,
        (model_selection.ShuffleSplit(4, test_size=5, train_size=12, random_state=0),) * 2,
    ],
)
def test_folds_that_are_no_partition_give_errors_but_no_jackknife(cv, splitter, on_route):
    model, splits = fit(cv, on_route(DS)), list(splitter.split(X))
    assert_allclose(model.rmsecv, textbook.refit(X, Y, 3, splits).rmsecv)
    assert_allclose(model.coefficients, textbook.nipals(X, Y, 3).coefficients(3))
    errors = np.concatenate([Y[test] - Y[train].mean() for train, test in splits])
    assert_allclose(model.rmsecv_baseline, np.sqrt(np.mean(errors**2)))
    tested = np.isin(np.arange(23), np.concatenate([test for _, test in splits]))
    assert_array_equal(model.cv_predictions.notnull().squeeze(), tested)
    assert_array_equal(model.fold >= 0, tested)
    assert "coefficient_se" not in model


def test_repeats_average_press_predictions_and_variances(on_route):
    splitter = model_selection.RepeatedKFold(n_splits=4, n_repeats=3, random_state=0)
    model, splits = fit(splitter, on_route(DS)), list(splitter.split(X))
    rounds = [textbook.refit(X, Y, 3, splits[start : start + 4]) for start in (0, 4, 8)]
    assert_allclose(model.press, np.mean([r.press for r in rounds], axis=0))
    assert_allclose(model.cv_predictions, np.mean([r.predictions for r in rounds], axis=0))
    variance = np.mean([3 * r.coefficients.var(axis=0) for r in rounds], axis=0)
    assert_allclose(model.coefficient_se**2, variance)


def test_random_folds_follow_their_seed():
    first, again, other = (fit(CV(4, scheme="random", seed=seed)) for seed in (1, 1, 2))
    assert_array_equal(first.fold, again.fold)
    assert np.any(first.fold != other.fold)
    assert sorted(np.bincount(first.fold)) == [5, 6, 6, 6]
    assert not np.allclose(fit(CV(4, scheme="random", seed=1, repeats=2)).press, first.press)


@pytest.mark.parametrize("scheme", ["interleaved", "contiguous", "random", "forward"])
def test_replicates_are_never_split(scheme):
    model = fit(CV(2, scheme=scheme, groups="site"))
    assert all(len(set(model.fold.values[site == SITE])) == 1 for site in SITE)


def test_only_samples_with_a_response_take_a_turn():
    model = fit(3, DS.assign(y=DS.y.where(np.arange(23) != 1)))
    assert model.fold.values[:5].tolist() == [0, -1, 1, 2, 0]
    assert (model.n_without_response, model.n_samples) == (1, 22)


def test_sequential_mode_follows_its_definition(on_route):
    x, y = textbook.toy(23, 8, 2)
    e, f = ((v - v.mean(0)) / v.std(0, ddof=1) for v in (x, y))
    whole, press, ratios = textbook.nipals(x, y, 4, scale=True), [], []
    for w, p, c in zip(whole.w, whole.p, whole.c, strict=True):
        one = textbook.refit(e, f, 1, textbook.interleaved(23, 5), center=False, scale_y=False)
        press.append(one.press[0] * y.var(0, ddof=1))
        ratios.append(one.press[0] / np.sum(f**2, axis=0))
        e, f = e - np.outer(e @ w, p), f - np.outer(e @ w, c)
    ds, options = on_route(textbook.labelled(x, y)), {"n_components": 4, "scale": True}
    model = ds.pls.fit("spectra", "y", cv=CV(5, mode="sequential"), **options)
    assert_allclose(model.press, press)
    assert_allclose(model.q2, 1 - np.cumprod(ratios, axis=0))
    total = ds.pls.fit("spectra", "y", cv=5, **options)
    for name in ("coefficient_se", "cv_predictions", "prediction_sd", "q_scale"):
        assert_allclose(model[name], total[name])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: CV(1), "n_folds"),
        (lambda: CV(scheme="venetian"), "scheme='venetian'"),
        (lambda: CV(repeats=2), "scheme='random'"),
        (lambda: fit(1), "cv must be"),
        (lambda: fit("sight"), "cv='sight'.*'site'"),
        (lambda: fit(CV(groups="spectra")), "one value a sample"),
        (
            lambda: fit("site", DS.assign(site=DS.site.where(DS.sample != "s4"))),
            "'s4' has no 'site'",
        ),
        (lambda: fit("site", DS.assign(site=0 * DS.time)), "at least 2 groups"),
        (lambda: fit(model_selection.GroupKFold(2)), r"xpls.CV\(groups="),
        (lambda: xpls.fit(DS, "spectra", "y", cv=None), "n_components="),
    ],
)
def test_impossible_folds_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()
