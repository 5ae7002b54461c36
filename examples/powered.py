"""Ordinary PLS beside Indahl's powered PLS, on the Tecator meat spectra."""

import pandas as pd

import xpls

meat = xpls.datasets.tecator()
held_out = meat.specimen % 4 == 0
train, test = meat.sel(sample=~held_out), meat.sel(sample=held_out)

methods = {
    "PLS": "pls",
    "powered": xpls.Powered(),
    "single bands": xpls.Powered(1, 1),
}
rows = {}
for name, method in methods.items():
    model = train.pls.fit("spectra", "fat", method=method, cv=xpls.CV(10, groups="specimen"))
    rows[name] = {
        "components": model.n_components.item(),
        "bands": (model.coefficients != 0).sum().item(),
        "RMSECV": model.rmsecv.sel(component=model.n_components).item(),
        "RMSEP": model.pls.score(test).rmsep.item(),
    }
    if name == "powered":
        print("Gamma:", model.gamma.sel(component=slice(model.n_components)).to_numpy().round(2))
print(pd.DataFrame.from_dict(rows, orient="index").round(2))
