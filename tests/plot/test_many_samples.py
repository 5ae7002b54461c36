"""Maps of images, and densities of more samples than points could show."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import xpls
from tests.archives import Archive
from tests.plot.drawn import labelled, mesh, notes, points, tags


@pytest.fixture(scope="module")
def image():
    flat = xpls.datasets.mixtures(9 * 12, 15)
    return flat.coarsen(sample=12).construct(sample=("y", "x"))


@pytest.fixture(scope="module")
def many():
    return xpls.datasets.mixtures(12_000, 12)


@pytest.fixture(scope="module")
def large(many):
    return many.pls.fit(y="c1", n_components=3)


def test_an_images_scores_predictions_and_distances_are_maps(image):
    model = image.pls.fit(y="c1", n_components=4)
    plot, report = model.pls.plot, model.pls.diagnose()
    assert_allclose(mesh(plot.scores(components=2))[0], model.x_scores.sel(component=2))
    assert_allclose(mesh(plot.predicted(image.spectra))[0], model.fitted.squeeze())
    assert_allclose(mesh(ax := plot.dmodx())[0], report.dmodx / report.dmodx_limit)
    assert (ax.get_xlabel(), ax.get_ylabel(), ax.yaxis_inverted()) == ("x", "y", True)
    assert points(plot.predicted(image=False)).shape == (108, 2)
    assert points(plot.scores(components=(1, 2))).shape == (108, 2)


def test_a_map_follows_measured_positions(image):
    north = xr.DataArray(100 - 2.5 * np.arange(9), dims="y", attrs={"units": "m"})
    model = image.assign_coords(y=north).pls.fit(y="c1", n_components=4)
    values, _, edges = mesh(ax := model.pls.plot.predicted())
    assert_allclose(values, model.cv_predictions.squeeze().sortby("y"))
    assert_allclose(edges[[0, -1]], [78.75, 101.25])
    assert (ax.get_ylabel(), ax.yaxis_inverted()) == ("y [m]", False)


def test_a_density_counts_every_sample_in_its_cell(large):
    ax, (t1, t2) = large.pls.plot.scores(), large.x_scores.values.T[:2]
    counts, x_edges, y_edges = mesh(ax)
    assert_array_equal(np.nan_to_num(counts), np.histogram2d(t2, t1, [y_edges, x_edges])[0])
    assert np.nansum(counts) == 12_000
    assert len(tags(ax)) == 3
    assert "3 farthest" in notes(ax)


def test_a_density_with_a_hue_shows_each_cells_mean(large, many):
    means, x_edges, y_edges = mesh(large.pls.plot.scores(hue=many.c2))
    t1, t2 = large.x_scores.values.T[:2]
    counts, sums = (
        np.histogram2d(t2, t1, [y_edges, x_edges], weights=w)[0] for w in (None, many.c2.values)
    )
    assert_allclose(means[counts > 0], sums[counts > 0] / counts[counts > 0])
    assert np.isnan(means[counts == 0]).all()


def test_a_long_control_chart_keeps_a_lone_spike(large, many):
    spiked = many.copy(deep=True)
    spiked.spectra[7_000, 3] += 5
    ax, report = large.pls.plot.control(spiked), large.pls.diagnose(spiked)
    x, y = ax.collections[1].get_paths()[0].vertices.T
    assert y.max() == pytest.approx(float(report.dmodx[7_000] / report.dmodx_limit))
    assert abs(x[y.argmax()] - 7_000) < 24
    assert len(labelled(ax, "DModX")[0].get_xdata()) == 500


def test_a_lazy_archive_of_spectra_is_a_density_from_two_reads(many):
    archive = Archive(many, 5_000)
    counts, _, edges = mesh(archive.ds.pls.plot.spectra())
    assert archive.reads() == 2
    expected = [np.histogram(band, edges)[0] for band in many.spectra.values.T]
    assert_array_equal(np.nan_to_num(counts).T, expected)


@pytest.mark.parametrize("plot", ["overview", "influence", "predicted", "biplot"])
def test_a_lazy_model_costs_one_read(plot):
    archive = Archive(xpls.datasets.mixtures(60, 12), 20)
    with xpls.set_options(route="moments"):
        model = archive.ds.pls.fit(y="c1", n_components=3)
    archive.reads()
    getattr(model.pls.plot, plot)()
    assert archive.reads() == 1


def test_lazy_new_samples_cost_one_read(large, many):
    archive = Archive(many.isel(sample=slice(60)), 20)
    for plot in "scores", "predicted", "influence", "control", "contributions":
        getattr(large.pls.plot, plot)(archive.ds)
        assert archive.reads() == 1, plot
