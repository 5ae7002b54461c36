"""Every route gives what a plain refit of each fold gives."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import xpls
from tests import textbook
from tests.archives import Archive
from tests.conftest import ROUTES
from xpls.engine.routes import choice


def chunkings(n):
    cuts = st.lists(st.integers(0, n), max_size=4)
    return cuts.map(lambda at: tuple(np.diff([0, *sorted(at), n]).tolist()))


@pytest.mark.parametrize("route", ROUTES)
@settings(max_examples=40)
@given(data=st.data())
def test_route_equals_a_refit_of_each_fold(route, data):
    draw = data.draw
    n, k, m = draw(st.integers(14, 30)), draw(st.integers(4, 40)), draw(st.integers(1, 3))
    m = 1 if route == "krylov" else m
    seed, size = draw(st.integers(0, 99)), draw(st.integers(1, 4))
    x, y = textbook.toy(n, k, m, seed)
    rng = np.random.default_rng(seed)
    weights = rng.uniform(0.2, 3, n) if draw(st.booleans()) else np.ones(n)
    factors = rng.uniform(0.5, 2, k) if draw(st.booleans()) else np.ones(k)
    options = {
        "center": route == "krylov" or draw(st.booleans()),
        "scale": route != "row_space" and draw(st.sampled_from([False, True, "pareto"])),
        "scale_y": draw(st.booleans()),
    }
    n_folds = draw(st.sampled_from([2, 3, 7, n]))
    ds = textbook.labelled(x, y, weight=weights)
    if route not in ("row_space", "krylov") and draw(st.booleans()):
        ds = ds.chunk(sample=draw(chunkings(n)), wavelength=draw(chunkings(k)))

    with xpls.set_options(route=route, memory=draw(st.sampled_from(["2GB", "150kB"]))):
        model = ds.pls.fit(
            "spectra",
            "y",
            n_components=size,
            cv=n_folds,
            sample_weights="weight",
            feature_weights=dict(zip(ds.wavelength.values, factors, strict=True)),
            **options,
        ).load()

    folds = textbook.refit(
        x, y, size, textbook.interleaved(n, n_folds), weights, factors=factors, **options
    )
    whole = textbook.nipals(x, y, size, weights, factors=factors, **options)
    scores, rest = whole.project(x, size)
    expected = {
        "press": folds.press,
        "cv_predictions": folds.predictions,
        "cv_q": folds.q,
        "coefficient_se": np.sqrt((n_folds - 1) * folds.coefficients.var(axis=0)),
        "coefficients": whole.coefficients(size),
        "x_weights": whole.w.T,
        "x_loadings": whole.p.T,
        "y_loadings": whole.c.T,
        "x_scores": scores,
        "fitted": whole.predict(x, size),
        "fitted_q": np.sum(rest**2, axis=1),
    }
    for name, values in expected.items():
        assert_allclose(model[name], values, rtol=1e-6, atol=1e-8, err_msg=name)


def test_tecator_at_twenty_components_is_within_a_millionth_of_a_deviation(tecator, on_route):
    x, y = tecator.spectra.values, tecator.fat.values
    model = on_route(tecator).pls.fit("spectra", "fat", n_components=20)
    folds = textbook.refit(x, y, 20, textbook.interleaved(len(x)))
    assert_allclose(
        model.fitted, textbook.nipals(x, y, 20).predict(x, 20), rtol=0, atol=1e-6 * y.std()
    )
    assert_allclose(model.cv_predictions, folds.predictions, rtol=0, atol=1e-6 * y.std())
    assert_allclose(model.rmsecv, folds.rmsecv, rtol=0, atol=1e-6 * y.std())


@pytest.fixture
def routes_taken(monkeypatch):
    taken, choose = [], choice.choose
    monkeypatch.setattr(choice, "choose", lambda *args: taken.append(choose(*args)) or taken[-1])
    return taken


@pytest.mark.parametrize("route", ROUTES)
def test_a_forced_route_is_taken(tecator, routes_taken, route):
    with xpls.set_options(route=route):
        tecator.pls.fit("spectra", "fat")
    assert routes_taken == [route]


@pytest.mark.parametrize(
    ("shape", "options", "route"),
    [
        ((20_000, 200), {}, "moments"),
        ((700, 200), {"cv": "loo"}, "downdates"),
        ((50, 5000), {"cv": "loo"}, "row_space"),
        ((50, 5000), {"scale": True, "cv": "loo"}, "krylov"),
        ((50, 5000), {"scale": True, "center": False}, "products"),
    ],
)
def test_the_shape_chooses_the_route(routes_taken, shape, options, route):
    xpls.datasets.mixtures(*shape).pls.fit("spectra", "c1", **options)
    assert routes_taken == [route]


@pytest.mark.parametrize(
    "cv", [10, "loo", xpls.CV(4, scheme="random", repeats=3), xpls.CV(4, mode="sequential"), None]
)
def test_one_read_fits_one_more_loads_and_none_predicts(cv):
    ds = xpls.datasets.mixtures(90, 30)
    archive = Archive(ds, rows=20)
    steps = [xpls.preprocessing.SNV()]
    model = archive.ds.pls.fit("spectra", "c1", cv=cv, n_components=4, preprocess=steps)
    assert archive.reads() == 1
    assert model.x_scores.chunks is not None
    model.pls.predict(ds)
    model.pls.summary()
    model.coefficients.load()
    assert archive.reads() == 0
    model.load()
    assert archive.reads() == 1


@pytest.mark.parametrize(("n_bands", "cv"), [(400, 5), (60, "loo"), (120, 12)])
def test_a_small_budget_takes_more_reads_for_the_same_model(n_bands, cv):
    ds = xpls.datasets.mixtures(90, n_bands)
    archive = Archive(ds, rows=20)
    with xpls.set_options(memory="4MB"):
        model = archive.ds.pls.fit("spectra", "c1", cv=cv, n_components=4)
    assert archive.reads() > 1
    expected = ds.pls.fit("spectra", "c1", cv=cv, n_components=4)
    for name in expected.data_vars:
        assert_allclose(model[name], expected[name], rtol=1e-6, atol=1e-9, err_msg=name)
    assert json.loads(model.attrs["xpls_recipe"]) == json.loads(expected.attrs["xpls_recipe"])


def test_options_are_restored_and_checked():
    from xpls.engine.settings import OPTIONS

    before = OPTIONS.memory
    with xpls.set_options(memory="5MB"):
        assert OPTIONS.memory == 5_000_000
    assert OPTIONS.memory == before
    with pytest.raises(ValueError, match="memory must be a size"):
        xpls.set_options(memory="plenty")


def test_progress_shows_only_when_asked_or_watched(capsys):
    ds = xpls.datasets.mixtures(90, 30, chunks=20)
    ds.pls.fit("spectra", "c1")
    assert capsys.readouterr().err == ""
    ds.pls.fit("spectra", "c1", progress=True)
    assert "Reading" in capsys.readouterr().err
