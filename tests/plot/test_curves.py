"""Plots by the number of components, and those of studies."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import xpls
from tests.plot.drawn import entries, heights, labelled, line
from xpls.preprocessing import SNV, Crop


def test_validation_shows_both_errors_the_size_and_the_bound(model):
    ax, size, n = model.pls.plot.validation(), int(model.n_components), model.sizes["sample"]
    rmsecv = model.rmsecv.values[:, 0]
    assert_allclose(line(ax, "RMSECV"), [range(1, 13), rmsecv])
    assert_allclose(ax.lines[1].get_ydata(), model.rmsec[:, 0])
    assert_allclose(line(ax, f"size {size}").ravel(), [size, rmsecv[size - 1]])
    assert_allclose(line(ax, "χ²")[1], rmsecv.min() * np.sqrt(n / stats.chi2.ppf(0.05, n)))


def test_validation_pools_several_responses_or_shows_one(several):
    ax, variance = several.pls.plot.validation(), several.observed.var("sample")
    for drawn, errors in zip(ax.lines, (several.rmsecv, several.rmsec), strict=False):
        assert_allclose(drawn.get_ydata(), np.sqrt((errors**2 / variance).mean("response")))
    ax = several.pls.plot.validation(response="protein")
    assert_allclose(line(ax, "RMSECV")[1], several.rmsecv.sel(response="protein"))
    assert "χ² bound" not in entries(ax)


def test_validation_of_pca_and_of_classes(acids, discriminant):
    x = acids.descriptors.values
    shares = np.linalg.eigvalsh(np.corrcoef(x.T))[::-1][:3] / 7
    ax = acids.pls.fit_pca(scale=True, n_components=3).pls.plot.validation()
    assert_allclose(line(ax, "cumulative")[1], 100 * shares.cumsum())
    ax = discriminant.pls.plot.validation()
    assert_allclose(line(ax, "cross-validated")[1], 100 * discriminant.cv_error_rate)


def test_gamma(acids):
    model = acids.pls.fit(y="DDGTS", method=xpls.Powered(), n_components=3, cv=None)
    assert_allclose(model.pls.plot.gamma().lines[0].get_xydata(), np.c_[[1, 2, 3], model.gamma])


def test_compare_lists_the_best_first(train):
    candidates = {"narrow": [Crop((850, 870))], "snv": [SNV()]}
    study = train.pls.compare("spectra", ["protein", "fat"], candidates, max_components=5)
    ax, fat = study.pls.plot.compare(response="fat"), study.sel(response="fat")
    narrow, snv = study.n_components.values
    assert entries(ax) == [f"snv ({snv})", f"narrow ({narrow})", "(chosen size)"]
    assert_allclose(line(ax, "narrow")[1], fat.rmsecv.sel(candidate="narrow"))
    assert_allclose(line(ax, "(chosen"), [fat.n_components[::-1], fat.chosen_rmsecv[::-1]])


def test_each_interval_is_a_bar_over_its_bands(train):
    study = train.pls.select_intervals("spectra", "fat", n_intervals=5, max_components=4)
    ax = study.pls.plot.select_intervals()
    for label, at in ("selected", study.selected), ("left out", ~study.selected):
        (bars,) = (bars for bars in ax.containers if bars.get_label() == label)
        assert_allclose(heights(bars), study.rmsecv[at, 0])
        assert_allclose([bar.get_x() for bar in bars], study.low[at], atol=1)
        assert_allclose([bar.get_x() + bar.get_width() for bar in bars], study.high[at], atol=1)
    assert_allclose(line(ax, "whole spectrum")[1], study.full_rmsecv.item())
    assert_allclose(line(ax, "selected together")[1], study.best_rmsecv.item())


def test_the_permutations_are_counted_beside_the_real_q2(acids):
    study = acids.pls.permutation_test(y="DDGTS", scale=True, n_permutations=49)
    ax = study.pls.plot.permutation_test()
    counts, centres = heights(ax.patches), [bar.get_center()[0] for bar in ax.patches]
    assert sum(counts) == 49
    middle = np.average(centres, weights=counts)
    assert middle == pytest.approx(float(study.null_q2.mean()), abs=ax.patches[0].get_width() / 2)
    (real,) = labelled(ax, "real")
    assert_allclose(real.get_xdata(), study.q2)
    assert real.get_label().endswith(f"p = {float(study.p_value):.3g}")
