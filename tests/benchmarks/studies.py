"""`compare` and `permutation_test` beside loops. Run as `python -m tests.benchmarks.studies`."""

from functools import partial

import numpy as np

from tests.benchmarks.speed import FastPLS, ikpls_press
from tests.benchmarks.timing import best_of, in_turns, machine, spectra
from xpls.preprocessing import SNV, Crop, SavitzkyGolay

CANDIDATES = {
    f"{len(snv)} {deriv} {span}": [*snv, SavitzkyGolay(11, 2, deriv), Crop(span)]
    for snv in ([], [SNV()])
    for deriv in range(3)
    for span in [(1100, 2500), (1100, 1800), (1450, 2150), (1800, 2500)]
}


def candidates():
    ds = spectra(100_000, 1000)
    together, study = best_of(partial(ds.pls.compare, "spectra", "y", CANDIDATES))
    apart, curves = best_of(
        lambda: [ds.pls.fit("spectra", "y", preprocess=s).rmsecv for s in CANDIDATES.values()]
    )
    np.testing.assert_allclose(study.rmsecv, curves, rtol=1e-6)
    times = f"compare {together:.1f} s  24 fits {apart:.1f} s"
    print(f"24 candidates: {times}  share {together / apart:.2f}")


def permutations():
    ds = spectra(825, 700)
    x, y, folds = ds.spectra.to_numpy(), ds.y.to_numpy(), np.arange(825) % 10
    permute = partial(ds.pls.permutation_test, "spectra", "y", n_components=10)

    def loop(algorithm, jobs, count):
        rng, options = (
            np.random.default_rng(0),
            {"algorithm": algorithm, "scale_X": False, "scale_Y": False},
        )
        orders = (rng.permutation(825) for _ in range(count))
        return [
            ikpls_press(FastPLS, options, jobs, x, y[order], folds, 10)[-1, 0] for order in orders
        ]

    settings = [(algorithm, jobs) for algorithm in (1, 2) for jobs in (1, 2)]
    best = min(settings, key=lambda setting: best_of(partial(loop, *setting, 5), 0, least=2)[0])
    (ours, theirs), (test, press) = in_turns(permute, partial(loop, *best, 999), rounds=3)
    np.testing.assert_allclose((1 - test.null_q2) * y.var() * 825, press, rtol=1e-6)
    times = f"xpls {ours:.2f} s  ikpls {theirs:.1f} s  ratio {theirs / ours:.1f}"
    print(f"999 permutations: {times}  (algorithm, jobs: {best})")


if __name__ == "__main__":
    print(machine())
    candidates()
    permutations()
