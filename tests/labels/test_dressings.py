"""However a problem is labelled, each verb gives its plain numbers or a refusal of xpls's own."""

import os
import traceback
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import xpls
from tests import textbook
from tests.labels.dressings import BANDS, ROLES, N, X, Y, dressed, plain
from xpls.preprocessing import MSC, SNV

SEEDS = int(os.environ.get("XPLS_DRESSINGS", 3))

pytestmark = [
    pytest.mark.filterwarnings("ignore:Selecting bands does not help"),
    pytest.mark.filterwarnings("ignore:The result needs the name"),
    pytest.mark.filterwarnings("ignore:.*would prefer no model"),
]


def options(d):
    cv = xpls.CV(3, groups=d.roles["batch"], order_by=d.roles["run"])
    return {"cv": cv, "sample_weights": d.roles["weight"], "max_components": 3}


def given_as_values(d):
    """What `refit` asks for."""
    return {name: options(d)[name] for name in ("cv", "sample_weights")}


def regression(d, tmp_path, fit=xpls.fit, **more):
    y = [d.roles["fat"], d.roles["water"]]
    model = fit(d.data, d.x, y, **options(d) | more)
    model.pls.save(tmp_path / "model.nc")
    model = xpls.load(tmp_path / "model.nc")
    report, again = (
        model.pls.diagnose(d.data, y=y),
        model.pls.refit(d.data, y=y, **given_as_values(d)),
    )
    per_sample = [model.cv_predictions, again.cv_predictions, model.pls.predict(d.data)]
    per_sample += [report.upper, report.y_residuals, report.dmodx, model.pls.diagnose().t2]
    return [*map(d.by_row, per_sample), model.pls.score(d.data, y).rmsep]


def in_blocks(d, tmp_path, fit):
    return regression(d, tmp_path, fit, blocks={"low": BANDS[:5], "high": BANDS[5:]})


def three_way(d, tmp_path):
    """Each spectrum beside its square. A table has no room for that, so it is left plain."""
    if isinstance(d.data, pd.DataFrame):
        d = plain()
    spectra = d.data if d.x is None else d.data[d.x]
    cube = (spectra ** xr.DataArray([1, 2], {"power": ["first", "second"]})).transpose()
    d = replace(
        d,
        data=cube
        if d.x is None
        else d.data.assign(spectra=cube.variable, power=cube.power.variable),
    )
    return regression(d, tmp_path, sample_dims="sample", method="npls")


def linear(d, _):
    model = xpls.fit(d.data, d.x, d.roles["fat"], preprocess=[MSC()], **options(d))
    shares = d.by_row(model.pls.contributions(d.data).t2)
    per_band = [model.pls.coefficients(2), model.pls.jackknife().se, shares.T]
    points = model.pls.biplot(d.data).points
    return [*map(d.by_band, per_band), *map(d.by_row, [model.pls.transform(d.data), points])]


def target(d, _):
    method = xpls.Target(pd.Series(X[0] - X[1], BANDS))
    model = xpls.fit(d.data, d.x, d.roles["fat"], method=method, **options(d))
    found = model.pls.target_projection(d.data)
    return [d.by_band(found.loadings), d.by_row(found.scores)]


def canonical(d, path):
    return regression(d, path, method=xpls.Powered(0.7, 0.7))


def pca(d, _):
    return [d.by_row(xpls.fit_pca(d.data, d.x, **options(d)).cv_q)]


def classes(d, _, fit, figure):
    found = fit(d.data, d.x, d.roles["kind"], **options(d)).pls.classify(d.data)
    assert found.indexes["class_label"].tolist() == d.classes
    second = pd.Series(np.asarray(found.label)) == d.classes[1]
    return [d.by_row(found[figure]), d.by_row(second)]


def studies(d, _):
    given = d.data, d.x, d.roles["fat"]
    compared = xpls.compare(*given, {"raw": [], "snv": [SNV()]}, **options(d))
    intervals = xpls.select_intervals(*given, 2, **options(d))
    return [compared.rmsecv, intervals.rmsecv, xpls.permutation_test(*given, 2, **options(d)).q2]


def pruning(d, _):
    found = xpls.select_bands(d.data, d.x, d.roles["fat"], outer_folds=3, **options(d))
    return [d.by_band(found.selected * 1.0), found.nested_rmsecv, found.full_rmsecv]


def nested(d, _):
    def procedure(train):
        return xpls.fit(train, d.x, d.roles["fat"], cv=None, n_components=2)

    found = xpls.validate(d.data, procedure, options(d)["cv"], y=d.roles["fat"])
    return [d.by_row(found.cv_predictions), found.rmsecv]


