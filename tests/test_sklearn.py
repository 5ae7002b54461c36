"""The scikit-learn estimator."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.cross_decomposition import PLSRegression
from sklearn.model_selection import GridSearchCV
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
    "estimator", [PLSRegressor(), PLSRegressor(method=xpls.Powered())], ids=repr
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
    assert_allclose(
        pls.coef_, np.ravel(PLSRegression(3, scale=False).fit(inside, tecator.fat).coef_)
    )
