"""Local PLS beside a loop over ikpls, and on a large library.

Run as `python -m tests.benchmarks.local`. xpls shares its queries among threads and the loop does
not, so the ratio is given by the clock and in CPU time.
"""

from functools import partial

import numpy as np
from ikpls.numpy import PLS

from tests.benchmarks.timing import machine, spectra, timed

SIZE = 25


def least_times(work, runs=3):
    """The least wall and CPU time of some runs, and the last result."""
    results, *times = zip(*(timed(work) for _ in range(runs)), strict=True)
    return np.min(times, axis=1), results[-1]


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
    ours, _ = least_times(partial(model.pls.predict, new))
    theirs, by_size = least_times(partial(ikpls_loop, *map(np.asarray, arrays), scale))
    difference = np.abs(fit(n_components=SIZE).pls.predict(new)[:, 0] - by_size[:, -1]).max()
    wall, cpu = theirs / ours
    print(
        f"{n_library:6} x {n_bands:4}  k {k:3}  scale {scale!s:5}  xpls {ours[0]:5.2f} s  "
        f"ikpls {theirs[0]:5.2f} s  ratio {wall:4.1f}  in CPU time {cpu:4.1f}  "
        f"differ by {float(difference):.0e}"
    )


def large_library(n_library=100_000, n_bands=700, n_queries=1000, k=100):
    ds = spectra(n_library + n_queries, n_bands)
    library, new = ds.isel(sample=slice(n_library)), ds.isel(sample=slice(n_library, None))
    for distance in ("scores", "correlation"):
        model, fitting, _ = timed(
            partial(library.pls.fit_local, "spectra", "y", k, distance=distance)
        )
        _, predicting, _ = timed(partial(model.pls.predict, new))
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
