"""The scikit-learn estimator."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.cross_decomposition import PLSRegression
from sklearn.feature_selection import RFE, SelectFromModel
from sklearn.model_selection import GridSearchCV, KFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

import xpls
from tests.textbook import toy
from xpls.preprocessing import Crop
from xpls.sklearn import PLSRegressor

X, Y = toy()


@pytest.mark.filterwarnings(
    "ignore::xpls.XplsWarning", "ignore::sklearn.exceptions.SkipTestWarning"
)
@pytest.mark.parametrize(
    "estimator",
    [
        PLSRegressor(),
        PLSRegressor(method=xpls.Powered()),
        PLSRegressor(scale=True),
        PLSRegressor(None),
    ],
    ids=repr,
)
def test_estimator_checks(estimator):
    results = check_estimator(estimator, on_fail=None)
    assert len(results) > 50
    assert {r["check_name"]: r["exception"] for r in results if r["status"] == "failed"} == {}


def test_a_search_over_a_pipeline_finds_what_scikit_learns_own_does():
    ours, theirs = (
        GridSearchCV(
            make_pipeline(StandardScaler(), pls),
            {f"{type(pls).__name__.lower()}__n_components": range(1, 6)},
        ).fit(X, Y)
        for pls in (PLSRegressor(), PLSRegression(scale=False))
    )
    assert_allclose(ours.cv_results_["mean_test_score"], theirs.cv_results_["mean_test_score"])
    assert_allclose(ours.predict(X), theirs.predict(X))


@pytest.mark.parametrize("m", [None, 1, 2])
def test_coefficients_and_intercept_give_the_prediction(m):
    x, y = toy(m=m)
    pls = PLSRegressor(None, scale=True).fit(x, y)
    assert pls.predict(x).shape == y.shape
    assert_allclose(x @ pls.coef_.T + pls.intercept_, pls.predict(x))
    assert pls.transform(x).shape == (40, pls.n_components_)


def test_steps_work_in_the_units_of_a_tables_headers(tecator):
    table = tecator.spectra.to_pandas().rename(columns=lambda at: f"{at:.2f} nm")
    pls = PLSRegressor(3, preprocess=[Crop((899, 951))]).fit(table, tecator.fat)
    inside = tecator.spectra.sel(wavelength=slice(899, 951))
    kept = tecator.wavelength.isin(inside.wavelength)
    assert_allclose(
        pls.coef_[kept], np.ravel(PLSRegression(3, scale=False).fit(inside, tecator.fat).coef_)
    )
    assert_allclose(table @ pls.coef_ + pls.intercept_, pls.predict(table))


def test_selectors_choose_among_the_bands_that_a_crop_keeps():
    pls, theirs = PLSRegressor(preprocess=[Crop((2, 7))]), PLSRegression(2, scale=False)
    for selector in (
        lambda model: SelectFromModel(model, threshold=-np.inf, max_features=3),
        lambda model: RFE(model, n_features_to_select=5, step=X.shape[1]),
    ):
        expected = 2 + selector(theirs).fit(X[:, 2:8], Y).get_support(indices=True)
        assert selector(pls).fit(X, Y).get_support(indices=True).tolist() == expected.tolist()


@pytest.mark.parametrize("fitted_on", ["table", "array"])
@pytest.mark.parametrize("given", ["table", "array"])
def test_new_bands_are_matched_by_label(fitted_on, given, tecator):
    def dressed(spectra, form):
        return spectra.to_pandas() if form == "table" else spectra

    spectra = tecator.spectra
    pls = PLSRegressor(5).fit(dressed(spectra, fitted_on), tecator.fat)
    theirs = PLSRegression(5, scale=False).fit(spectra.values, tecator.fat)
    backwards = dressed(spectra[:, ::-1], given)
    assert_allclose(pls.predict(backwards), theirs.predict(spectra.values))
    assert_allclose(pls.transform(backwards), pls.transform(spectra.values))
    shifted = spectra.assign_coords(wavelength=spectra.wavelength + 1)
    with pytest.raises(ValueError, match="lacks the columns 850"):
        pls.predict(dressed(shifted, given))


def test_a_list_of_splits_serves_as_cv():
    splits = list(KFold(4, shuffle=True, random_state=0).split(X))
    found = PLSRegressor(None, max_components=3, cv=splits).fit(X, Y).model_.rmsecv
    theirs = cross_val_predict(PLSRegression(3, scale=False), X, Y, cv=splits)
    assert_allclose(found[-1], np.sqrt(np.mean((theirs - Y) ** 2, axis=0)))


def test_whole_weights_count_as_repeats_under_pareto_scaling():
    counts, pls = np.arange(len(X)) % 3, PLSRegressor(scale="pareto")
    repeated = pls.fit(X.repeat(counts, axis=0), Y.repeat(counts, axis=0)).transform(X)
    assert_allclose(pls.fit(X, Y, counts).transform(X), repeated)