def adjusted(d, _):
    model = xpls.fit(d.data, d.x, d.roles["fat"], preprocess=[MSC()], **options(d))
    model = model.pls.adjust(d.data, d.roles["fat"], slope=True)
    return [d.by_row(model.pls.diagnose(d.data, y=d.roles["fat"]).upper), model.intercept]


def on_second_instrument(data):
    """The same samples with other spectra, and again in reverse if they have labels."""
    second = data.copy()
    if isinstance(data, pd.DataFrame):
        second[BANDS] = np.arcsinh(data[BANDS] / 50)
        return second, second.iloc[::-1]
    if isinstance(data, xr.Dataset):
        second["spectra"] = np.arcsinh(data.spectra / 50)
    else:
        second = np.arcsinh(data / 50)
    return second, second.isel(sample=slice(None, None, -1 if "sample" in data.coords else 1))


def transferred(d, tmp_path):
    second, target = on_second_instrument(d.data)
    model = xpls.fit(d.data, d.x, d.roles["fat"], **options(d))
    model = model.pls.transfer(d.data, target, "pds", n_components=2, window=3)
    model.pls.save(tmp_path / "model.nc")
    report = xpls.load(tmp_path / "model.nc").pls.diagnose(second, y=d.roles["fat"])
    return [d.by_row(report.upper), report.dmodx_limit]


def without_a_model(d, _):
    treated = xpls.preprocess(d.data, [SNV()], d.x).spectra
    return [d.by_band(d.by_row(treated).T)]


def estimator(d, _):
    table = pd.DataFrame(X[d.rows][:, d.bands], columns=BANDS[d.bands])
    fitted = xpls.sklearn.PLSRegressor(3).fit(table, Y[d.rows, 0])
    return [d.by_band(fitted.coef_), d.by_row(fitted.predict(table))]


VERBS = {
    "fit": regression,
    "separately": lambda d, path: regression(d, path, separately=True),
    "kernel": lambda d, path: regression(d, path, xpls.fit_kernel, gamma=0.1),
    "autofit": lambda d, path: regression(d, path, xpls.autofit, candidates={"snv": SNV()}),
    "linear": linear,
    "pca": pca,
    "da": lambda d, path: classes(d, path, xpls.fit_da, "probability"),
    "simca": lambda d, path: classes(d, path, xpls.fit_simca, "distance"),
    "studies": studies,
    "validate": nested,
    "preprocess": without_a_model,
    "estimator": estimator,
    "blocks": lambda d, path: in_blocks(d, path, xpls.fit),
    "hierarchical": lambda d, path: in_blocks(d, path, xpls.fit_hierarchical),
    "three-way": three_way,
    "adjust": adjusted,
    "transfer": transferred,
    "target": target,
    "canonical": canonical,
    "local": lambda d, path: regression(d, path, xpls.fit_local, neighbours=[8, 12]),
    "select_bands": pruning,
}


@pytest.fixture(scope="module")
def plain_numbers(tmp_path_factory):
    return cache(lambda verb: VERBS[verb](plain(), tmp_path_factory.mktemp("plain")))


def test_the_plain_numbers_are_the_textbooks(plain_numbers):
    splits = textbook.splits_of(ROLES["batch"] % 3)
    size = int(xpls.fit(plain().data, "spectra", ["fat", "water"], **options(plain())).n_components)
    expected = textbook.refit(X, Y, size, splits, ROLES["weight"]).predictions
    assert expected.shape == (N, 2)
    assert_allclose(plain_numbers("fit")[0], expected)


@pytest.mark.filterwarnings("ignore:Some samples fail to match")
@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.parametrize("verb", VERBS)
def test_any_dressing_gives_the_plain_numbers(verb, seed, plain_numbers, tmp_path):
    # Each verb meets other dressings, so that together they cover many.
    dressing = dressed(seed + 1000 * list(VERBS).index(verb))
    try:
        found = VERBS[verb](dressing, tmp_path)
    except ValueError as error:
        raised_in = traceback.extract_tb(error.__traceback__)[-1]
        if dressing.is_ordinary or not raised_in.line.startswith("raise"):
            error.add_note(dressing.story)
            raise
        assert xpls.__path__[0] in raised_in.filename
        return
    for ours, expected in zip(found, plain_numbers(verb), strict=True):
        assert_allclose(ours, expected, rtol=1e-6, atol=1e-9, err_msg=dressing.story)
