"""What the benchmarks share."""

import platform
import time
import warnings
from importlib.metadata import version

import numpy as np
import psutil
import xarray as xr

import xpls

warnings.simplefilter("ignore", xpls.XplsWarning)


def timed(work):
    """The result, the wall time and the CPU time of one run."""
    start, cpu = time.perf_counter(), time.process_time()
    result = work()
    return result, time.perf_counter() - start, time.process_time() - cpu


def best_of(work, budget=3.0, least=1):
    """The shortest time of as many runs as the budget allows, up to 30, and the last result."""
    times = []
    while len(times) < least or (sum(times) < budget and len(times) < 30):
        result = None  # The last result must not crowd the next run.
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def in_turns(*works, rounds=4, budget=1.0):
    """Each work's shortest time, and its result. Taking turns evens out a machine's slow spells."""
    runs = [[best_of(work, budget) for work in works] for _ in range(rounds)]
    times = np.min([[seconds for seconds, _ in run] for run in runs], axis=0)
    return times, [result for _, result in runs[-1]]


def spectra(n_samples, n_bands, n_responses=1):
    """Mixtures of enough constituents that all 20 components find something to fit."""
    ds = xpls.datasets.mixtures(n_samples, n_bands, n_constituents=25, noise=0.02)
    y = np.column_stack([ds[f"c{i + 1}"] for i in range(n_responses)])
    return xr.Dataset({"spectra": ds.spectra, "y": (("sample", "constituent"), y)})


def machine():
    """One line on the hardware and the versions."""
    packages = ", ".join(f"{name} {version(name)}" for name in ("numpy", "dask", "ikpls"))
    memory = psutil.virtual_memory().total / 1e9
    python = platform.python_version()
    return f"{psutil.cpu_count()} cores, {memory:.0f} GB; Python {python}, {packages}"
