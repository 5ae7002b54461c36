"""SIMCA on simulated products: accept the known ones, and turn away one that was never seen."""

import xarray as xr

import xpls

# Each seed draws other constituents, so each makes another product.
products = xr.concat(
    [
        xpls.datasets.mixtures(300, seed=seed).assign_coords(product=name)
        for seed, name in enumerate("ABC")
    ],
    "sample",
    coords="different",
    compat="equals",
)
train = products.isel(sample=slice(0, 600, 2))
test = products.isel(sample=slice(1, None, 2))

model = train.pls.fit_simca("spectra", "product")
print(model.pls.summary().round(4), end="\n\n")

accepted = model.pls.classify(test, level=0.95).member.groupby(test["product"]).mean()
print("The share of each product that each class accepts:")
print(accepted.transpose("product", ...).to_pandas().round(2), end="\n\n")

# With a response, each class gets a calibration of its own.
known = test.sel(sample=test["product"] != "C")
by_class = train.pls.fit_simca("spectra", "product", response="c1")
for name, calibration in ("one a class", by_class), ("one for all", train.pls.fit("spectra", "c1")):
    print(f"RMSEP with {name}: {calibration.pls.score(known).rmsep.item():.4f}")
