"""Two instruments on the same samples: fusion does not help when one says nearly everything.

The spectra are simulated. Measured emulsions behave alike: see docs/published.md.
"""

import xpls

ds = xpls.datasets.mixtures(120, 100, noise=0.02).rename(spectra="raman", wavelength="shift")
# The second instrument sees other constituents well, and these only faintly.
others = xpls.datasets.mixtures(120, 60, n_constituents=8, noise=0.1, seed=1).spectra
ds["nir"] = others + 0.2 * xpls.datasets.mixtures(120, 60, noise=0.0).spectra
train, test = ds.isel(sample=slice(80)), ds.isel(sample=slice(80, None))

both = ["nir", "raman"]
models = {
    "NIR alone": train.pls.fit("nir", "c1", n_components=5),
    "Raman alone": train.pls.fit("raman", "c1", n_components=5),
    "multi-block": train.pls.fit(both, "c1", blocks=True, n_components=5),
    "hierarchical": train.pls.fit_hierarchical(both, "c1", block_components=4, n_components=2),
}
for name, model in models.items():
    print(f"{name:13} RMSEP {model.pls.score(test).rmsep.item():.4f}")
print(models["multi-block"].block_importance.to_pandas().round(2))
print("At these sizes fusion does not help: the weak block takes components from the good one.")
