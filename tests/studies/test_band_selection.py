"""The selection of single bands, and its nested error."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import xpls
from tests import textbook
from tests.archives import Archive
from tests.reference_data import reference_table
from tests.textbook import labelled, toy
from xpls.preprocessing import MSC, SNV, Keep, SavitzkyGolay

pytestmark = pytest.mark.filterwarnings("ignore:Selecting bands does not help")

X, Y = toy()
DS = labelled(X, Y).assign(lot=("sample", np.arange(40) // 4), w=("sample", 1 + np.arange(40) % 3))
METHODS = ["vip", "vip_and_coefficients", "cars"]
SMALL = {"cv": 3, "outer_folds": 3, "n_rounds": 4}


def select(ds=DS, method="vip", **options):
    return ds.pls.select_bands("spectra", "y", method, **SMALL | options)


def test_backward_vip_on_gasoline_predicts_worse_with_every_round():
    ds = reference_table("gasoline")
    train, test = ds.isel(sample=slice(50)), ds.isel(sample=slice(50, None))
    with pytest.warns(xpls.XplsWarning, match="does not help.*Keep all the bands"):
        study = train.pls.select_bands("spectra", "octane", n_components=3)
    models = [
        train.sel(wavelength=kept).pls.fit("spectra", "octane", n_components=3, cv=None)
        for kept in study.kept[:4]
    ]
    assert study.n_bands.values[:4].tolist() == [401, 77, 27, 13]
    errors = [model.pls.score(test).rmsep.item() for model in models]
    assert_allclose(errors, [0.2341, 0.3606, 0.3359, 0.3681], atol=5e-5)


@pytest.mark.parametrize("method", METHODS)
def test_on_pure_noise_only_the_path_looks_good(method):
    rng = np.random.default_rng(0)
    ds = labelled(rng.normal(size=(40, 300)), rng.normal(size=40))
    with pytest.warns(xpls.XplsWarning, match="does not help"):
        study = select(ds, method, cv=5, outer_folds=5, n_rounds=10, max_components=3)
    assert study.rmsecv.min() < 0.7 * study.rmsecv_baseline
    assert study.nested_rmsecv >= study.rmsecv_baseline
    assert not study.helps


@pytest.mark.parametrize("method", METHODS)
def test_a_few_telling_bands_are_found_among_many(method):
    rng = np.random.default_rng(0)
    x, telling = rng.normal(size=(120, 150)), [20, 71, 72, 130]
    ds = labelled(x, x[:, telling] @ [1, -1, 1, 1] + 0.2 * rng.normal(size=120))
    study = select(ds, method, cv=5, n_rounds=15, max_components=5)
    assert study.selected[telling].all()
    assert study.selected.sum() <= 8
    assert study.helps
    assert (study.selection_share[telling] > 0.5).all()


def test_mild_pruning_keeps_a_band_whose_vip_or_coefficient_is_large():
    model = DS.pls.fit("spectra", "y", scale=True, n_components=4)
    b = np.abs(model.coefficients.values[:, 0]) * X.std(0)
    expected = (model.vip.values >= 1.1) | (b >= 1.1 * np.sqrt(np.mean(b**2)))
    study = select(method="vip_and_coefficients", scale=True, n_components=4, threshold=1.1)
    assert_array_equal(study.kept[1], expected)
    assert expected.sum() > (model.vip >= 1.1).sum()


def test_cars_falls_to_two_bands_and_follows_its_seed(on_route):
    one, again, other = (select(on_route(DS), "cars", seed=seed) for seed in (0, 0, 1))
    xr.testing.assert_identical(one, again)
    assert not one.kept.equals(other.kept)
    assert one.n_bands[-1] <= 2
    assert_array_equal(one.kept, select(DS, "cars").kept)


@pytest.mark.parametrize(
    ("method", "steps", "options"),
    [
        ("vip", [SNV()], {"scale": True, "cv": xpls.CV(3, groups="lot")}),
        ("cars", [MSC()], {"cv": xpls.CV(3, scheme="contiguous"), "n_components": 2}),
        ("vip", [], {"cv": xpls.CV(2, scheme="forward"), "select": "randomization"}),
    ],
)
@pytest.mark.filterwarnings("ignore:.*(components were asked for|would prefer no model|contradict)")
def test_the_nested_errors_are_those_of_a_loop_over_the_whole_procedure(method, steps, options):
    options = {"max_components": 3} | options

    def whole(train, *more):
        return train.pls.fit("spectra", "y", preprocess=[*steps, *more], **options)

    def pruned(train):
        found = select(train, method, preprocess=steps, **options | {"outer_folds": 2})
        return whole(train, Keep(found.selected))

    study = select(DS, method, preprocess=steps, outer_folds=options["cv"].n_folds, **options)
    assert_allclose(study.nested_rmsecv, DS.pls.validate(pruned, options["cv"]).rmsecv)
    assert_allclose(study.full_rmsecv, DS.pls.validate(whole, options["cv"]).rmsecv)
    assert_allclose(study.rmsecv_baseline, whole(DS).rmsecv_baseline)


def test_weights_count_in_the_outer_folds():
    study = select(sample_weights="w", n_components=2)
    model = DS.pls.fit("spectra", "y", sample_weights="w", n_components=2, cv=3)
    assert_allclose(study.full_rmsecv, model.rmsecv[-1])
    assert_allclose(study.rmsecv_baseline, model.rmsecv_baseline)


@pytest.mark.parametrize("method", ["simpls", xpls.Smooth(3), xpls.Target(DS.spectra[0])], ids=str)
def test_a_round_is_the_fit_that_keeps_its_bands(method):
    steps, options = [SavitzkyGolay(5, 2, deriv=1)], {"n_components": 2, "cv": 3, "scale": True}
    study = select(preprocess=steps, pls_method=method, **options)
    model = DS.pls.fit(
        "spectra", "y", method=method, preprocess=[*steps, Keep(study.kept[1])], **options
    )
    assert_allclose(study.rmsecv[1], model.rmsecv[-1])


def test_a_mask_also_serves_as_feature_weights():
    study = select(preprocess=[SNV()], n_components=2)
    model = DS.pls.fit(
        "spectra", "y", preprocess=[SNV()], feature_weights=study.kept[1], n_components=2, cv=3
    )
    assert_allclose(study.rmsecv[1], model.rmsecv[-1])


def test_tables_arrays_and_named_variables_give_the_same_path():
    expected, names = select(), [f"v{letter}" for letter in "abcdefghijkl"]
    table = pd.DataFrame(X, columns=names).assign(y=Y)
    named = table.pls.select_bands(names, "y", **SMALL)
    others = DS.spectra.to_pandas().assign(y=Y).pls.select_bands(y="y", **SMALL)
    for study in named, others, DS.spectra.pls.select_bands(DS.y, "vip", **SMALL):
        assert_array_equal(study.kept, expected.kept)
        assert_allclose(study.nested_rmsecv, expected.nested_rmsecv)
    model = table.pls.fit(names, "y", preprocess=[Keep(named.kept[1])])
    only_those = table[named.feature.values[named.kept[1]]]
    assert_allclose(model.pls.predict(only_those), model.fitted)


@pytest.mark.parametrize("method", ["vip", "cars"])
def test_an_archive_is_read_twice_and_once_for_each_outer_fold(method):
    archive = Archive(DS, rows=9)
    study = select(archive.ds, method, preprocess=[SNV()])
    assert archive.reads() == 2 + 3
    xr.testing.assert_allclose(study, select(DS, method, preprocess=[SNV()]))


def test_classes_and_several_responses():
    kinds = np.array(["low", "middle", "high"])[np.argsort(np.argsort(Y)) // 14]
    study = select(DS.assign(y=("sample", kinds)))
    assert sorted(study.response.values) == ["high", "low", "middle"]
    assert study.nested_rmsecv.mean() < study.rmsecv_baseline.mean()


def test_gaps_and_samples_without_a_response():
    x, y = toy(m=2)
    x[3, 4] = y[5, 0] = y[7, 0] = y[7, 1] = np.nan
    options = {"missing": "nipals", "n_components": 2, "cv": 3}
    model = labelled(x, y).pls.fit("spectra", "y", **options)
    assert_allclose(select(labelled(x, y), **options).full_rmsecv, model.rmsecv[-1])


def test_a_list_of_splits_makes_the_outer_folds_too():
    splits = list(textbook.interleaved(40, 4))
    expected = textbook.refit(X, Y, 2, splits).press[-1] / 40
    assert_allclose(select(cv=splits, n_components=2).full_rmsecv ** 2, expected)


def test_the_path_ends_before_too_few_bands():
    assert select().n_bands[-1] < 4 <= select(min_bands=4).n_bands[-1]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: select(method="simpls"), "pls_method="),
        (lambda: select(threshold=0), "threshold must be positive"),
        (lambda: select(outer_folds=1), "outer_folds"),
        (lambda: select(DS.isel(sample=slice(4))), "Without an outer fold.*Too few samples"),
        (lambda: select(cv=None), "cv cannot be None"),
        (lambda: Keep([True, False]), "labelled dimension"),
        (lambda: Keep(select().kept), "labelled dimension"),
        (lambda: Keep(DS.wavelength < 0), "at least one label"),
        (lambda: DS.pls.fit("spectra", "y", preprocess=[Keep([7])]), "Keep names 7"),
    ],
)
def test_bad_input_is_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()
