"""Control charts and cross-correlations."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.dates import date2num
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from tests.plot.drawn import entries, labelled, line, tick_names

MONTHS = ["Jan", "Feb", "Mar", "Apr"]


@pytest.fixture
def four(held_out):
    return held_out.isel(sample=[0, 10, 20, 30])


def t2_ratios(model, new):
    report = model.pls.diagnose(new)
    return (report.t2 / report.t2_limit).values


@pytest.mark.parametrize("name", ["sample", "when"])
@pytest.mark.parametrize(
    "times",
    [
        pd.date_range("2024-10-27 00:00", periods=4, freq="30min", tz="UTC").tz_convert("CET"),
        pd.period_range("2024-01", periods=4, freq="M"),
        pd.Index(pd.date_range("2024-01-01", periods=4).date),
        pd.CategoricalIndex(MONTHS, MONTHS, ordered=True),
    ],
    ids=["repeated hour", "periods", "dates", "ordered"],
)
def test_the_chart_runs_in_the_order_of_any_kind_of_time(times, name, model, four):
    shuffled = four.assign_coords({name: ("sample", times)}).isel(sample=[3, 0, 2, 1])
    named = name == "when" and isinstance(times, pd.CategoricalIndex)
    ax = model.pls.plot.control(shuffled, order_by=name if named else None)
    x, y = line(ax, "T²")
    assert_allclose(y, t2_ratios(model, four))
    assert (np.diff(x) > 0).all()
    if isinstance(times, pd.CategoricalIndex):
        assert tick_names(ax.xaxis) == MONTHS


def test_zoned_times_are_shown_by_their_own_clock(model, four):
    times = pd.date_range("2024-06-01 08:00", periods=4, freq="2h", tz="Asia/Tokyo")
    ax = model.pls.plot.control(four.assign_coords(sample=times))
    ticks = dict(zip(tick_names(ax.xaxis), ax.get_xticks(), strict=True))
    assert ticks["12:00"] == pytest.approx(line(ax, "T²")[0][2], abs=1e-6)
    assert ax.get_xlabel() == "sample [Asia/Tokyo]"


def test_categories_without_an_order_are_refused(model, four):
    new = four.assign_coords(month=("sample", pd.CategoricalIndex(MONTHS)))
    with pytest.raises(ValueError, match="'month' must hold a date"):
        model.pls.plot.control(new, order_by="month")


def test_one_score_is_charted_between_its_prediction_limits(model, four):
    days = pd.date_range("2024-01-01", periods=4)
    ax = model.pls.plot.control(four.assign_coords(sample=days[::-1]), component=2, level=0.99)
    scores = model.pls.transform(four).sel(component=2).values
    assert_allclose(line(ax, "t2"), [date2num(days), scores[::-1]])
    training = model.x_scores.sel(component=2).values
    n = len(training)
    radius = stats.t.ppf(0.995, n - 1) * training.std(ddof=1) * np.sqrt(1 + 1 / n)
    assert_allclose([end.get_ydata()[0] for end in labelled(ax, "99% limits")], [radius, -radius])


def test_cross_correlations_beyond_chance_are_filled():
    log = pd.DataFrame(np.random.default_rng(0).normal(size=(200, 9)), columns=list("abcdefghi"))
    study = log.assign(y=log.i.shift(2)).pls.cross_correlation(list(log), "y", 4, level=0.999)
    ax = study.pls.plot.cross_correlation()
    assert len(entries(ax)) == 7
    assert entries(ax)[0] == "i"
    assert_array_equal(line(ax, "i")[1], study.correlation.sel(feature="i"))
    filled = [drawn.get_xydata() for drawn in ax.lines if drawn.get_gid() == "beyond"]
    assert_allclose(np.vstack(filled), [[2, 1]])
