"""How well `autofit` predicts nine real calibrations, how fast, and how true its stated error is.

Run as `python -m tests.benchmarks.accuracy [errors] [speed] [levels] [noise] [lazy]`; by
default all. `levels=5` draws five random splits of each task, in place of three.
"""

import sys
import tracemalloc
import warnings
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from scipy.signal import savgol_filter
from scipy.stats import gmean
from sklearn.cross_decomposition import PLSRegression
from sklearn.model_selection import GridSearchCV, PredefinedSplit

import xpls
from tests.benchmarks.timing import machine, spectra, timed
from tests.reference_data import reference_table


def tasks():
    """By name: the samples that have the response, its name, which are tested, and the folds."""
    meat, soil = xpls.datasets.tecator(), reference_table("nirsoil")
    dough = reference_table("biscuit_dough").drop_sel(sample=[23, 61])
    found = {}
    for y in "fat", "protein":
        found[f"Tecator {y}"] = meat, y, meat.specimen.values % 4 == 0, xpls.CV(groups="specimen")
    for y in "Nt", "Ciso", "CEC":
        ds = soil.dropna("sample", subset=[y])
        found[f"soil {y}"] = ds, y, ds["set"].values == "test", 10
    for name, y in ("beer", "extract"), ("gasoline", "octane"):
        ds = reference_table(name)
        found[name] = ds, y, np.argsort(np.argsort(ds[y].values, kind="stable")) % 3 == 1, 10
    for y in "fat", "sucrose":
        found[f"dough {y}"] = dough, y, dough["set"].values == "test", 10
    return found


def errors():
    rows = {}
    for name, (ds, y, tested, cv) in tasks().items():
        train, test = ds.isel(sample=~tested), ds.isel(sample=tested)
        models = {
            "fit": train.pls.fit("spectra", y, cv=cv),
            "linear": train.pls.autofit("spectra", y, linear=True, cv=cv),
            "autofit": train.pls.autofit("spectra", y, cv=cv),
        }
        rows[name] = {key: model.pls.score(test).rmsep.item() for key, model in models.items()}
        rows[name] |= {"samples": (~tested).sum(), "members": models["autofit"].sizes["member"]}
    table = pd.DataFrame(rows).T
    ratios = table[["linear", "autofit"]].div(table["fit"], axis=0)
    print(table.join(ratios.add_suffix(" / fit")).round(3).to_string())
    print("Geometric means:", ratios.apply(gmean).round(3).to_dict())


def speed():
    ds, y, tested, _ = tasks()["soil Ciso"]
    train = ds.isel(sample=~tested)
    raw, folds = train.spectra.values, PredefinedSplit(np.arange(train.sizes["sample"]) % 10)
    snv = (raw - raw.mean(axis=1, keepdims=True)) / raw.std(axis=1, keepdims=True)
    six = [savgol_filter(x, 15, 2, d) if d else x for x in (raw, snv) for d in range(3)]
    grid = GridSearchCV(PLSRegression(scale=False), {"n_components": range(1, 26)}, cv=folds)
    _, *ours = timed(lambda: train.pls.autofit("spectra", y))
    _, *theirs = timed(lambda: [grid.fit(x, train[y].values) for x in six])
    for clock, a, b in zip(("Wall", "CPU"), ours, theirs, strict=True):
        print(f"{clock} time: autofit {a:.1f} s, GridSearchCV {b:.1f} s, ratio {a / b:.2f}")


def levels(n_splits=3):
    """Each split tests a random third of the specimens."""
    rng, rows = np.random.default_rng(0), []
    for name, (ds, y, _, cv) in tasks().items():
        unit = pd.factorize(ds.get("specimen", ds["sample"]).values)[0]
        for _ in range(n_splits):
            tested = rng.permutation(unit.max() + 1)[unit] % 3 == 0
            model = ds.isel(sample=~tested).pls.autofit("spectra", y, cv=cv)
            report = model.pls.diagnose(ds.isel(sample=tested)).squeeze("response")
            known = ds[y][tested]
            covered = (report.lower <= known) & (known <= report.upper)
            found = model.rmsecv.item() ** 2, float((report.y_residuals**2).mean())
            rows.append((name, *found, float(covered.mean())))
    means = (
        pd.DataFrame(rows, columns=["task", "stated", "test", "coverage"]).groupby("task").mean()
    )
    ratios = np.sqrt(means["stated"] / means["test"])
    print(pd.DataFrame({"stated / test": ratios, "coverage": means["coverage"]}).round(3))
    print(f"Over the tasks: {gmean(ratios):.3f} and {means['coverage'].mean():.3f}")


def noise(n_draws=5):
    """With a random y, the stated error should be no less than that of the mean."""
    ds, rng = reference_table("gasoline"), np.random.default_rng(0)
    for _ in range(n_draws):
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            model = ds.spectra.pls.autofit(ds.octane.copy(data=rng.normal(size=60)))
        warned = any("found nothing" in str(one.message) for one in said)
        print(f"Over the mean's error: {(model.rmsecv / model.rmsecv_baseline).item():.2f}", warned)


def lazy():
    """On lazy spectra the time should grow linearly, and the memory should not."""
    for verb, n in product((xpls.fit_kernel, xpls.autofit), (10_000, 40_000)):
        ds = spectra(n, 200).chunk(sample=5000)
        ds["y"] = ds.y**2
        tracemalloc.start()
        with xpls.set_options(memory="500MB"):
            _, seconds, _ = timed(partial(verb, ds, "spectra", "y"))
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        print(f"{verb.__name__}, {n} x 200, budget 500 MB: {seconds:.0f} s, {peak:.0f} MB")


if __name__ == "__main__":
    print(machine())
    parts = {part.__name__: part for part in (errors, speed, levels, noise, lazy)}
    for name, *count in (word.split("=") for word in sys.argv[1:] or parts):
        parts[name](*map(int, count))
