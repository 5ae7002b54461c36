"""The amino-acid study of Wold, Sjöström and Eriksson (2001), from the first model to the last.

The response is the free energy of unfolding of a protein with each amino acid at one position.
"""

import xarray as xr

import xpls
from xpls.preprocessing import Polynomial

PAPER = {"y": "DDGTS", "scale": True, "feature_weights": {"Lam": 1.5}}
SEQUENTIAL = xpls.CV(7, mode="sequential")


def report(title: str, model: xr.Dataset) -> None:
    chosen = model.sel(component=model.n_components).squeeze()
    print(f"{title:<36} A = {chosen.n_components:<3} R2 = {chosen.r2y:.3f}  Q2 = {chosen.q2:.3f}")


acids = xpls.datasets.amino_acids()
first = acids.pls.fit(**PAPER, cv=SEQUENTIAL, select="wold")
report("All 19, PLS", first)
report("All 19, least squares", acids.pls.fit(**PAPER, n_components=7, cv="loo"))

# The first model is poor. In first.pls.plot.inner(), the aromatic three fall below the others.
aliphatic = acids.drop_sel(sample=["Trp", "Phe", "Tyr"])
report("No aromatics, PLS", aliphatic.pls.fit(**PAPER, n_components=2, cv=SEQUENTIAL))
report("No aromatics, least squares", aliphatic.pls.fit(**PAPER, n_components=7, cv="loo"))

# The inner relation still curves, so the lipophilicity and polarity terms get squares.
curved = PAPER | {"preprocess": [Polynomial(["PIE", "PIF", "DGR", "Lam"])]}
report("With squares, PLS", aliphatic.pls.fit(**curved, n_components=2, cv=SEQUENTIAL))
last = aliphatic.pls.fit(**curved, n_components=3, cv=SEQUENTIAL)
report("With squares, PLS", last)
report("With squares, least squares", aliphatic.pls.fit(**curved, n_components=11, cv="loo"))

print("\nThe last model:", last.pls.summary().round(3), sep="\n")
table = xr.Dataset({"coefficient": last.pls.coefficients(scaled=True).squeeze(), "vip": last.vip})
print(table.reset_coords(drop=True).to_dataframe().round(2))
