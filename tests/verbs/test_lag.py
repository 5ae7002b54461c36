"""Lagged variables."""

import datetime as dt
import runpy

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import xpls
from tests import textbook
from tests.reference_data import ROOT, reference_table

NAN = np.nan


def flow(times):
    return xr.Dataset({"flow": ("time", [10, 20, 30, 40], {"units": "l/s"})}, {"time": times})


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        ([0, 1, 2, 3], [NAN, 10, 20, 30]),
        ([0.0, 0.1, 0.3, 0.4], [NAN, 10, NAN, 30]),
        ([3, 0, 2, 1], [30, NAN, 40, 20]),
        (pd.Timestamp("2020-01-01") + pd.to_timedelta([0, 1, 2, 5], "h"), [NAN, 10, 20, NAN]),
        (
            pd.to_datetime(["2020-01-31", "2020-02-29", "2020-04-30", "2020-05-31"]),
            [NAN, 10, NAN, 30],
        ),
        (list("dcba"), [NAN, 10, 20, 30]),
    ],
)
def test_a_lag_counts_time_not_rows(times, expected):
    ds = flow(times)
    lagged = ds.pls.lag({"flow": 1})
    assert_array_equal(lagged.flow_lag1, expected)
    assert lagged.flow_lag1.units == "l/s"
    xr.testing.assert_identical(lagged[["flow"]], ds)


DAYS = pd.to_datetime(["2024-03-30", "2024-03-31", "2024-04-09", "2024-04-10"])
MONTHS = ["Jan", "Feb", "Mar", "Apr", "May"]
OSLO = {"tz": "Europe/Oslo"}
GAP_AFTER_TWO = {
    "periods": DAYS.to_period("D"),
    "months": pd.PeriodIndex(["2023-12", "2024-01", "2024-03", "2024-04"], freq="M"),
    "two hours": pd.period_range("2024-01-01", periods=5, freq="2h").delete(2),
    "dates": pd.Index(DAYS.date),
    "days into summer time": pd.date_range("2024-03-31", periods=5, **OSLO).delete(2),
    "shifts into summer time": pd.date_range("2024-03-31", periods=5, freq="8h")
    .tz_localize(**OSLO)
    .delete(2),
    "hours out of summer time": pd.date_range("2024-10-27", periods=7, freq="h", **OSLO)[
        [2, 3, 5, 6]
    ],
    "several offsets": pd.Index(
        [dt.datetime.fromisoformat(f"2024-03-31T0{t}") for t in ("1+01", "3+02", "6+02", "7+02")]
    ),
    "durations": pd.to_timedelta([0, 1, 3, 4], "min"),
    "large integers": pd.Index(2**62 + np.array([0, 1, 3, 4])),
    "intervals": pd.interval_range(0, 5).delete(2),
    "ordered": pd.CategoricalIndex(["Jan", "Feb", "Apr", "May"], MONTHS, ordered=True),
    "batches": pd.MultiIndex.from_product([["A", "B"], [1, 2]], names=["batch", "hour"]),
    "batches that run on": pd.MultiIndex.from_arrays([list("AABB"), [1, 2, 3, 4]]),
    "numbered batches": pd.MultiIndex.from_arrays([[1, 1, 2, 2], DAYS[[0, 1, 0, 1]]]),
    "batches off each other's grid": pd.MultiIndex.from_arrays([list("AABB"), [0, 10, 3, 13]]),
}


@pytest.mark.parametrize("kind", GAP_AFTER_TWO)
def test_no_lag_crosses_a_gap_or_a_batch_in_any_order_of_rows(kind):
    order = [2, 0, 3, 1]
    table = pd.DataFrame({"flow": [10, 20, 30, 40]}, GAP_AFTER_TWO[kind]).iloc[order]
    assert_array_equal(table.pls.lag({"flow": 1}).flow_lag1, np.array([NAN, 10, NAN, 30])[order])


def test_two_levels_that_could_be_time_must_be_told_apart():
    index = pd.MultiIndex.from_product([[1, 2], [1, 2]], names=["run", "hour"])
    table = pd.DataFrame({"flow": [10, 20, 30, 40]}, index)
    with pytest.raises(ValueError, match="'run', 'hour' is time"):
        table.pls.lag({"flow": 1})
    assert_array_equal(table.pls.lag({"flow": 1}, "hour").flow_lag1, [NAN, 10, NAN, 30])
    flat = table.reset_index().pls.lag({"flow": 1}, "hour", batch="run")
    assert_array_equal(flat.flow_lag1, [NAN, 10, NAN, 30])


