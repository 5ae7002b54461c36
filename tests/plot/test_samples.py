"""Plots with a point for each sample."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.dates import date2num
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from tests.plot.drawn import entries, labelled, line, notes, points, tags, tick_names


@pytest.mark.parametrize(
    ("kind", "variable", "error"),
    [(None, "cv_predictions", "rmsecv"), ("fitted", "fitted", "rmsec")],
)
def test_predicted_against_observed(several, train, kind, variable, error):
    ax, one = several.pls.plot.predicted(kind=kind, response="fat"), several.sel(response="fat")
    assert_allclose(points(ax), np.c_[train.fat, one[variable]])
    assert f"{error.upper()} {one[error].sel(component=one.n_components):.3g}," in notes(ax)
    x, y = line(ax, "1:1")
    assert_array_equal(x, y)
    assert_allclose(x, [points(ax).min(), points(ax).max()])
    assert ax.get_xlabel() == "observed fat [%]"


def test_a_test_set_joins_the_training_samples(model, held_out):
    ax = model.pls.plot.predicted(held_out, ax=model.pls.plot.predicted())
    expected = held_out.spectra.values @ model.coefficients.values[:, 0] + model.intercept.item()
    assert_allclose(points(ax, "predicted"), np.c_[held_out.fat, expected])
    errors = expected - held_out.fat.values
    assert f"RMSEP {np.sqrt(np.mean(errors**2)):.3g}," in notes(ax)
    assert "RMSECV" in notes(ax)
    assert ax.get_ylabel() == "predicted fat [%]"
    first, second = (drawn.get_facecolor().tolist() for drawn in ax.collections)
    assert first != second


def test_true_values_given_apart_are_matched_by_label(model, held_out):
    ax = model.pls.plot.predicted(held_out.spectra, held_out.fat[::-1])
    assert_allclose(points(ax)[:, 0], held_out.fat)


def test_samples_that_cannot_be_drawn_are_counted(model, held_out):
    gappy = held_out.copy(deep=True)
    gappy.spectra[0, 5] = gappy.fat[1] = np.nan
    ax = model.pls.plot.predicted(gappy)
    assert_allclose(points(ax)[:, 0], held_out.fat[2:])
    assert f"2 of {held_out.sizes['sample']} samples" in notes(ax)


def test_residuals_lie_on_bloms_positions(model, train):
    ax, errors = model.pls.plot.residuals(), train.fat - model.cv_predictions.squeeze()
    quantiles = stats.norm.ppf((stats.rankdata(errors, "ordinal") - 3 / 8) / (len(errors) + 1 / 4))
    assert_allclose(points(ax), np.c_[quantiles, errors])
    assert_allclose(np.polyfit(*line(ax, "normal"), 1), [errors.std(ddof=1), errors.mean()])
    unusual = train.sample[abs(stats.zscore(errors.values, ddof=1)) > 3]
    assert set(tags(ax)) == set(unusual.values.astype(str)) != set()


def test_residuals_of_a_transformed_response_are_in_its_modelled_units(train):
    model = train.pls.fit("spectra", "fat", y_transform="log", n_components=5)
    ax = model.pls.plot.residuals(kind="fitted")
    assert_allclose(points(ax)[:, 1], np.log(train.fat / model.fitted.squeeze()))
    assert ax.get_ylabel() == "fitted residual of log of fat"


def test_scores_with_hotellings_ellipse(model):
    ax = model.pls.plot.scores(components=(3, 1), level=0.99)
    t = model.x_scores.sel(component=[3, 1]).values
    n, sd = len(t), t.std(axis=0, ddof=1)
    limit = (n - 1) ** 2 / n * stats.beta.ppf(0.99, 1, (n - 3) / 2)
    assert_allclose(points(ax), t)
    assert_allclose(np.sum((line(ax, "99% limit").T / sd) ** 2, axis=1), limit)
    outside = model.sample[np.sum((t / sd) ** 2, axis=1) > limit]
    assert set(tags(ax)) == set(outside.values.astype(str)) != set()


def test_new_samples_get_the_wider_limit_of_f(model, held_out):
    ax, n = model.pls.plot.scores(held_out), model.sizes["sample"]
    centred = held_out.spectra.values - model.x_mean.values
    assert_allclose(points(ax), centred @ model.x_rotations.values[:, :2])
    limit = 2 * (n * n - 1) / (n * (n - 2)) * stats.f.ppf(0.95, 2, n - 2)
    assert_allclose(line(ax, "95%")[0].max(), np.sqrt(limit * model.x_scores[:, 0].var(ddof=1)))


def test_a_few_samples_are_all_named_at_their_points(named):
    found = tags(named.pls.plot.scores())
    assert_allclose([found[name] for name in named.sample.values], named.x_scores)


def test_one_score_is_drawn_in_the_samples_order(named):
    ax = named.pls.plot.scores(components=2)
    assert_allclose(points(ax), np.c_[range(19), named.x_scores[:, 1]])
    assert tick_names(ax.xaxis) == named.sample.values.tolist()


def test_a_hue_of_numbers_is_a_scale_matched_by_label(model, train):
    for hue, expected in ("fat", train.fat), (train.protein[::-1], train.protein):
        (drawn,) = model.pls.plot.scores(hue=hue).collections
        assert_allclose(drawn.get_array(), expected)
        assert drawn.colorbar.ax.get_ylabel() == f"{expected.name} [%]"


def test_a_hue_of_classes_changes_colour_and_marker(model, train):
    ax = model.pls.plot.scores(hue=train.grade.where(train.sample > 20))
    for grade in "lean", "medium", "rich":
        members = (train.grade == grade) & (train.sample > 20)
        assert_allclose(points(ax, grade), model.x_scores[members, :2])
    assert_allclose(points(ax, "unknown"), model.x_scores[train.sample <= 20, :2])
    assert len({drawn.get_facecolor().tobytes() for drawn in ax.collections}) == 4
    assert len({drawn.get_paths()[0].vertices.tobytes() for drawn in ax.collections}) == 4


def test_the_inner_relation_has_its_least_squares_line(several):
    ax = several.pls.plot.inner(2)
    t, u = several.x_scores.values[:, 1], several.y_scores.values[:, 1]
    assert_allclose(points(ax), np.c_[t, u])
    assert_allclose(np.polyfit(*line(ax, "u ="), 1), np.polyfit(t, u, 1), atol=1e-9)


def test_dmodx_names_the_samples_beyond_its_limit(model, held_out):
    ax, report = model.pls.plot.dmodx(held_out, level=0.9), model.pls.diagnose(held_out, 0.9)
    assert_allclose(points(ax)[:, 1], report.dmodx)
    assert_allclose(line(ax, "90% limit")[1], report.dmodx_limit)
    beyond = report.sample[report.dmodx > report.dmodx_limit].sortby(-report.dmodx)
    assert list(tags(ax)) == beyond.values.astype(str).tolist()[:10] != []


def test_influence_names_the_outliers_of_diagnose(model):
    ax, report = model.pls.plot.influence(level=0.99), model.pls.diagnose(level=0.99)
    assert_allclose(points(ax), np.c_[report.t2, report.dmodx])
    for label, name in ("99% limits", "limit"), ("joint limits", "joint_limit"):
        upright, level = labelled(ax, label)
        assert_allclose(upright.get_xdata(), report[f"t2_{name}"])
        assert_allclose(level.get_ydata(), report[f"dmodx_{name}"])
    assert set(tags(ax)) == set(report.sample[report.outlier].values.astype(str)) != set()


def test_the_control_chart_runs_in_time_order(model, held_out):
    days = pd.date_range("2024-01-01", periods=held_out.sizes["sample"])
    ax = model.pls.plot.control(held_out.assign_coords(day=("sample", days[::-1])))
    report = model.pls.diagnose(held_out).isel(sample=slice(None, None, -1))
    assert_allclose(line(ax, "T²"), [date2num(days), report.t2 / report.t2_limit])
    assert_allclose(line(ax, "DModX")[1], report.dmodx / report.dmodx_limit)
    assert entries(ax) == ["T²", "DModX", "95% limit"]
    assert ax.get_xlabel() == "day"
