"""How well `transfer` does with no options and ten standards, on real and simulated instruments.

python -m tests.benchmarks.transfer
"""

import warnings
from itertools import product

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d

import xpls
from tests.reference_data import reference_table
from xpls.preprocessing import SNV, Crop, SavitzkyGolay

STEPS = {"raw": [], "snv": [SNV()], "d1": [SavitzkyGolay(11, 2, 1)]}
FAULTS = ("shift", "resolution", "gain", "repacking", "coarser axis")


def simulated(ds, faults):
    """Another instrument with these faults, a background and noise of its own."""
    rng, x, at = np.random.default_rng(0), ds.spectra.values, ds.wavelength.values.astype(float)
    along, step, spread = np.linspace(-1, 1, len(at)), at[1] - at[0], x.std(axis=0).mean()
    noise = np.median(np.abs(np.diff(x - x.mean(axis=0), 4))) / 0.6745 / 70**0.5
    if "shift" in faults:
        x = CubicSpline(at, x, axis=1)(at + step * (0.4 + 0.2 * along))
    if "resolution" in faults:
        x = gaussian_filter1d(x, 1.5, mode="nearest")
    if "gain" in faults:
        x = x * (1.05 + 0.05 * along + 0.02 * np.sin(5 * along))
    if "repacking" in faults:
        scatter, level, tilt = spread * rng.normal(size=(3, len(x), 1))
        x = x + 0.1 * scatter * x / np.abs(x).mean() + 0.1 * level + 0.02 * tilt * along
    x = x + spread * (0.5 + 0.3 * along + 0.05 * np.sin(9 * along))
    if "coarser axis" in faults:
        curves, at = CubicSpline(at, x, axis=1), np.arange(at[0], at[-1] + step, 2.5 * step)
        x = curves(at)
    spectra = ("sample", "wavelength"), x + noise * rng.normal(size=x.shape)
    return ds.drop_dims("wavelength").assign(spectra=spectra).assign_coords(wavelength=at)


def cases():
    """Each one's name, its two instruments, the samples to train on, the response and the steps."""
    one, two = (reference_table(f"tablets_instrument{number}") for number in (1, 2))
    for pair, y, steps in product([(one, two), (two, one)], ["assay", "weight"], STEPS.values()):
        train = (one.set == "calibration").values
        yield f"tablets, {y}", *pair, train, y, [Crop((600, 1638)), *steps]
    data = {
        "octane": reference_table("gasoline"),
        "water": reference_table("biscuit_dough"),
        "Nt": reference_table("nirsoil").dropna("sample", subset=["Nt"]).thin(sample=3),
        "fat": xpls.datasets.tecator(),
    }
    instruments = {fault: [fault] for fault in FAULTS} | {"all five": FAULTS}
    for (name, faults), (y, ds) in product(instruments.items(), data.items()):
        train = np.arange(ds.sizes["sample"]) % 3 > 0
        for steps in STEPS.values():
            yield name, ds, simulated(ds, faults), train, y, steps


def outcome(first, second, train, y, steps):
    """RMSEP over the first instrument's own, and the intervals' coverage."""
    model = first.isel(sample=train).pls.fit("spectra", y, preprocess=steps)
    chosen = {"sample": first.isel(sample=train).pls.select_samples(10)}
    own = model.pls.score(first.isel(sample=~train)).squeeze()
    found = {"own coverage": own.coverage.item()}
    for method in ("offset", "auto"):
        moved = model.pls.transfer(first.sel(chosen), second.sel(chosen), method)
        score = moved.pls.score(second.isel(sample=~train)).squeeze()
        found[method] = (score.rmsep / own.rmsep).item()
    return found | {"coverage": score.coverage.item()}


if __name__ == "__main__":
    warnings.simplefilter("ignore", xpls.XplsWarning)
    table = pd.DataFrame({"case": name} | outcome(*case) for name, *case in cases())
    columns = {name: ["median", "max"] for name in ("offset", "auto")}
    columns |= {name: ["mean", "min"] for name in ("coverage", "own coverage")}
    print(table.groupby("case", sort=False).agg(columns).round(2).to_string())
