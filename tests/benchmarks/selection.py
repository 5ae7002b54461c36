"""Choosing 100 of 100,000 spectra: CPU time over a default fit's, peak memory and reads."""

import tracemalloc
from functools import partial

import numpy as np

import xpls
from tests.archives import Archive
from tests.benchmarks.timing import timed


def main():
    mixtures = xpls.datasets.mixtures(100_000, 200)
    # All of this noise lies about as far from its mean, so hardly any pair can be pruned.
    noise = np.random.default_rng(0).normal(size=mixtures.spectra.shape)
    archive = Archive(mixtures, 2_000)
    cases = {
        "mixtures": (mixtures, "kennard_stone"),
        "mixtures, SPXY": (mixtures, "spxy"),
        "mixtures, lazy": (archive.ds, "kennard_stone"),
        "white noise": (
            mixtures.assign(spectra=mixtures.spectra.copy(data=noise)),
            "kennard_stone",
        ),
    }
    *_, fit = timed(partial(mixtures.pls.fit, "spectra", "c1"))
    for name, (ds, method) in cases.items():
        tracemalloc.start()
        with xpls.set_options(memory="100MB"):
            *_, seconds = timed(partial(ds.pls.select_samples, 100, "spectra", "c1", method))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"{name}: {seconds:.1f} s, {seconds / fit:.0f} fits, {peak / 1e6:.0f} of 100 MB")
    print(f"The lazy archive was read {archive.reads():.0f} times.")


if __name__ == "__main__":
    main()
