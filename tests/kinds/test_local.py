"""Local PLS against a plain loop, which fits one textbook model at a time."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import xpls
from tests import textbook
from xpls.preprocessing import MSC, OSC, SNV

# Small folds of toy data earn these.
pytestmark = pytest.mark.filterwarnings("ignore:.*(other samples contradict|found nothing)")

X, Y = textbook.toy(70, 14, m=2)
Y[:, 0] += X[:, 0] ** 2 / 4
W = np.linspace(1, 3, 70)
DS = textbook.labelled(X, Y[:, 0], water=Y[:, 1], w=W, lot=np.arange(70) // 5)
TRAIN, NEW = DS.isel(sample=slice(60)), DS.isel(sample=slice(60, None))
SMALL = {"neighbours": 20, "distance": "scores", "max_components": 6, "global_components": 4}


def fit(data=TRAIN, y="y", **options):
    return data.pls.fit_local("spectra", y, **SMALL | options)


def plain_distances(x, y, queries, w=None, distance="scores", scale=True, factors=1):
    if distance == "correlation":
        return 1 - np.corrcoef(queries, x)[: len(queries), len(queries) :]
    w = np.ones(len(x)) if w is None else w
    model = textbook.nipals(x, y, 4, w, scale=scale, factors=factors)
    scores, new = model.project(x, 4)[0], model.project(queries, 4)[0]
    return np.linalg.norm((new[:, None] - scores) / textbook.spread(scores, w, True), axis=-1)


def plain(x, y, queries, w=None, k=20, sizes=range(3, 7), weighted=True, clip=True, **options):
    """The predictions (Q, M)."""
    y, w, found = y.reshape(len(x), -1), np.ones(len(x)) if w is None else w, []
    scaling = {"scale": options.get("scale", True), "factors": options.get("factors", 1)}
    for query, every in zip(queries, plain_distances(x, y, queries, w, **options), strict=True):
        rows = np.argsort(every)[:k]
        d, weights = every[rows], w[rows]
        if weighted:
            mad = 1.4826 * np.median(np.abs(d - np.median(d)))
            near = np.exp(-d / (2 * mad)) * (d < np.median(d) + 4 * mad)
            weights = weights * np.maximum(near / near.max(), 1e-5)
        for own in y[rows].T:
            model = textbook.nipals(x[rows], own, sizes[-1], weights, **scaling)
            risks = [
                np.linalg.norm(model.project(query[None], a)[1])
                * np.linalg.norm(model.coefficients(a)[:, 0] * model.x_scale)
                for a in sizes
            ]
            by_size = [model.predict(query[None], a).item() for a in sizes]
            mean = np.average(by_size, weights=1 / np.array(risks))
            found.append(np.clip(mean, own.min(), own.max()) if clip else mean)
    return np.reshape(found, (len(queries), -1))


FACTORS = np.linspace(0.5, 2, 14)
BY_BAND = pd.Series(FACTORS, DS.wavelength.values)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, {}),
        ({"neighbours": 40}, {"k": 40}),  # More than twice the bands, and so not by a Gram matrix.
        ({"distance": "correlation"}, {"distance": "correlation"}),
        ({"weighted": False, "clip": False}, {"weighted": False, "clip": False}),
        ({"scale": False, "min_components": 1}, {"scale": False, "sizes": range(1, 7)}),
        ({"scale": "pareto", "n_components": 2}, {"scale": "pareto", "sizes": [2]}),
        ({"scale": BY_BAND}, {"scale": FACTORS}),
        ({"feature_weights": BY_BAND}, {"factors": FACTORS}),
        ({"sample_weights": "w"}, {"w": W[:60]}),
    ],
)
def test_predictions_are_a_plain_loops(options, expected):
    model = fit(y=["y", "water"], cv=2, **options)
    assert_allclose(model.pls.predict(NEW), plain(X[:60], Y[:60], X[60:], **expected), rtol=1e-7)


@pytest.mark.parametrize("scale", [False, True])
def test_each_fold_has_its_own_library_and_scores(on_route, scale):
    model = fit(on_route(TRAIN), cv=xpls.CV(3, groups="lot"), sample_weights="w", scale=scale)
    x, y, w, expected = X[:60], Y[:60, 0], W[:60], np.empty((60, 1))
    for train, test in textbook.splits_of(np.arange(60) // 5 % 3):
        expected[test] = plain(x[train], y[train], x[test], w[train], scale=scale)
    assert_allclose(model.cv_predictions, expected, rtol=1e-7)
    assert_allclose(model.rmsecv, np.average((expected[:, 0] - y) ** 2, weights=w) ** 0.5)


@pytest.mark.parametrize("steps", [[MSC()], [OSC(1)]])
def test_steps_learn_again_in_each_fold(steps):
    model = fit(preprocess=steps, cv=3)
    for train, test in textbook.interleaved(60, 3):
        alone = fit(TRAIN.isel(sample=train), preprocess=steps, cv=2)
        assert_allclose(model.cv_predictions[test], alone.pls.predict(TRAIN.isel(sample=test)))


def test_a_random_response_is_not_found_even_after_osc():
    rng = np.random.default_rng(1)
    noise = textbook.labelled(rng.normal(size=(60, 200)), rng.normal(size=60))
    with pytest.warns(xpls.XplsWarning, match="Local PLS found nothing"):
        model = fit(noise, preprocess=OSC(2), cv=3)
    assert model.rmsecv > 0.9 * noise.y.std()


def test_repeated_rounds_are_averaged():
    first, second = textbook.interleaved(60, 3), textbook.splits_of(np.arange(60) // 30)
    rounds = [[tuple(map(np.flatnonzero, pair)) for pair in one] for one in (first, second)]
    each = [fit(cv=splits).cv_predictions for splits in rounds]
    assert_allclose(fit(cv=rounds[0] + rounds[1]).cv_predictions, np.mean(each, axis=0))


def test_forward_folds_have_only_earlier_neighbours_however_few():
    model = fit(TRAIN.assign_coords(sample=range(60)), cv=xpls.CV(4, scheme="forward"))
    neighbours, first = model.pls.diagnose().neighbours, np.flatnonzero(model.fold == 0)
    assert first[0] < 20
    assert (neighbours < neighbours.sample).all()
    assert (neighbours[first, first[0] :] == -1).all()
    expected = plain(X[: first[0]], Y[: first[0], 0], X[first], k=first[0])
    assert_allclose(model.cv_predictions[first], expected, rtol=1e-7)


def test_the_setting_with_the_least_error_is_chosen():
    model = fit(neighbours=None, distance=None, cv=3)
    table = model.pls.summary()
    assert table.index.tolist() == [(d, k) for d in ("scores", "correlation") for k in (25, 50, 60)]
    assert table.rmsecv["correlation", 25] == pytest.approx(
        fit(neighbours=25, distance="correlation", cv=3).rmsecv.item()
    )
    chosen = model.distance_measure.item(), model.n_neighbours.item()
    assert table.index[table.chosen].tolist() == [table.rmsecv.idxmin()] == [chosen]
    several = fit(y=["y", "water"], neighbours=[10, 20], cv=3).pls.summary()
    assert several.index.names == ["distance", "neighbours", "response"]


def test_a_large_library_is_validated_on_a_subset():
    whole, some = fit(cv=3), fit(cv=3, max_cv_samples=25)
    asked = some.cv_predictions.notnull().values[:, 0]
    assert asked.sum() == some.n_predictions == 25
    assert_allclose(some.cv_predictions[asked], whole.cv_predictions[asked])
    assert_array_equal(some.pls.diagnose().neighbour_distances[:, 0].notnull(), asked)


def test_without_folds_a_sample_is_not_its_own_neighbour():
    model = fit(cv=None, distance="correlation")
    assert "cv_predictions" not in model
    expected = plain(X[1:60], Y[1:60, 0], X[:1], distance="correlation")
    assert_allclose(model.fitted[:1], expected)
    with pytest.warns(xpls.XplsWarning, match="cv=None"):
        report = model.pls.diagnose(NEW)
    assert (report.lower < report.upper).all()


def test_a_transform_and_dropped_samples():
    data = TRAIN.assign(y=np.exp(TRAIN.y / 10)).copy(deep=True)
    data.spectra[3, 2], data.y[5], data.spectra[7] = np.nan, np.nan, 1.0
    model = fit(data, y_transform="log", missing="drop", preprocess=SNV(), cv=3)
    kept = np.delete(np.arange(60), [3, 5, 7])
    assert_array_equal(model.library_sample, TRAIN.sample[kept])
    x = (X - X.mean(axis=1, keepdims=True)) / X.std(axis=1, ddof=1, keepdims=True)
    expected = np.exp(plain(x[kept], Y[kept, 0] / 10, x[60:]))
    assert_allclose(model.pls.predict(NEW), expected, rtol=1e-7)
    report = model.pls.diagnose(data.isel(sample=[3, 4]))
    assert report.prediction.isnull().squeeze().values.tolist() == [True, False]
    assert report.neighbours[:, 0].isnull().values.tolist() == [True, False]


@pytest.mark.parametrize("distance", ["scores", "correlation"])
def test_diagnose_names_the_neighbours(distance):
    report = fit(distance=distance, cv=3).pls.diagnose(NEW)
    expected = plain_distances(X[:60], Y[:60, 0], X[60:], distance=distance)
    assert_array_equal(report.neighbours, TRAIN.sample.values[np.argsort(expected)[:, :20]])
    assert_allclose(report.neighbour_distances, np.sort(expected)[:, :20], rtol=1e-7)


def test_a_samples_group_is_never_among_its_neighbours():
    neighbours = fit(cv="lot").pls.diagnose().neighbours
    lots = TRAIN.lot.to_series()[neighbours.values.ravel()].to_numpy().reshape(60, 20)
    assert (lots != TRAIN.lot.values[:, None]).all()


def test_isolation_holds_its_level_and_finds_a_stranger():
    ds = textbook.labelled(*textbook.toy(900, 14))
    model, new = fit(ds.isel(sample=slice(300))), ds.isel(sample=slice(300, None))
    for level in (0.8, 0.95):
        share = model.pls.diagnose(new, level).isolated.mean()
        assert share == pytest.approx(1 - level, rel=0.5)
    stranger = new.spectra[0] + 30 * model.pls.member("linear").x_loadings.values[:, 0]
    assert model.pls.diagnose(stranger).isolated


def test_samples_along_several_dimensions_are_named_in_text():
    grid = pd.MultiIndex.from_product([list("abcdef"), range(10)], names=["row", "column"])
    stacked = TRAIN.drop_vars("sample").assign_coords(
        xr.Coordinates.from_pandas_multiindex(grid, "sample")
    )
    for data in (stacked, stacked.unstack(), stacked.unstack().chunk(row=4, column=3)):
        report = fit(data, cv=3).pls.diagnose(TRAIN.spectra[12])
        assert report.neighbours[0] == "('b', 2)"
        assert report.neighbour_distances[0] == 0


@pytest.mark.filterwarnings("ignore:Neighbouring rows look like replicates")
@pytest.mark.parametrize("options", [{}, {"modified": True}, {"scale": False}, {"neighbours": 40}])
def test_copies_of_one_spectrum_give_their_mean(options):
    y = np.r_[np.linspace(4, 6, 40), Y[:60, 0]]
    data = textbook.labelled(np.vstack([np.tile(X[60], (40, 1)), X[:60]]), y)
    model = fit(data, cv=3, **options)
    report, k = model.pls.diagnose(NEW.spectra[0]), int(model.n_neighbours)
    assert_array_equal(report.neighbours, data.sample[:k])  # Of those that tie, the earliest.
    assert_allclose(report.prediction, y[:k].mean())
    assert np.isfinite(model.cv_predictions).all()
    assert report.isolation_limit > 0


@pytest.mark.parametrize("modified", [False, True])
def test_neighbours_with_one_response_give_that(modified):
    shift = np.where(np.arange(70) % 2, 100.0, 0.0)
    data = textbook.labelled(X + shift[:, None], np.where(shift, 0.1, Y[:, 0]))
    model = fit(data, global_components=1, clip=False, modified=modified, cv=3)
    assert (model.pls.predict(data)[1::2] == 0.1).all()


@pytest.mark.parametrize(("n", "n_bands"), [(3, 14), (6, 14), (30, 1), (30, 2)])
def test_tiny_sets_give_back_their_own_linear_response(n, n_bands):
    data = textbook.labelled(X[:n, :n_bands], X[:n, :n_bands].sum(axis=1) + 1)
    model = data.pls.fit_local("spectra", "y")
    assert_allclose(model.pls.predict(data)[:, 0], data.y, atol=1e-2)
    assert np.isfinite(model.pls.diagnose(data).upper).all()


def test_tables_arrays_and_named_variables():
    expected = fit(cv=3).pls.predict(NEW)
    array = TRAIN.spectra.pls.fit_local(TRAIN.y, cv=3, **SMALL)
    assert_allclose(array.pls.predict(NEW.spectra), expected)
    table = pd.DataFrame(X, columns=list("abcdefghijklmn")).assign(y=Y[:, 0])
    model = table[:60].pls.fit_local(list(table)[:-1], "y", cv=3, **SMALL | {"distance": None})
    assert_allclose(model.pls.predict(table[60:]), expected)
    assert model.tried_distance.values.tolist() == ["scores"]


@pytest.mark.parametrize("name", ["model.nc", "model.zarr"])
def test_the_library_is_saved_even_without_the_samples(name, tmp_path):
    model = fit(preprocess=MSC(), scale=BY_BAND, cv=3)
    model.pls.save(tmp_path / name, samples=False)
    loaded = xpls.load(tmp_path / name)
    assert "sample" not in loaded.dims
    xr.testing.assert_identical(loaded.pls.diagnose(NEW), model.pls.diagnose(NEW))
    assert loaded.pls.refit(DS, neighbours=30, clip=False).library.sizes["library_sample"] == 70


def test_plots():
    model = fit(cv=3)
    points = model.pls.plot.predicted().collections[0].get_offsets()
    assert_allclose(np.sort(points[:, 1]), np.sort(model.cv_predictions[:, 0]))
    assert len(model.pls.plot.overview().axes) == 4
    plt.close("all")


def test_more_neighbours_than_samples_means_all_of_them():
    with pytest.warns(xpls.XplsWarning, match="80 neighbours .* only 60"):
        model = fit(neighbours=80, weighted=False, clip=False, n_components=3, cv=3)
    linear = textbook.nipals(X[:60], Y[:60, 0], 3, scale=True)
    assert_allclose(model.pls.predict(NEW), linear.predict(X[60:], 3))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"neighbours": 1}, "at least 2"),
        ({"neighbours": 0.3}, "whole number"),
        ({"neighbours": []}, "neighbours is empty"),
        ({"neighbours": None, "cv": None}, "pass one"),
        ({"distance": "score"}, "Did you mean 'scores'"),
        ({"min_components": 9}, "exceeds max_components=6"),
        ({"min_components": 2, "n_components": 3}, "one size"),
        ({"missing": "em"}, "'raise', 'drop'"),
        ({"global_components": 0}, "global_components"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        fit(**options)


def test_an_edited_model_and_another_size_are_refused():
    model = fit(cv=3)
    with pytest.raises(ValueError, match="library had 60 samples and has 30"):
        model.isel(library_sample=slice(30)).pls.predict(NEW)
    with pytest.raises(ValueError, match="n_neighbours is not"):
        model.assign(n_neighbours=10).pls.predict(NEW)
    with pytest.raises(ValueError, match="does not apply to a local PLS"):
        model.pls.predict(NEW, n_components=2)
