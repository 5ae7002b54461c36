"""Draw every plot, from bundled and simulated data: ``python examples/gallery.py [folder]``.

Needs xpls[plot].
"""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import xpls
from xpls.preprocessing import SNV, Exclude, Polynomial, SavitzkyGolay

# Some of Tecator's spectra repeat, so each specimen stays on one side of every split.
MEAT = xpls.datasets.tecator()
MEAT.coords["grade"] = xr.where(MEAT.fat < 10, "lean", xr.where(MEAT.fat < 25, "medium", "rich"))
TRAIN, TEST = MEAT.sel(sample=MEAT.specimen % 3 > 0), MEAT.sel(sample=MEAT.specimen % 3 == 0)
FOLDS = xpls.CV(10, groups="specimen")
FAT = TRAIN.pls.fit("spectra", "fat", preprocess=[SNV()], cv=FOLDS)

ACIDS = xpls.datasets.amino_acids()


def row(*plots: Callable[..., Axes], width: float = 4.3, height: float = 3.7) -> Figure:
    """Draw plots side by side."""
    figure = plt.figure(figsize=(len(plots) * width, height), layout="compressed")
    grid = figure.add_gridspec(1, len(plots), wspace=0.06)
    for place, plot in enumerate(plots):
        plot(ax=figure.add_subplot(grid[place]))
    return figure


def overview() -> Figure:
    return FAT.pls.plot.overview()


def predictions() -> Figure:
    plot = FAT.pls.plot
    return row(
        lambda ax: plot.predicted(TEST, ax=plot.predicted(ax=ax)), plot.residuals, plot.inner
    )


def spectra() -> Figure:
    raw = partial(TRAIN.pls.plot.spectra, hue="fat")
    return row(raw, FAT.pls.plot.weights, FAT.pls.plot.loadings)


def named_variables() -> Figure:
    plot = ACIDS.pls.fit(y="DDGTS", scale=True, n_components=2).pls.plot
    return row(partial(plot.scores, hue="DDGTS"), plot.weights, plot.coefficients)


def outliers() -> Figure:
    worst = TEST.sortby(FAT.pls.diagnose(TEST).dmodx).tail(sample=2)
    return row(
        partial(FAT.pls.plot.dmodx, TEST),
        FAT.pls.plot.dmody,
        partial(FAT.pls.plot.control, TEST),
        partial(FAT.pls.plot.contributions, worst),
    )


def studies() -> Figure:
    candidates = {"raw": [], "SNV": [SNV()], "derivative": [SavitzkyGolay(11, 2, deriv=2)]}
    treatments = TRAIN.pls.compare("spectra", "fat", candidates, cv=FOLDS)
    intervals = TRAIN.pls.select_intervals("spectra", "fat", n_intervals=10, cv=FOLDS)
    chance = ACIDS.pls.permutation_test(y="DDGTS", scale=True)
    return row(
        treatments.pls.plot.compare,
        intervals.pls.plot.select_intervals,
        chance.pls.plot.permutation_test,
    )


def candidates() -> Figure:
    steps = {"raw": [], "SNV": [SNV()], "derivative": [SavitzkyGolay(11, 2, deriv=2)]}
    best = TRAIN.pls.autofit("spectra", "fat", candidates=steps, cv=FOLDS)
    return row(best.pls.plot.candidates, width=9.0, height=3.2)


def blocks() -> Figure:
    ds = xpls.datasets.mixtures(90, 40, noise=0.05).rename(spectra="nir")
    ds["raman"] = xpls.datasets.mixtures(90, 50, noise=0.1).spectra.rename(wavelength="shift")
    fused = ds.pls.fit(["nir", "raman"], "c1", blocks=True, n_components=5)

    excitation = xr.DataArray(np.hanning(14)[1:-1], {"excitation": np.arange(250, 370, 10)})
    emission = ds.nir.rename(wavelength="emission").assign_coords(emission=np.arange(380, 580, 5))
    ds["eem"] = emission * excitation
    three_way = ds.pls.fit("eem", "c1", sample_dims="sample", method="npls", n_components=4)

    flow, heat = np.random.default_rng(0).normal(size=(2, 200))
    log = pd.DataFrame({"flow": flow, "heat": heat, "purity": np.roll(heat, 2) - np.roll(flow, 5)})
    delays = log.pls.cross_correlation(["flow", "heat"], "purity", max_lag=8)
    return row(
        fused.pls.plot.block_importance,
        three_way.pls.plot.coefficients,
        delays.pls.plot.cross_correlation,
    )


def pruning() -> Figure:
    study = TRAIN.pls.select_bands("spectra", "fat", n_components=3, cv=FOLDS)
    squares = [Polynomial(["PIE", "Lam"])]
    curved = ACIDS.pls.fit(y="DDGTS", scale=True, preprocess=squares, n_components=2)
    plot = study.pls.plot.select_bands
    return row(plot, partial(plot, "bands"), partial(curved.pls.plot.contour, "PIE", "Lam", ACIDS))


def classes() -> Figure:
    discriminant = TRAIN.pls.fit_da("spectra", "grade", preprocess=[SNV()], cv=FOLDS)
    simca = TRAIN.pls.fit_simca("spectra", "grade", preprocess=[SNV()], cv=FOLDS)
    return row(
        partial(discriminant.pls.plot.confusion, TEST),
        discriminant.pls.plot.scores,
        partial(simca.pls.plot.coomans, TEST, classes=["lean", "rich"]),
    )


def wavenumbers() -> Figure:
    ds = xpls.datasets.mixtures().rename(wavelength="wavenumber")
    ds["wavenumber"] = "wavenumber", 1e7 / ds.wavenumber.to_numpy(), {"units": "cm⁻¹"}
    plot = ds.pls.fit("spectra", ["c1", "c2", "c3"], preprocess=[Exclude((5000, 5400))]).pls.plot
    powered = ds.pls.fit("spectra", "c1", method=xpls.Powered(), max_components=8)
    return row(plot.validation, partial(plot.coefficients, response="c2"), powered.pls.plot.gamma)


def many_samples() -> Figure:
    ds = xpls.datasets.mixtures(200 * 240, 50)
    plot = ds.pls.fit("spectra", "c1", max_components=8).pls.plot
    # Lay the mixtures out as an image, in which c1 rises and falls in waves.
    y, x = np.mgrid[:200, :240]
    ranks = (np.sin(x / 25) * np.cos(y / 20) + x / 150).argsort(axis=None).argsort()
    image = ds.spectra.sortby(ds.c1)[xr.DataArray(ranks.reshape(y.shape), dims=("y", "x"))]
    return row(partial(plot.predicted, image), partial(plot.scores, image), plot.influence)


def biplot() -> Figure:
    pls = TRAIN.pls.fit("spectra", ["fat", "protein"], preprocess=[SNV()], cv=FOLDS)
    pca = ACIDS.pls.fit_pca(scale=True, n_components=2)
    read = partial(pls.pls.plot.biplot, variables=[900, 930, 1000], sample=43, coefficient=930)
    return row(read, pca.pls.plot.biplot, width=6.5, height=7.0)


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for draw in (
        overview,
        predictions,
        spectra,
        named_variables,
        outliers,
        studies,
        candidates,
        blocks,
        pruning,
        classes,
        wavenumbers,
        many_samples,
        biplot,
    ):
        figure, path = draw(), folder / f"{draw.__name__}.png"
        figure.savefig(path, dpi=110)
        plt.close(figure)
        print(path)


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "gallery"))
