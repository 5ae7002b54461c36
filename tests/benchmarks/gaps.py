"""What a tenth of Tecator's X missing costs. Run as `python -m tests.benchmarks.gaps`."""

import numpy as np

import xpls


def rmsep(ds, **options):
    train, test = ds.sel(sample=ds.specimen % 4 > 0), ds.sel(sample=ds.specimen % 4 == 0)
    model = train.pls.fit("spectra", "fat", cv=xpls.CV(10, groups="specimen"), **options)
    return model.pls.score(test).rmsep.item()


if __name__ == "__main__":
    meat = xpls.datasets.tecator()
    blanked = meat.spectra.where(np.random.default_rng(0).random(meat.spectra.shape) > 0.1)
    means = blanked.sel(sample=meat.specimen % 4 > 0).mean("sample")
    print(f"complete    {rmsep(meat):.2f}")
    for missing in "em", "nipals":
        print(f"{missing:<11} {rmsep(meat.assign(spectra=blanked), missing=missing):.2f}")
    print(f"band means  {rmsep(meat.assign(spectra=blanked.fillna(means))):.2f}")
