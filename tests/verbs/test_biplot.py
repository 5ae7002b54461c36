"""The biplot's geometry, read as a person reads the plot: between the ticks."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import xpls
from tests.plot.olive_oil import CHEMISTRY, ROUNDING, SENSES, TABLES, oils, paper_model

ACIDS = xpls.datasets.amino_acids()


def read(geometry, scale, points, unwarp=np.asarray):
    """What points (n, 2) read on every axis of a scale (n, axes), from its ticks alone."""
    columns = []
    for values, places in zip(
        geometry[f"{scale}_ticks"].values, geometry[f"{scale}_tick_points"].values, strict=True
    ):
        values, places = values[~np.isnan(values)], places[~np.isnan(values)]
        along = places[-1] - places[0]
        feet = np.asarray(points) @ along
        columns.append(np.interp(feet, places @ along, unwarp(values), np.nan, np.nan))
    return np.transpose(columns)


def two_components(x, y, scale=False):
    """Fitted X and Y, and the coefficients, of a plain two-component PLS by deflation."""
    x, y = np.asarray(x), np.asarray(y).reshape(len(x), -1)
    x_sd, y_sd = (block.std(axis=0, ddof=1) ** scale for block in (x, y))
    e, f = (x - x.mean(axis=0)) / x_sd, (y - y.mean(axis=0)) / y_sd
    found = []
    for _ in range(2):
        w = np.linalg.svd(e.T @ f)[0][:, 0]
        t = e @ w
        p, c = e.T @ t / (t @ t), f.T @ t / (t @ t)
        e, f = e - np.outer(t, p), f - np.outer(t, c)
        found.append((w, p, c))
    w, p, c = (np.column_stack(part) for part in zip(*found, strict=True))
    return x - e * x_sd, y - f * y_sd, w @ np.linalg.inv(p.T @ w) @ c.T * y_sd / x_sd[:, None]


@pytest.fixture(scope="module")
def model():
    return ACIDS.pls.fit(y="DDGTS", scale=True, n_components=3)


def test_the_points_are_table_3():
    points = paper_model().pls.biplot().points.to_pandas()
    printed = TABLES.loc[points.index, ["t1", "t2"]].to_numpy()
    assert_allclose(points * np.sign((points * printed).sum()), printed, atol=0.00051)


def test_reading_between_the_ticks_gives_table_2():
    geometry = paper_model().pls.biplot()
    readings = np.hstack([read(geometry, block, geometry.points) for block in "xy"])
    for name, column in zip([*CHEMISTRY, *SENSES], readings.T, strict=True):
        assert_allclose(column, TABLES[name], rtol=0, atol=1.02 * ROUNDING[name], err_msg=name)


def test_the_quality_is_the_papers_and_the_centred_one_is_humbler():
    geometry, data = paper_model().pls.biplot(), oils()[CHEMISTRY + SENSES]
    assert round(float(geometry.quality), 3) == 0.973
    centred = 1 - ((data - TABLES[data.columns]) ** 2).sum().sum() / (15 * data.var().sum())
    assert float(geometry.centred_quality) == pytest.approx(centred, abs=0.001)


def test_the_coefficient_points_read_the_regression_on_the_papers_scores():
    geometry, table = paper_model().pls.biplot(), oils()
    x, y = (table[names] - table[names].mean() for names in (CHEMISTRY, SENSES))
    scores = geometry.points.values
    expected = np.linalg.lstsq(x, scores @ scores.T @ y)[0]
    assert_allclose(read(geometry, "coefficient", geometry.coefficient_points), expected, atol=1e-8)


@pytest.mark.parametrize("scale", [False, True])
def test_a_larger_model_reads_its_first_two_components_in_raw_units(scale):
    table = oils()
    geometry = table.pls.fit(
        CHEMISTRY, SENSES, n_components=3, scale=scale, scale_y=scale
    ).pls.biplot()
    x, y, b = two_components(table[CHEMISTRY], table[SENSES], scale)
    assert_allclose(read(geometry, "x", geometry.points), x, atol=1e-8)
    assert_allclose(read(geometry, "y", geometry.points), y)
    assert_allclose(read(geometry, "coefficient", geometry.coefficient_points), b, rtol=1e-6)


def test_scaled_coefficients_are_in_standard_deviations(model):
    geometry = model.pls.biplot(scaled=True)
    b = two_components(ACIDS.descriptors, ACIDS.DDGTS, scale=True)[2][:, 0]
    expected = b * ACIDS.descriptors.values.std(axis=0) / ACIDS.DDGTS.values.std()
    assert_allclose(read(geometry, "coefficient", geometry.coefficient_points)[:, 0], expected)


def test_predictivity_and_quality_of_a_scaled_model(model):
    geometry, data = model.pls.biplot(), np.column_stack([ACIDS.descriptors, ACIDS.DDGTS])
    fitted = np.hstack(two_components(ACIDS.descriptors, ACIDS.DDGTS, scale=True)[:2])
    shown = fitted.var(axis=0) / data.var(axis=0)
    assert_allclose(np.r_[geometry.x_predictivity, geometry.y_predictivity], shown)
    assert_allclose(geometry.centred_quality, shown.mean())
    assert_allclose(geometry.quality, np.sum(fitted**2) / np.sum(data**2))


def test_ticks_are_round_and_evenly_spaced(model):
    geometry = model.pls.biplot()
    for ticks in np.vstack([geometry.x_ticks, geometry.y_ticks, geometry.coefficient_ticks]):
        ticks = ticks[~np.isnan(ticks)]
        step = ticks[1] - ticks[0]
        assert len(ticks) >= 5
        assert f"{step:e}"[:8] in ("1.000000", "2.000000", "5.000000")
        assert_allclose(ticks / step, round(ticks[0] / step) + np.arange(len(ticks)), atol=1e-9)
        assert [float(f"{tick:.6g}") for tick in ticks] == ticks.tolist()


@pytest.mark.parametrize(("how", "warp"), [("log", np.log), ("fourth_root", lambda y: y**0.25)])
def test_a_transformed_response_is_calibrated_in_its_own_units(how, warp):
    geometry = ACIDS.pls.fit(y="DDGTS", scale=True, n_components=2, y_transform=how).pls.biplot()
    expected = two_components(ACIDS.descriptors, warp(ACIDS.DDGTS), scale=True)[1]
    assert_allclose(read(geometry, "y", geometry.points, warp), expected)


@pytest.mark.parametrize("pair", [(1, 2), (3, 1)])
def test_the_pca_biplot_is_the_truncated_svd(pair):
    x, at = ACIDS.descriptors.values, np.subtract(pair, 1)
    mean, sd = x.mean(axis=0), x.std(axis=0, ddof=1)
    u, d, vt = np.linalg.svd((x - mean) / sd, full_matrices=False)
    geometry = ACIDS.pls.fit_pca(scale=True, n_components=3).pls.biplot(components=pair)
    assert_allclose(abs(geometry.points), abs(u * d)[:, at])
    assert_allclose(read(geometry, "x", geometry.points), (u * d)[:, at] @ vt[at] * sd + mean)
    assert_allclose(geometry.centred_quality, np.sum(d[at] ** 2) / np.sum(d**2))
    assert "coefficient_points" not in geometry


@pytest.mark.parametrize("lazy", [False, True])
def test_the_ticks_reach_new_samples_far_outside_the_training_set(model, lazy):
    x, y, far = ACIDS.descriptors, ACIDS.DDGTS, ACIDS.descriptors[:3] * 4
    geometry = model.pls.biplot(far.chunk() if lazy else far)
    expected = (far - x.mean("sample")).values @ two_components(x, y, True)[2] + y.values.mean()
    assert geometry.sample.values.tolist() == ["Ala", "Asn", "Asp"]
    assert_allclose(read(geometry, "y", geometry.points), expected)


def test_a_model_without_samples_keeps_its_axes(model, tmp_path):
    model.pls.save(tmp_path / "model.nc", samples=False)
    geometry = xpls.load(tmp_path / "model.nc").pls.biplot()
    assert "points" not in geometry
    expected = two_components(ACIDS.descriptors, ACIDS.DDGTS, scale=True)[1]
    assert_allclose(read(geometry, "y", model.pls.biplot().points), expected)


def test_a_variable_without_weight_has_no_ticks():
    model = ACIDS.pls.fit(y="DDGTS", scale=True, n_components=2, feature_weights={"MR": 0})
    geometry = model.pls.biplot()
    ticked = geometry.x_ticks.notnull().any("tick")
    assert geometry.descriptor[~ticked].values.tolist() == ["MR"]
    without = ACIDS.drop_sel(descriptor="MR").pls.fit(y="DDGTS", scale=True, n_components=2)
    xr.testing.assert_allclose(geometry.drop_sel(descriptor="MR"), without.pls.biplot())


@pytest.mark.parametrize("components", [(1, 1), (0, 1), (1, 2, 3), 1, (1.0, 2.0), (), "12"])
def test_components_must_be_a_pair(model, components):
    with pytest.raises(ValueError, match="two different numbers"):
        model.pls.biplot(components=components)


def test_one_component_makes_no_plane():
    with pytest.raises(ValueError, match=r"only one component.*max_components"):
        ACIDS.pls.fit(y="DDGTS", n_components=1).pls.biplot()
