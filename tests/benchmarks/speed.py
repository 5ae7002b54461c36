"""A whole `fit` beside ikpls, scikit-learn and R.

Run as `python -m tests.benchmarks.speed [samples ...]`; the numbers choose among the shapes.
"""

import contextlib
import io
import shutil
import subprocess
import sys
import tracemalloc
from functools import partial
from itertools import product

import numpy as np
from ikpls.fast_cross_validation.numpy import PLS as FastPLS
from ikpls.numpy import PLS
from sklearn.cross_decomposition import PLSRegression

import xpls
from tests.benchmarks.timing import best_of, in_turns, machine, spectra
from tests.reference_data import FOLDER, reference_table

SIZE = 20
# Samples, bands, folds, responses.
SHAPES = [
    (60, 401, 10, 1),
    (100_000, 1000, 10, 1),
    (100_000, 1000, 10, 5),
    (5000, 4000, 10, 1),
    (2000, 700, 2000, 1),
    (500, 20_000, 10, 1),
    (200, 20_000, 200, 1),
]


def squares(y, predicted):
    return np.sum((y - predicted) ** 2, axis=1)


def ikpls_press(kind, options, jobs, x, y, folds, size=SIZE):
    with contextlib.redirect_stdout(io.StringIO()):
        found = kind(**options).cross_validate(x, y, size, folds, squares, n_jobs=jobs, verbose=0)
    return sum(found.values())


def best_ikpls(x, y, n_folds, scale):
    """The name of its fastest setting, that cross-validation, and its fastest final fit."""
    (n, k), folds, runs = x.shape, np.arange(len(x)) % n_folds, []
    # X'X crashes at 20,000 bands, and the fast cross-validation always forms it.
    algorithms, kinds = ((1, 2), (FastPLS, PLS)) if k < 16_000 else ((1,), (PLS,))
    common = {"scale_X": scale, "scale_Y": y.shape[1] > 1, "ddof": 1}
    for kind, algorithm, jobs in product(kinds, algorithms, (1, 2)):
        # Passing over many samples again for each fold takes many times longer than X'X does.
        if n > 2 * k and (kind, algorithm) != (FastPLS, 2):
            continue
        work = partial(ikpls_press, kind, common | {"algorithm": algorithm}, jobs, x, y, folds)
        seconds, _ = best_of(work, least=jobs)  # The first parallel run starts the processes.
        name = f"{'fast' if kind is FastPLS else 'ordinary'}, algorithm {algorithm}, {jobs} jobs"
        runs.append((seconds, name, work))
    fits = [partial(PLS(algorithm, **common).fit, x, y, SIZE) for algorithm in algorithms]
    _, name, work = min(runs, key=lambda run: run[0])
    return name, work, min(fits, key=lambda fit: best_of(fit, 1.0)[0])


def scikit_learn(x, y, n_folds):
    """Each fold at the largest size only, and the final fit."""
    for fold in range(n_folds + 1):
        train = np.arange(len(x)) % n_folds != fold
        PLSRegression(SIZE, scale=False).fit(x[train], y[train]).predict(
            x[~train] if fold < n_folds else x
        )


def compare(n, k, n_folds, m):
    ds = spectra(n, k, m)
    x, y = ds.spectra.to_numpy(), ds.y.to_numpy()
    for scale in False, True:
        setting, *steps = best_ikpls(x, y, n_folds, scale)
        fit = partial(ds.pls.fit, "spectra", "y", cv=n_folds, scale=scale)
        (ours, *times), (model, press, _) = in_turns(fit, *steps)
        theirs = sum(times)
        apart = np.abs(model.press.to_numpy() / press - 1).max()
        assert apart < 1e-6, f"PRESS differs by {apart:.1e}"
        row = f"{n:>7} x {k:<6} {n_folds:>4} folds, {m} y, {'scaled' if scale else 'raw   '}"
        row += f"  xpls {ours:7.3f} s  ikpls {theirs:7.3f} s  ratio {theirs / ours:6.2f}"
        row += f"  PRESS {apart:.0e}  ({setting})"
        if not scale and n * k * n_folds <= 2e8:
            row += f"  scikit-learn {best_of(partial(scikit_learn, x, y, n_folds))[0]:.3f} s"
        print(row, flush=True)


def memory():
    ds = spectra(100_000, 1000)
    tracemalloc.start()
    ds.pls.fit("spectra", "y")
    share = tracemalloc.get_traced_memory()[1] / ds.spectra.nbytes
    print(f"Peak memory of the tall fit: {share:.2f} of X")
    tracemalloc.stop()


CPPLS = """
suppressMessages(library(pls))
d <- read.csv(commandArgs(TRUE)[1]); y <- d$extract; x <- as.matrix(d[grep("^X", names(d))])
run <- function() cppls(y ~ x, ncomp = 20, lower = 0, upper = 0.95, validation = "CV",
                        segments = cvsegments(nrow(x), 10, type = "interleaved"))
cat(min(replicate(3, system.time(run())[["elapsed"]])))
"""


def powered():
    if not shutil.which("Rscript") or not FOLDER.is_dir():
        print("Powered PLS beside cppls needs R with pls, and the reference data.")
        return
    fit = partial(reference_table("beer").pls.fit, "spectra", "extract", method=xpls.Powered())
    ours = best_of(fit, least=3)[0]
    theirs = float(subprocess.check_output(["Rscript", "-e", CPPLS, FOLDER / "beer.csv"]))
    print(
        f"Powered PLS on beer: xpls {ours:.2f} s  cppls {theirs:.2f} s  ratio {theirs / ours:.1f}"
    )


if __name__ == "__main__":
    print(machine())
    for shape in SHAPES:
        if not sys.argv[1:] or str(shape[0]) in sys.argv[1:]:
            compare(*shape)
    memory()
    powered()
