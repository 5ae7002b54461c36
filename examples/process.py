"""A soft sensor for a simulated process with delays, validated forward in time."""

import numpy as np
import pandas as pd

import xpls

rng, hours = np.random.default_rng(0), pd.date_range("2024-01-01", periods=600, freq="h")
log = pd.DataFrame(rng.normal(size=(600, 2)), hours.rename("time"), ["flow", "heat"])
log = log.ewm(alpha=0.5).mean()
log["feed"] = rng.choice(["birch", "pine"], 600)
log["purity"] = (
    90
    + 2.0 * log.heat.shift(2, fill_value=0)
    - 1.0 * log.flow.shift(3, fill_value=0)
    + 0.5 * (log.feed == "pine")
    + 0.2 * rng.normal(size=600)
)
log = log.drop(hours[200:230])  # A shutdown, across which no lag may reach.

delays = log.pls.cross_correlation(["flow", "heat"], "purity", max_lag=8)
print("Purity follows after so many hours:", delays.best_lag.to_series().to_dict())

plant = log.pls.lag({"flow": range(1, 5), "heat": range(1, 5)})
inputs = [name for name in plant if name != "purity"]
model = plant.pls.fit(inputs, "purity", scale=True, missing="drop", cv=xpls.CV(5, scheme="forward"))

rmsecv = model.rmsecv.sel(component=model.n_components).item()
print(f"Forward RMSECV {rmsecv:.2f}; predicting the mean gives {model.rmsecv_baseline.item():.2f}.")
print(f"{model.n_dropped.item()} hours lack a history, and were left out.")
print(model.coefficients.to_pandas().round(2))
