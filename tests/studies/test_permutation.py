"""The permutation test."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import xpls
from tests import textbook
from tests.archives import Archive
from tests.textbook import labelled, toy
from xpls.fitting import variants


@pytest.mark.parametrize("m", [None, 2])
def test_each_permutation_equals_a_refit_that_chooses_its_size(on_route, m):
    x, y = toy(24, 8, m)
    options = {"max_components": 4, "cv": 3, "select": "min"}
    test = on_route(labelled(x, y)).pls.permutation_test("spectra", "y", 6, seed=3, **options)
    rng, variance = np.random.default_rng(3), y.var(axis=0)
    for number in range(6):
        shuffled = y[rng.permutation(24)].reshape(24, -1)
        q2 = 1 - np.mean(
            textbook.refit(x, shuffled, 4, textbook.interleaved(24, 3)).rmsecv ** 2 / variance,
            axis=1,
        )
        size = q2.argmax() + 1
        left = np.mean(
            (textbook.nipals(x, shuffled, size).predict(x, size) - shuffled) ** 2 / variance
        )
        found = test.isel(permutation=number)
        assert_allclose(
            [found.null_n_components, found.null_q2, found.null_r2], [size, q2.max(), 1 - left]
        )
    assert test.p_value == 1 / 7
    assert test.permuted == "samples"


def test_p_values_of_noise_are_uniform():
    x, rng = toy(30)[0], np.random.default_rng(0)
    p = [
        float(
            labelled(x, rng.normal(size=30))
            .pls.permutation_test("spectra", "y", 99, seed, max_components=4, cv=5)
            .p_value
        )
        for seed in range(150)
    ]
    assert min(p) >= 0.01
    assert stats.kstest(p, "uniform").pvalue > 0.05


def test_replicates_of_noise_are_swapped_whole():
    """Shuffling single scans would find these groups of like scans significant."""
    rng, group = np.random.default_rng(0), np.arange(36) // 3
    x, y = toy(12)[0][group] + 0.01 * rng.normal(size=(36, 12)), rng.normal(size=12)[group]
    cv = xpls.CV(4, groups="group")
    test = labelled(x, y, group=group).pls.permutation_test(
        "spectra", "y", 3, n_components=2, cv=cv
    )
    assert test.permuted == "between groups"
    swapped = y[::3][np.random.default_rng(0).permutation(12)][group]
    rmsecv = textbook.refit(x, swapped, 2, textbook.splits_of(group % 4)).rmsecv[-1, 0]
    assert_allclose(test.null_q2[0], 1 - rmsecv**2 / y.var())


def test_values_that_vary_within_groups_stay_in_them():
    rng, group = np.random.default_rng(0), np.arange(40) % 8
    x = group[:, None] + 0.01 * rng.normal(size=(40, 5))
    ds = labelled(x, group + 1.2 * rng.normal(size=40), group=group)
    with pytest.warns(xpls.XplsWarning, match="shuffled within"):
        test = ds.pls.permutation_test("spectra", "y", 50, n_components=1, cv="group")
    assert test.permuted == "within groups"
    assert_allclose(test.null_q2, test.q2, atol=0.01)  # The groups' means are all that x knows.
    assert test.null_q2.std() > 0


def test_an_archive_is_read_twice_for_all_permutations():
    ds = labelled(*toy(60))
    archive = Archive(ds, rows=25)
    lazy = archive.ds.pls.permutation_test("spectra", "y", 300, max_components=4)
    assert archive.reads() == 2
    xr.testing.assert_allclose(lazy, ds.pls.permutation_test("spectra", "y", 300, max_components=4))
    assert_array_equal(lazy.permutation, np.arange(1, 301))


@pytest.mark.parametrize("shape", [(30, 12), (14, 40)])
@pytest.mark.parametrize("cv", [4, "loo", xpls.CV(3, scheme="forward")], ids=str)
def test_principal_axes_change_no_figure(shape, cv, monkeypatch):
    x, y = toy(*shape, m=2)
    x[:, 3], x[5] = 7.0, np.nan
    ds = labelled(x, y).assign(w=("sample", np.linspace(1, 3, len(x))))
    gains = {ds.wavelength.values[0]: 3.0}
    options = {"max_components": 3, "cv": cv, "sample_weights": "w", "feature_weights": gains}
    found = []
    for turn in False, True:
        monkeypatch.setattr(variants, "principal_axes_pay_off", lambda *_, turn=turn: turn)
        with xpls.set_options(route="downdates"):
            found.append(ds.pls.permutation_test("spectra", "y", 9, **options))
    xr.testing.assert_allclose(*found, rtol=1e-8)


def test_many_permutations_of_real_spectra_equal_refits(tecator):
    x, y, rng = tecator.spectra.values, tecator.fat.values, np.random.default_rng(0)
    test = tecator.pls.permutation_test("spectra", "fat", 60, n_components=20)
    for found in test.null_q2[:5]:
        folds = textbook.interleaved(len(x), 10)
        errors = textbook.refit(x, y[rng.permutation(len(x))], 20, folds).rmsecv
        assert_allclose(found, 1 - errors[-1] ** 2 / y.var(), rtol=1e-7)


def test_classes_are_tested_by_the_q2_of_their_dummies():
    x, y = toy()
    test = labelled(x, np.where(y > 5, "sick", "well")).pls.permutation_test(
        y="y", n_permutations=19, n_components=2
    )
    dummy = (y > 5) * 1.0
    error = textbook.refit(x, dummy, 2, textbook.interleaved(40)).rmsecv[-1]
    assert_allclose(test.q2, 1 - error**2 / dummy.var())
    assert test.p_value == 0.05
