"""`autofit`: its members are ordinary models, and its error allows for the search."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import xpls
from tests import textbook
from tests.archives import Archive
from xpls.kinds import search
from xpls.preprocessing import SNV, Crop

pytestmark = pytest.mark.filterwarnings("ignore:.*the other samples contradict")

X, LINEAR = textbook.toy(m=2)
Y = 20 + LINEAR + 0.1 * LINEAR**2
W = np.linspace(1, 3, 40)
DS = textbook.labelled(X, Y[:, 0], other=Y[:, 1], w=W, lot=np.arange(40) // 2)
QUICK = {"candidates": {"raw": [], "snv": [SNV()]}, "cv": 4, "max_components": 5}


@pytest.fixture(scope="module")
def model():
    return DS.pls.autofit("spectra", ["y", "other"], sample_weights="w", **QUICK)


def test_a_prediction_is_the_weighted_mean_of_the_members(model):
    weights = model.member_weights
    each = [model.pls.member(name).pls.predict(DS) for name in model.member.values]
    assert_allclose(model.pls.predict(DS), np.einsum("cnm,cm->nm", each, weights))
    assert_allclose(weights.sum("member"), 1)
    assert weights.min() >= 0


def test_a_member_is_the_model_that_its_own_recipe_gives(model):
    for name in model.member.values:
        member = model.pls.member(name)
        assert_allclose(member.pls.refit(DS).pls.predict(DS), member.pls.predict(DS))


def test_one_linear_candidate_is_plain_pls_with_its_size_chosen_without_each_fold():
    options = {"linear": True, "max_components": 5, "sample_weights": "w"}
    model = DS.pls.autofit("spectra", "y", {"raw": []}, cv=xpls.CV(4, groups="lot"), **options)
    splits = textbook.splits_of(DS.lot.values % 4)
    by_size = np.array([textbook.refit(X, Y[:, :1], a, splits, W).predictions for a in range(1, 6)])

    def size(rows):
        errors = (by_size[:, rows, 0] - Y[rows, 0]) ** 2 @ W[rows]
        return 1 + np.argmax(errors <= errors.min() * (1 + np.sqrt(2 / len(rows))))

    for train, test in splits:
        assert_allclose(model.cv_predictions[test], by_size[size(train) - 1, test])
    best = size(np.arange(40))
    assert_allclose(model.pls.predict(DS), textbook.nipals(X, Y[:, :1], best, W).predict(X, best))
    errors = model.cv_predictions[:, 0] - Y[:, 0]
    assert_allclose(model.rmsecv, np.sqrt(np.average(errors**2, weights=W)))


def test_it_halves_the_error_on_fat(tecator):
    train, test = (tecator.sel(sample=(tecator.specimen % 4 == 0) == held) for held in (0, 1))
    model = train.pls.autofit("spectra", "fat", {"snv": SNV()}, cv=xpls.CV(5, groups="specimen"))
    assert model.pls.score(test).rmsep < 2.323 / 2  # The error of R pls on the raw spectra.
    assert {"local by scores", "local by correlation"} < set(model.pls.summary().model)


def test_the_summary_and_the_plot_list_what_was_tried(model):
    table = model.pls.summary()
    assert set(table.pretreatment) == {"raw", "snv"}
    assert_allclose(table.weight.groupby("response").sum(), 1)
    assert table.loc["raw, local by scores"].setting.str.contains("need 100 samples").all()
    ax = model.pls.plot.candidates(response="other")
    drawn = np.concatenate([points.get_offsets()[:, 0] for points in ax.collections])
    assert set(drawn) == set(table.xs("other", level="response").rmsecv.dropna())


def test_it_is_deterministic_and_shows_progress(model, capsys):
    again = DS.pls.autofit("spectra", ["y", "other"], sample_weights="w", progress=True, **QUICK)
    xr.testing.assert_identical(again, model)
    assert "Searching" in capsys.readouterr().err


def test_named_variables_get_no_steps_along_them():
    table = pd.DataFrame(X[:, :4], columns=list("abcd")).assign(y=Y[:, 0])
    tried = table.pls.autofit(list("abcd"), "y", linear=True, cv=4).candidate_pretreatment
    assert tried.values.tolist() == ["raw", "raw scaled"]


def test_an_uneven_axis_with_a_hole_still_gets_derivatives():
    ds = xpls.datasets.mixtures(40, 60).drop_isel(wavelength=range(30, 40))
    ds["wavelength"] = 1e7 / ds.wavelength
    assert ds.pls.autofit("spectra", "c1", linear=True, cv=3).candidate_rmsecv.notnull().all()


def test_a_candidate_that_cannot_work_is_listed_with_its_reason():
    candidates = {"far": [Crop((1, 2))], "snv": [SNV()]}
    with pytest.warns(xpls.XplsWarning, match="'far' was left out. The range"):
        model = DS.pls.autofit("spectra", "y", candidates, linear=True, cv=3)
    assert model.member.values.tolist() == ["snv, linear"]
    assert model.pls.summary().setting["far, linear"].startswith("skipped")
    with pytest.raises(ValueError, match="No candidate can be fitted"):
        DS.pls.autofit("spectra", "y", {"far": candidates["far"]})


def test_steps_that_lower_the_rank_are_not_skipped():
    table = DS.pls.autofit("spectra", "y", cv=3).pls.summary()
    assert set(table.model[table.rmsecv.isna()]) == {"local by scores", "local by correlation"}


def test_an_archive_is_searched_on_some_samples_and_weighed_on_all(monkeypatch):
    monkeypatch.setattr(search, "MOST_SEARCHED", 30)
    archive = Archive(DS, 20)
    lazy, expected = (ds.pls.autofit("spectra", "y", **QUICK) for ds in (archive.ds, DS))
    assert (lazy.n_searched, lazy.n_predictions) == (30, 40)
    assert_allclose(lazy.cv_predictions, expected.cv_predictions, rtol=1e-6)
    archive.reads()
    predicted = lazy.pls.predict(archive.ds)
    assert archive.reads() == 0
    assert_allclose(predicted.compute(), expected.pls.predict(DS), rtol=1e-6)
    assert archive.reads() == 1


def test_with_a_random_response_it_finds_nothing_and_says_so():
    noise = DS.y.copy(data=np.random.default_rng(1).normal(size=40))
    with pytest.warns(xpls.XplsWarning, match="autofit found nothing that predicts 'y'"):
        model = DS.spectra.pls.autofit(noise, cv=5)
    assert model.rmsecv > 0.95 * model.rmsecv_baseline


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cv": None}, "neither None nor sequential"),
        ({"candidates": {}}, "one or more distinct names"),
        ({"candidates": [[SNV()], [SNV()]]}, "distinct names"),
        ({"linear": "yes"}, "linear='yes'"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        DS.pls.autofit("spectra", "y", **options)
