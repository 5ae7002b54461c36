"""An ARMA(1, 1) model in two steps, as in section 8 of Wold, Sjöström and Eriksson (2001)."""

import numpy as np
import xarray as xr
from scipy.signal import lfilter

import xpls


def fit_arma(series, order=10):
    """Fit a series to its last value and its last disturbance."""
    past = xpls.lag(xr.Dataset({"y": series}), {"y": range(1, order + 1)})
    options = {"missing": "drop", "cv": None}

    # What a long autoregression cannot predict estimates the disturbances.
    lags = [f"y_lag{steps}" for steps in range(1, order + 1)]
    long = past.pls.fit(lags, "y", n_components=order, **options)
    past["disturbance"] = past.y - long.fitted.sel(response="y", drop=True)

    past = past.pls.lag({"disturbance": 1})
    return past.pls.fit(["y_lag1", "disturbance_lag1"], "y", n_components=2, **options)


if __name__ == "__main__":
    noise = np.random.default_rng(0).normal(size=2000)
    model = fit_arma(xr.DataArray(lfilter([1, 0.4], [1, -0.7], noise), dims="time"))
    print("Simulated with 0.7 and 0.4; estimated:")
    print(model.coefficients.to_pandas().round(2))
