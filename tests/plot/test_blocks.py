"""Plots of blocks, side by side and on their own axes, and maps of three-way data."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.kinds.test_blocks import DS, NAMES
from tests.labels.test_three_way import MASKED, fit
from tests.plot.drawn import entries, heights, tick_names


@pytest.fixture(scope="module")
def fused():
    return DS.pls.fit(NAMES, "y", blocks=True, n_components=2)


def test_blocks_stand_side_by_side_and_are_not_joined(fused):
    ax = fused.pls.plot.vip()
    vip, (x, y) = fused.vip.values, ax.lines[0].get_data()
    assert_allclose(y, [*vip[:12], np.nan, *vip[19:11:-1], np.nan, vip[20], np.nan])
    assert np.all(np.diff(x[~np.isnan(x)]) > 0)
    assert [name.split("\n")[0] for name in tick_names(ax.xaxis)] == NAMES


def test_one_block_on_its_own_axis(fused):
    ax, own = fused.pls.plot.loadings(2, block="raman"), fused.pls.block("raman").sortby("shift")
    assert ax.get_xlabel() == "shift [1/cm]"
    assert_allclose(ax.lines[0].get_data(), [own["shift"], own.x_loadings.sel(component=2)])


def test_block_importance(fused):
    for model in fused, DS.pls.fit_hierarchical(NAMES, "y", block_components=2, n_components=2):
        ax = model.pls.plot.block_importance()
        assert entries(ax) == NAMES
        assert_allclose([heights(bars) for bars in ax.containers], model.block_importance)
    with pytest.raises(ValueError, match="no blocks"):
        DS.pls.fit("spectra", "y").pls.plot.block_importance()


def test_the_overview_of_a_hierarchical_model():
    model = DS.pls.fit_hierarchical(NAMES, "y", block_components=2, n_components=2)
    assert len(model.pls.plot.overview().axes) == 4
    with pytest.raises(ValueError, match=r"member\(block\)"):
        model.pls.plot.coefficients()


def test_three_way_results_are_maps():
    model = fit(MASKED.isel(emission=slice(None, None, -1)))
    plot, rising = model.pls.plot, model.sortby("emission")
    shares = model.pls.contributions(MASKED).dmodx.sortby("emission")
    for ax, expected in [
        (plot.coefficients(), rising.coefficients[..., 0]),
        (plot.vip(), rising.vip),
        (plot.weights(2), rising.x_weights[..., 1]),
        (plot.contributions(MASKED), shares.mean("sample")),
        (plot.contributions(MASKED.isel(sample=3)), shares[3]),
    ]:
        assert (ax.get_xlabel(), ax.get_ylabel()) == ("emission", "excitation")
        assert_allclose(ax.collections[0].get_array().filled(np.nan), expected)
    with pytest.raises(ValueError, match="give one number"):
        plot.loadings([1, 2])
