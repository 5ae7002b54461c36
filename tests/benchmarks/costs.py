"""What steps, searches and archives cost beside a plain fit.

Run as `python -m tests.benchmarks.costs [soil] [lazy_msc] [reads] [memory]`; by default all.
"""

import sys
import tracemalloc
from functools import partial

import xpls
from tests.archives import Archive
from tests.benchmarks.timing import in_turns, machine
from tests.reference_data import reference_table
from xpls.preprocessing import MSC, SNV


def soil():
    pls = reference_table("nirsoil").pls
    fit = partial(pls.fit, "spectra", "Ciso")
    works = fit, partial(fit, preprocess=[SNV()]), partial(fit, preprocess=[MSC()])
    (plain, snv, msc, intervals), _ = in_turns(
        *works, partial(pls.select_intervals, "spectra", "Ciso"), rounds=3
    )
    print(f"Soil: MSC {msc:.3f} s, {msc / snv:.2f} times SNV")
    print(f"Soil: select_intervals {intervals:.2f} s, {intervals / plain:.0f} times one fit")


def archive(n_samples, n_bands):
    return Archive(
        xpls.datasets.mixtures(n_samples, n_bands, 25, noise=0.02, dtype="float32"), 2500
    )


def lazy_msc():
    spectra = archive(30_000, 2151)
    fit = partial(spectra.ds.pls.fit, "spectra", "c1")
    (plain, msc), _ = in_turns(fit, partial(fit, preprocess=[MSC()]), rounds=2)
    print(f"Lazy 30,000 x 2,151: MSC {msc:.1f} s, {msc / plain:.2f} times no steps")


def reads():
    spectra = archive(20_000, 3578)
    spectra.ds.pls.fit("spectra", "c1")
    print(f"Lazy 20,000 x 3,578, 10 folds, default budget: {spectra.reads():.0f} read")


def memory(n=6_000_000):
    """The peak of a long archive's fit, beyond the responses that the user holds."""
    ds = xpls.datasets.mixtures(n, 8, chunks=50_000, dtype="float32")[["spectra", "c1"]]
    ds["c1"].load()
    tracemalloc.start()
    ds.pls.fit("spectra", "c1", max_components=3)
    print(f"Client's peak: {tracemalloc.get_traced_memory()[1] / n:.0f} bytes a sample")
    tracemalloc.stop()


if __name__ == "__main__":
    print(machine())
    parts = {part.__name__: part for part in (soil, lazy_msc, reads, memory)}
    for name in sys.argv[1:] or parts:
        parts[name]()
