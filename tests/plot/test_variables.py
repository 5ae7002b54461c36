"""Plots along the spectrum, or across named variables."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import xpls
from tests.plot.drawn import entries, heights, labelled, line, points, tags, tick_names
from xpls.preprocessing import Exclude


@pytest.mark.parametrize("plot", ["weights", "loadings"])
def test_a_spectrum_gets_a_line_for_each_component(model, plot):
    ax = getattr(model.pls.plot, plot)([2, 5])
    assert entries(ax) == ["component 2", "component 5"]
    assert_allclose(line(ax, "component 5"), [model.wavelength, model[f"x_{plot}"][:, 4]])
    assert ax.get_xlabel() == "wavelength [nm]"
    assert not ax.xaxis_inverted()


def test_named_variables_get_bars(named):
    ax = named.pls.plot.loadings()
    assert_allclose([heights(bars) for bars in ax.containers], named.x_loadings.T)
    assert tick_names(ax.xaxis) == named.descriptor.values.tolist()


def test_named_variables_get_wolds_wc_plot(named):
    ax = named.pls.plot.weights()
    assert_allclose(points(ax, "variables"), named.x_rotations)
    assert_allclose(points(ax, "responses"), named.y_loadings)
    assert_allclose(tags(ax)["Lam"], named.x_rotations.sel(descriptor="Lam"))


def test_coefficients_with_their_jackknife_band(several):
    ax, one = several.pls.plot.coefficients(response="protein"), several.sel(response="protein")
    assert_allclose(ax.lines[0].get_ydata(), one.coefficients)
    x, y = labelled(ax, "95% jack-knife")[0].get_paths()[0].vertices.T
    half = stats.t.ppf(0.975, 9) * one.coefficient_se
    assert_allclose([y[x == band].max() for band in one.wavelength.values], one.coefficients + half)
    assert_allclose([y[x == band].min() for band in one.wavelength.values], one.coefficients - half)


def test_a_scaled_model_shows_scaled_coefficients(named, acids):
    ax = named.pls.plot.coefficients(level=0.9)
    factor = acids.descriptors.std("sample") / acids.DDGTS.std()
    bars, whiskers = ax.containers
    assert_allclose(heights(bars), named.coefficients.squeeze() * factor)
    spans = np.ptp(whiskers.lines[2][0].get_segments(), axis=1)[:, 1]
    assert_allclose(spans, 2 * stats.t.ppf(0.95, 9) * named.coefficient_se.squeeze() * factor)
    assert ax.get_ylabel() == "scaled coefficient for DDGTS"


def test_vip_against_one(model):
    ax = model.pls.plot.vip()
    assert_allclose(ax.lines[0].get_ydata(), model.vip)
    assert_allclose(line(ax, "average")[1], 1)


@pytest.mark.parametrize("statistic", ["t2", "dmodx"])
def test_contributions_add_up_to_the_statistic(model, held_out, statistic):
    expected = model.pls.diagnose(held_out)[statistic]
    for picked in 4, [1, 4]:
        ax = model.pls.plot.contributions(held_out.isel(sample=picked), statistic=statistic)
        assert_allclose(line(ax, str(held_out.sample.item(4)))[1].sum(), expected[4])
    ax = model.pls.plot.contributions(held_out, statistic=statistic)
    assert_allclose(line(ax, f"mean of {len(expected)} samples")[1].sum(), expected.mean())


@pytest.mark.parametrize(("dim", "units"), [("wavenumber", ""), ("band", "1/cm")])
@pytest.mark.parametrize("step", [1, -1])
def test_wavenumbers_run_from_high_to_low(dim, units, step):
    ds = xpls.datasets.mixtures(30, 20).rename(wavelength=dim)
    ds[dim] = dim, np.linspace(4000, 9000, 20)[::step], {"units": units}
    model = ds.pls.fit(y="c1", n_components=2)
    # Drawing twice on one Axes must not turn it back.
    for ax in model.pls.plot.vip(ax=model.pls.plot.vip()), ds.pls.plot.spectra():
        left, right = ax.get_xlim()
        assert left > 9000 > 4000 > right
    assert_allclose(model.pls.plot.vip().lines[0].get_ydata(), model.vip.sortby(dim))


@pytest.mark.parametrize(("low", "high"), [(901, 949), (899, 901)])
def test_lines_break_at_an_excluded_range(train, low, high):
    model = train.pls.fit("spectra", "fat", n_components=3, preprocess=[Exclude((low, high))])
    ax = model.pls.plot.coefficients()
    x, y = ax.lines[0].get_xydata().T
    (gap,) = np.flatnonzero(np.isnan(y))
    assert (x[gap - 1], x[gap + 1]) == (low - 1, high + 1)
    assert len(labelled(ax, "95%")[0].get_paths()) == 2


def test_a_band_between_two_excluded_ranges_shows_as_a_dot(train):
    steps = [Exclude((881, 899), (901, 919))]
    drawn = (
        train.pls.fit("spectra", "fat", n_components=3, preprocess=steps).pls.plot.vip().lines[0]
    )
    assert drawn.get_xdata()[drawn.get_markevery()].tolist() == [900]


def test_spectra_coloured_by_a_response(meat):
    for ax in (
        meat.pls.plot.spectra(hue="fat"),
        meat.spectra.T.pls.plot.spectra(hue=meat.fat[::-1]),
        meat.spectra.to_pandas().assign(fat=meat.fat).pls.plot.spectra(hue="fat"),
    ):
        (drawn,) = ax.collections
        assert_array_equal(np.array(drawn.get_segments())[..., 1], meat.spectra)
        assert_array_equal(drawn.get_array(), meat.fat)


def test_spectra_coloured_by_class(meat):
    ax = meat.pls.plot.spectra(hue="grade")
    for grade, drawn in zip(entries(ax), ax.collections, strict=True):
        assert_array_equal(
            np.array(drawn.get_segments())[..., 1], meat.spectra[meat.grade == grade]
        )
