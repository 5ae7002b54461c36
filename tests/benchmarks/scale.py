"""Beyond memory, and on a cluster. Run as `python -m tests.benchmarks.scale [case ...]`.

Each case runs in a process of its own, so that the peak memory is that case's alone.
"""

import resource
import subprocess
import sys
import tempfile
from collections import Counter
from functools import partial
from pathlib import Path

import numpy as np
import psutil
import xarray as xr

import xpls
from tests.benchmarks.timing import best_of, machine
from tests.cluster import traffic, two_workers, watched

READS = Counter()


def archive(n_samples, n_bands, rows):
    ds = xpls.datasets.mixtures(n_samples, n_bands, 25, noise=0.02, chunks=rows, dtype="float32")
    return ds[["spectra", "c1"]]


def count(x, block_id):
    READS[block_id] += 1
    return x


def timed_fit(ds, memory="2GB", **options):
    """Fit, and print the time, the reads and the peak memory of this process."""
    READS.clear()
    counted = ds.spectra.data.map_blocks(count, meta=np.empty((0, 0), ds.spectra.dtype))
    ds, before = (
        ds.assign(spectra=ds.spectra.copy(data=counted)),
        psutil.Process().memory_info().rss,
    )
    with xpls.set_options(memory=memory):
        seconds, _ = best_of(partial(ds.pls.fit, "spectra", "c1", **options), budget=0)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    shape = "{:,} x {:,}".format(*ds.spectra.shape)
    print(
        f"{shape}, budget {memory}: {seconds:.1f} s, {max(READS.values())} reads, "
        f"peak {peak / 1e9:.2f} GB, of which {before / 1e9:.2f} GB before the fit",
        flush=True,
    )
    return seconds


def write(path):
    archive(1_000_000, 1000, 10_000).to_zarr(path, consolidated=False)


def zarr():
    with tempfile.TemporaryDirectory() as folder:
        in_own_process("write", path := f"{folder}/archive.zarr")
        ds = xr.open_zarr(path, consolidated=False)
        seconds = timed_fit(ds)
        corner = ds.spectra.data.map_blocks(lambda x: x[:1, :1].copy(), chunks=(1, 1))
        reading = best_of(corner.compute, budget=0)[0]
        x = ds.spectra[:100_000].to_numpy().astype(float)
    product = 10 * best_of(lambda: x.T @ x, least=3)[0]
    ratio = seconds / (reading + product)
    print(f"  reading {reading:.1f} s + X'X {product:.1f} s; the fit takes {ratio:.2f} times that")


def tall():
    short, long = (timed_fit(archive(n, 1000, 10_000)) for n in (1_000_000, 10_000_000))
    print(f"  ten times the samples take {long / short:.1f} times as long")


def wide():
    timed_fit(archive(20_000, 20_000, 250), "500MB", max_components=10)


def groups():
    ds = archive(100_000, 1000, 2500).assign_coords(site=("sample", np.arange(100_000) // 100))
    timed_fit(ds, "500MB", max_components=10, cv="site")


def cluster():
    ds = archive(500_000, 1000, 10_000)
    local = ds.pls.fit("spectra", "c1")
    with two_workers(), tempfile.TemporaryDirectory() as folder:
        tombstone = Path(folder) / "killed"
        for fatal in None, 25:
            with traffic() as n_bytes:
                seconds, model = best_of(
                    partial(watched(ds, fatal, tombstone).pls.fit, "spectra", "c1"), budget=0
                )
            apart = (
                abs(model.coefficients - local.coefficients).max() / abs(local.coefficients).max()
            )
            print(
                f"Two workers, {int(tombstone.exists())} killed: {seconds:.1f} s, "
                f"coefficients differ by {float(apart):.0e}, {n_bytes[0] / 1e6:.0f} MB through "
                f"client and scheduler for {ds.spectra.nbytes / 1e6:.0f} MB of spectra"
            )


def in_own_process(case, *arguments):
    code = f"from tests.benchmarks.scale import {case}; {case}(*{arguments!r})"
    subprocess.run([sys.executable, "-c", code], check=True)


if __name__ == "__main__":
    print(machine(), flush=True)
    for case in sys.argv[1:] or ["zarr", "tall", "wide", "groups", "cluster"]:
        in_own_process(case)
