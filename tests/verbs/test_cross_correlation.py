"""Cross-correlations."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter

RNG = np.random.default_rng(0)
HOURS = pd.date_range("2024-01-01", periods=120, freq="h", name="time")
LOG = pd.DataFrame(RNG.normal(size=(120, 2)), HOURS, ["flow", "heat"])
LOG["purity"] = 0.3 * LOG.heat - LOG.flow.shift(3)


def test_pairs_skip_a_shutdown_whatever_the_order_of_rows():
    log = LOG.drop(HOURS[40:50])
    found = log.sample(frac=1, random_state=0).assign(feed="pine").pls.cross_correlation(y="purity")
    whole = log.reindex(HOURS)
    assert found.feature.values.tolist() == list(LOG)
    for name in LOG:
        shifted = [whole[name].shift(steps) for steps in range(11)]
        one = found.sel(feature=name)
        assert_allclose(one.correlation, [whole.purity.corr(past) for past in shifted])
        assert_array_equal(one.n_pairs, [(whole.purity + past).count() for past in shifted])
    assert found.best_lag.sel(feature="flow") == 3
    assert found.best_lag.sel(feature="purity") > 0


@pytest.mark.parametrize("form", ["column", "stacked", "two dimensions, lazy"])
def test_pairs_stay_within_batches(form):
    log = LOG.assign(run=np.repeat(list("abcd"), 30), hour=np.tile(range(30), 4))
    expected = [log.purity.corr(log.groupby("run").flow.shift(steps)) for steps in range(5)]
    stacked = log.set_index(["run", "hour"])
    data, options = {
        "column": (log, {"batch": "run"}),
        "stacked": (stacked, {}),
        "two dimensions, lazy": (stacked.to_xarray().chunk(hour=7), {"dim": "hour"}),
    }[form]
    found = data.pls.cross_correlation("flow", "purity", 4, **options)
    assert_allclose(found.correlation[0], expected)


def test_the_limit_holds_for_slow_series_that_are_unrelated():
    slow = lfilter([1], [1, -0.8], RNG.normal(size=(201, 600)))
    ds = xr.Dataset({f"v{at}": ("time", series) for at, series in enumerate(slow)})
    found = ds.pls.cross_correlation(list(ds)[1:], "v0", 8)
    assert 0.02 < (abs(found.correlation) > found.limit).mean() < 0.09
    assert (abs(found.correlation) > 1.96 / np.sqrt(600)).mean() > 0.25


def test_a_constant_has_no_correlation_and_text_is_refused():
    log = LOG.assign(valve=0.1, feed="pine")
    found = log.pls.cross_correlation("valve", "purity")
    assert found.correlation.isnull().all()
    assert found.best_lag == -1
    with pytest.raises(ValueError, match="'feed' must hold numbers"):
        log.pls.cross_correlation("feed", "purity")
