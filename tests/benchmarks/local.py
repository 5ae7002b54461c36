"""Local PLS beside a loop over ikpls, and on a large library.

Run as `python -m tests.benchmarks.local`. Times are CPU seconds, so threads gain nothing here.
"""

import time
from functools import partial

import numpy as np
from ikpls.numpy import PLS

from tests.benchmarks.timing import machine, spectra

SIZE = 25


def cpu_time(work, runs=1):
    """The least CPU time of some runs, and the last result."""
    times = []
    for _ in range(runs):
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return min(times), result


def ikpls_loop(x, y, queries, neighbours, scale, algorithm=1):
    """Every size's prediction. It is given the neighbours, and does not average the sizes."""
    pls = PLS(algorithm=algorithm, scale_X=scale, scale_Y=False)
    return np.array(
        [
            pls.fit(x[rows], y[rows], SIZE).predict(query[None])[:, 0, 0]
            for query, rows in zip(queries, neighbours, strict=True)
        ]
    )


def beside_ikpls(n_library, n_bands, k, scale, n_queries=300):
    ds = spectra(n_library + n_queries, n_bands).assign_coords(sample=range(n_library + n_queries))
    library, new = ds.isel(sample=slice(n_library)), ds.isel(sample=slice(n_library, None))
    options = {"weighted": False, "clip": False, "scale": scale, "max_cv_samples": 20}
    fit = partial(library.pls.fit_local, "spectra", "y", k, distance="scores", **options)
    model = fit(max_components=SIZE)
    arrays = library.spectra, library.y, new.spectra, model.pls.diagnose(new).neighbours
    ours, _ = cpu_time(partial(model.pls.predict, new), 3)
    theirs, by_size = cpu_time(partial(ikpls_loop, *map(np.asarray, arrays), scale), 3)
    difference = np.abs(fit(n_components=SIZE).pls.predict(new)[:, 0] - by_size[:, -1]).max()
    print(
        f"{n_library:6} x {n_bands:4}  k {k:3}  scale {scale!s:5}  xpls {ours:5.2f} s  "
        f"ikpls {theirs:5.2f} s  ratio {theirs / ours:4.1f}  differ by {float(difference):.0e}"
    )


def large_library(n_library=100_000, n_bands=700, n_queries=1000, k=100):
    ds = spectra(n_library + n_queries, n_bands)
    library, new = ds.isel(sample=slice(n_library)), ds.isel(sample=slice(n_library, None))
    for distance in ("scores", "correlation"):
        fitting, model = cpu_time(
            partial(library.pls.fit_local, "spectra", "y", k, distance=distance)
        )
        predicting, _ = cpu_time(partial(model.pls.predict, new))
        print(
            f"{n_queries} spectra against {n_library} x {n_bands}, k {k}, by {distance:11}  "
            f"fit {fitting:5.1f} s  predict {predicting:4.1f} s"
        )


if __name__ == "__main__":
    print(machine())
    for shape in [(550, 700, 50), (550, 700, 100), (550, 700, 200), (5000, 700, 100)]:
        for scale in (False, True):
            beside_ikpls(*shape, scale)
    beside_ikpls(550, 100, 50, False)
    large_library()
