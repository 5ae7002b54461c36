"""`predict` beside scikit-learn's. Run as `python -m tests.benchmarks.predicting`."""

from functools import partial

import numpy as np
import xarray as xr
from sklearn.cross_decomposition import PLSRegression

from tests.benchmarks.timing import in_turns, machine, spectra
from xpls.preprocessing import SNV, SavitzkyGolay


def beside_scikit_learn(title, n_new, repeats=1):
    """xpls applies SNV and a derivative; scikit-learn has no pretreatment to apply."""
    ds = spectra(1000, 224)
    steps = [SNV(), SavitzkyGolay(11, 2, deriv=1)]
    ours = ds.pls.fit("spectra", "y", n_components=10, preprocess=steps)
    theirs = PLSRegression(10, scale=False).fit(ds.spectra.to_numpy(), ds.y.to_numpy())
    x = np.resize(ds.spectra.to_numpy().astype(np.float32), (n_new, 224))
    new = xr.DataArray(x, {"wavelength": ds.wavelength}, ("sample", "wavelength"))

    def repeated(predict, new):
        for _ in range(repeats):
            predict(new)

    works = partial(repeated, ours.pls.predict, new), partial(repeated, theirs.predict, x)
    (own, peer), _ = in_turns(*works)
    print(f"{title}: xpls {1e3 * own / repeats:.3f} ms, {own / peer:.2f} times scikit-learn's time")


if __name__ == "__main__":
    print(machine())
    beside_scikit_learn("one spectrum", 1, repeats=20)
    beside_scikit_learn("500,000 x 224 float32", 500_000)
