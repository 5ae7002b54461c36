"""Lagged variables."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import xpls
from tests import textbook
from tests.reference_data import reference_table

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