def test_numbered_rows_do_not_hide_a_gap_in_their_dates():
    table = pd.DataFrame({"flow": [10, 20, 30, 40], "day": DAYS})
    with pytest.raises(ValueError, match="dim='day' or dim='sample'"):
        table.pls.lag({"flow": 1})
    assert_array_equal(table.pls.lag({"flow": 1}, "day").flow_lag1, [NAN, 10, NAN, 30])
    assert_array_equal(table.pls.lag({"flow": 1}, "sample").flow_lag1, [NAN, 10, 20, 30])


def test_names_that_repeat_may_be_batches():
    runs = flow(list("AABB"))
    with pytest.raises(ValueError, match="pass batch='time'"):
        runs.pls.lag({"flow": 1})
    assert_array_equal(runs.pls.lag({"flow": 1}, batch="time").flow_lag1, [NAN, 10, NAN, 30])


def test_a_step_must_suit_the_times():
    with pytest.raises(ValueError, match="such as '1h'"):
        flow(DAYS).pls.lag({"flow": 1}, step=1)
    with pytest.raises(ValueError, match="counted in numbers"):
        flow([0, 1, 2, 3]).pls.lag({"flow": 1}, step="1h")
    summer = flow(pd.date_range("2024-03-30", periods=4, **OSLO))
    assert_array_equal(summer.pls.lag({"flow": 1}, step="1D").flow_lag1, [NAN, 10, 20, 30])


def test_a_step_of_your_own_and_lazy_data():
    lagged = flow([0, 2, 4, 6]).chunk(time=2).pls.lag({"flow": [1, 2]}, step=1)
    assert lagged.flow_lag2.chunks
    assert_array_equal(
        lagged[["flow_lag1", "flow_lag2"]].to_array(), [[NAN] * 4, [NAN, 10, 20, 30]]
    )


@pytest.mark.parametrize(
    ("times", "lags", "message"),
    [
        ([0, 1, 1, 2], {"flow": 1}, "repeated or missing times: 1"),
        ([0, 1, 2.5, 4], {"flow": 1}, "regular grid.*2.5"),
        (list(DAYS.strftime("%Y-%m-%d")), {"flow": 1}, "'2024-03-30' is a str"),
        ([dt.time(hour) for hour in range(4)], {"flow": 1}, "is a time"),
        ([0, 1, 2, 3], {"flow": -1}, "at least 0"),
        ([0, 1, 2, 3], {"flw": 1}, "Did you mean 'flow'"),
    ],
)
def test_what_cannot_be_lagged_is_named(times, lags, message):
    with pytest.raises(ValueError, match=message):
        flow(times).pls.lag(lags)


def test_a_lagged_kamyr_model_is_validated_forward():
    ds = reference_table("kamyr").drop_vars("Observation")
    inputs = [name for name in ds if name != "Y-Kappa" and ds[name].count() > 290]
    names = [*inputs, "Y-Kappa_lag1", "Y-Kappa_lag2"]
    options = {
        "scale": True,
        "missing": "drop",
        "n_components": 4,
        "cv": xpls.CV(5, scheme="forward"),
    }
    model = ds.pls.lag({"Y-Kappa": [1, 2]}).pls.fit(names, "Y-Kappa", **options)

    table = ds.to_dataframe()
    table = table.assign(**{f"Y-Kappa_lag{i}": table["Y-Kappa"].shift(i) for i in (1, 2)})
    x, y, fold = table[names].to_numpy(), table["Y-Kappa"].to_numpy(), model.fold.values
    whole = ~np.isnan(x).any(axis=1)
    tests = [fold == number for number in np.unique(fold[fold >= 0])]
    splits = [(whole & (np.arange(301) < test.argmax()), test) for test in tests]
    assert len(splits) == 5
    assert_allclose(model.rmsecv, textbook.refit(x, y, 4, splits, scale=True).rmsecv)
    assert model.rmsecv[-1] < ds.pls.fit(inputs, "Y-Kappa", **options).rmsecv[-1]


def test_two_step_arma_of_kamyr_matches_least_squares():
    fit_arma = runpy.run_path(str(ROOT / "examples" / "arma.py"))["fit_arma"]
    model = fit_arma(reference_table("kamyr")["Y-Kappa"])
    assert_allclose(model.coefficients.values.ravel(), [0.737167, 0.008309], atol=1e-6)
