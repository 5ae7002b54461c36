"""Simulated spectra of mixtures."""

from dataclasses import dataclass
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from numpy.typing import DTypeLike

from xpls.core.arrays import Floats
from xpls.core.messages import check_count

# Each page of samples has a generator of its own, so the values do not depend on the chunks.
PAGE = 250


@dataclass(frozen=True)
class _Instrument:
    shapes: Floats  # the constituents' spectra, then those of the baseline
    noise: float
    seed: int

    def amounts(self, page: int) -> Floats:
        return np.random.default_rng([self.seed, 1, page]).random((PAGE, len(self.shapes)))

    def spectra(self, page: int) -> Floats:
        rng, kind = np.random.default_rng([self.seed, 2, page]), self.shapes.dtype
        values = rng.standard_normal((PAGE, self.shapes.shape[1]), np.float32).astype(
            kind, copy=False
        )
        values *= self.noise
        values += self.amounts(page).astype(kind) @ self.shapes
        return values

    def rows(self, what: str, start: int, stop: int) -> Floats:
        pages = range(start // PAGE, -(-stop // PAGE))
        values = np.concatenate([getattr(self, what)(page) for page in pages])
        return values[start % PAGE :][: stop - start]


def _chunk(instrument: _Instrument, what: str, block_info: Any) -> Floats:
    return instrument.rows(what, *block_info[None]["array-location"][0])


def mixtures(
    n_samples: int = 200,
    n_bands: int = 200,
    n_constituents: int = 3,
    *,
    noise: float = 0.01,
    seed: int = 0,
    chunks: int | None = None,
    dtype: DTypeLike = "float64",
) -> xr.Dataset:
    """Simulate spectra that add their constituents' overlapping peaks, a baseline and noise.

    Parameters
    ----------
    n_samples, n_bands, n_constituents : int
    noise : float
        The standard deviation of the white noise; peaks are about 1 high.
    seed : int
        The same seed gives the same samples, whatever the chunks, and more samples extend fewer.
    chunks : int, optional
        Samples in a chunk. With it the data are lazy, and may be of any size.
    dtype : {"float64", "float32"}

    Returns
    -------
    Dataset
        ``spectra`` (sample, wavelength), and the concentrations ``c1``, ``c2``, ... (sample).

    Examples
    --------
    >>> import xpls
    >>> xpls.datasets.mixtures(1_000_000, 500, chunks=10_000).spectra.data.npartitions
    100
    """
    counts = {"n_samples": n_samples, "n_bands": n_bands, "n_constituents": n_constituents}
    for name, count in (counts | ({} if chunks is None else {"chunks": chunks})).items():
        check_count(name, count)
    check_count("seed", seed, least=0)
    if np.dtype(dtype).kind != "f" or not noise >= 0:
        raise ValueError(f"mixtures needs a float dtype and noise >= 0, not {dtype} and {noise}.")
    rng, at = np.random.default_rng([seed, 0]), np.linspace(0, 1, n_bands)
    height, centre, width = rng.uniform(
        [0.3, 0.05, 0.015], [1, 0.95, 0.08], (n_constituents, 4, 1, 3)
    ).transpose(3, 0, 1, 2)
    pure = np.sum(height * np.exp(-(((at - centre) / width) ** 2) / 2), axis=1)
    instrument = _Instrument(np.vstack([pure, 0.3 + 0 * at, 0.2 * at]).astype(dtype), noise, seed)

    def make(what: str, width: int, kind: DTypeLike) -> Any:
        if chunks is None:
            return instrument.rows(what, 0, n_samples)
        layout = da.core.normalize_chunks((chunks, -1), (n_samples, width))
        return da.map_blocks(_chunk, instrument, what, chunks=layout, meta=np.empty((0, 0), kind))

    amounts = make("amounts", n_constituents + 2, float)
    variables = {
        "spectra": (
            ("sample", "wavelength"),
            make("spectra", n_bands, dtype),
            {"long_name": "absorbance"},
        ),
        **{f"c{i + 1}": ("sample", amounts[:, i]) for i in range(n_constituents)},
    }
    coords = {"wavelength": ("wavelength", 1100 + 1400 * at, {"units": "nm"})}
    return xr.Dataset(variables, coords, {"source": "simulated by xpls.datasets.mixtures"})
