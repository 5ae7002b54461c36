"""Time and memory of `read_spectra`, against a bare `pandas.read_csv` in the same run.

Run as `python -m tests.benchmarks.reading`. Each case runs in a fresh process, in turns with the
others, and its best time counts. Memory is the peak resident size above that after the imports.
"""

import multiprocessing
import platform
import tempfile
import threading
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import zarr  # noqa: F401  (imported here so that no case pays for it)

from xpls.io.read import read_spectra

AXIS = np.arange(1100, 2500, 2)
REPEATS = 5


def write_table(path, megabytes, sep=",", decimal="."):
    rng = np.random.default_rng(0)
    spectra = [sep.join(f"{value:.6f}" for value in rng.random(AXIS.size)) for _ in range(500)]
    with path.open("w") as file:
        file.write(sep.join(["ID", "site", "fat", *map(str, AXIS)]) + "\n")
        for i in range(megabytes * 10**6 // len(spectra[0])):
            row = sep.join([f"S{i}", f"site {i % 9}", f"{rng.random():.2f}", spectra[i % 500]])
            file.write(row.replace(".", decimal) + "\n")
    return path


def write_folder(path, count):
    rng = np.random.default_rng(0)
    path.mkdir()
    for i in range(count):
        rows = "".join(f"{x}\t{y:.6f}\n" for x, y in zip(AXIS, rng.random(AXIS.size), strict=True))
        (path / f"scan{i}.txt").write_text(f"Scan {i}\nWavelength (nm)\tAbsorbance\n{rows}")
    return path


def write_wide(path, bands):
    rng = np.random.default_rng(0)
    lines = [",".join(["ID", *(f"{1000 + i / 100:.2f}" for i in range(bands))])]
    lines += [",".join([f"S{i}", *map("{:.4f}".format, rng.random(bands))]) for i in range(3)]
    path.write_text("\n".join(lines))
    return path


def to_zarr(path):
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Consolidated metadata")
        read_spectra(path, chunks=1000).to_zarr(Path(folder, "archive.zarr"))


def read_european(path):
    pd.read_csv(path, sep=";", decimal=",")


def measure(read, path):
    """Seconds, and megabytes at the peak."""
    process, done = psutil.Process(), threading.Event()
    sizes = [process.memory_info().rss]

    def watch():
        while not done.wait(0.005):
            sizes.append(process.memory_info().rss)

    watcher = threading.Thread(target=watch)
    watcher.start()
    start = time.perf_counter()
    read(path)
    seconds = time.perf_counter() - start
    done.set()
    watcher.join()
    return seconds, (max(sizes) - sizes[0]) / 1e6


def run(cases, repeats):
    """The best time and memory of each case."""
    results = {name: [] for name in cases}
    spawn = multiprocessing.get_context("spawn")
    for _ in range(repeats):
        for name, case in cases.items():
            with ProcessPoolExecutor(1, spawn) as pool:
                results[name].append(pool.submit(measure, *case).result())
    best = {name: np.min(runs, axis=0) for name, runs in results.items()}
    for name, (seconds, megabytes) in best.items():
        print(f"{name:<42}{seconds:8.2f} s{megabytes:8.0f} MB", flush=True)
    return list(best.values())


def compare(name, top, bottom):
    print(f"{name:<42}{top[0] / bottom[0]:8.2f} x{top[1] / bottom[1]:8.2f} x")


def main():
    print(f"{platform.machine()}, {psutil.cpu_count()} cores, pandas {pd.__version__}\n")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        small, large = write_table(folder / "small.csv", 20), write_table(folder / "large.csv", 200)
        european = write_table(folder / "european.csv", 200, ";", ",")
        tables = {
            "pandas.read_csv, 200 MB": (pd.read_csv, large),
            "read_spectra, 200 MB": (read_spectra, large),
            "read_spectra, 20 MB": (read_spectra, small),
            "pandas.read_csv, 200 MB, decimal commas": (read_european, european),
            "read_spectra, 200 MB, decimal commas": (read_spectra, european),
        }
        bare, whole, tenth, bare_commas, commas = run(tables, REPEATS)
        widths = {
            f"read_spectra, {bands:,} bands": (read_spectra, write_wide(folder / f"{bands}", bands))
            for bands in (49_000, 490_000)
        }
        narrow, wide = run(widths, REPEATS)
        archives = {
            "lazily to Zarr, 200 MB": (to_zarr, large),
            "lazily to Zarr, 800 MB": (to_zarr, write_table(folder / "huge.csv", 800)),
            "lazily to Zarr, 300 files": (to_zarr, write_folder(folder / "few", 300)),
            "lazily to Zarr, 3,000 files": (to_zarr, write_folder(folder / "many", 3000)),
        }
        lazy, lazy_huge, few, many = run(archives, 1)

    print(f"\n{'ratios':<42}{'time':>10}{'memory':>10}")
    compare("read_spectra / pandas (at most 1.5)", whole, bare)
    compare("the same with decimal commas", commas, bare_commas)
    compare("200 MB / 20 MB (linear: at most 10)", whole, tenth)
    compare("490,000 / 49,000 bands (linear: 10)", wide, narrow)
    compare("to Zarr, 800 MB / 200 MB", lazy_huge, lazy)
    compare("to Zarr, 3,000 / 300 files", many, few)


if __name__ == "__main__":
    main()
