"""Standardisation: linear maps from a second instrument's spectra to those of the first.

The standards are `first` (n, K1) and `second` (n, K2), row by row the same samples.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from scipy.linalg import block_diag
from scipy.sparse import block_diag as sparse_block_diag
from scipy.sparse import csc_array

from xpls.core.arrays import Floats, Ints, dot
from xpls.core.components import CrossProducts
from xpls.core.recurrence import kernel_pls

MapName: TypeAlias = Literal["offset", "pds", "sst", "ds"]
Sparse: TypeAlias = "csc_array[Any]"

# A singular value below this share of the largest is rounding.
NEGLIGIBLE = 1e-10


@dataclass(frozen=True)
class Setting:
    """A method of standardisation, with its parameters."""

    method: MapName
    n_components: int | None = None
    window: int | None = None


@dataclass(frozen=True, eq=False)
class Alignment:
    """Which of the second instrument's bands lie at each of the first's."""

    interpolation: Sparse  # (K2, K1)
    ranks: Ints | None = None  # (K1,): each band's place in order along a numeric axis


@dataclass(frozen=True, eq=False)
class InstrumentMap:
    """x -> (x - centre)(banded + weights loadings) + mean, which is never multiplied out."""

    centre: Floats  # (K2,)
    banded: Sparse  # (K2, K1)
    weights: Floats  # (K2, rank)
    loadings: Floats  # (rank, K1)
    mean: Floats  # (K1,)

    def __call__(self, x: Any) -> Any:
        """The rows (n, K2) as the first instrument would have measured them."""
        centred, out = x - self.centre, self.mean
        if self.banded.nnz:
            out = centred @ self.banded + out
        if len(self.loadings) or not self.banded.nnz:
            out = centred @ self.weights @ self.loadings + out
        return out

    def onto(self, bands: Ints) -> "InstrumentMap":
        """The map that gives only these of its bands."""
        banded, loadings = self.banded[:, bands], self.loadings[:, bands]
        return InstrumentMap(self.centre, banded, self.weights, loadings, self.mean[bands])

    @classmethod
    def of_banded(cls, centre: Floats, banded: Sparse, mean: Floats) -> "InstrumentMap":
        """A map without a part of low rank."""
        return cls(centre, banded, np.empty((len(centre), 0)), np.empty((0, len(mean))), mean)

    @classmethod
    def side_by_side(cls, maps: Sequence["InstrumentMap"]) -> "InstrumentMap":
        """One map for the joined bands of several."""
        if len(maps) == 1:
            return maps[0]
        return cls(
            np.concatenate([one.centre for one in maps]),
            csc_array(sparse_block_diag([one.banded for one in maps])),
            block_diag(*(one.weights for one in maps)),
            block_diag(*(one.loadings for one in maps)),
            np.concatenate([one.mean for one in maps]),
        )


def standardise(
    setting: Setting, first: Floats, second: Floats, alignment: Alignment | None
) -> InstrumentMap:
    """Fit a map to the standards. Only direct standardisation can do without an alignment."""
    mean, centre, size = first.mean(axis=0), second.mean(axis=0), setting.n_components or 0
    first, second = first - mean, second - centre
    if setting.method == "ds":
        nothing = csc_array((len(centre), len(mean)))
        return InstrumentMap(centre, nothing, *_direct(first, second, size), mean)
    assert alignment is not None
    banded = alignment.interpolation
    if setting.method == "sst":
        weights, loadings = _spectral_space(first, second @ banded, size)
        return InstrumentMap(centre, banded, banded @ weights, loadings, mean)
    if setting.method == "pds":
        ranks = np.arange(len(mean)) if alignment.ranks is None else alignment.ranks
        windows = _windows(ranks, setting.window or 1)
        banded = csc_array(banded @ _piecewise(first, second @ banded, windows, size))
    return InstrumentMap.of_banded(centre, banded, mean)


def _leading(rows: Floats, most: int) -> tuple[Floats, Floats, Floats]:
    """The singular value decomposition, cut to a rank."""
    left, values, right = np.linalg.svd(rows, full_matrices=False)
    rank = min(most, np.count_nonzero(values > NEGLIGIBLE * values[0]))
    return left[:, :rank], values[:rank], right[:rank]


def _direct(first: Floats, second: Floats, rank: int) -> tuple[Floats, Floats]:
    """The two factors of pinv(second) first (Wang, Veltkamp and Kowalski 1991)."""
    left, values, right = _leading(second, rank)
    return right.T / values, left.T @ first


def _spectral_space(first: Floats, second: Floats, rank: int) -> tuple[Floats, Floats]:
    """The two factors of what is added to a spectrum (Du et al. 2011)."""
    of_first, of_second = np.hsplit(_leading(np.hstack([first, second]), rank)[2], 2)
    return np.linalg.pinv(of_second), of_first - of_second


def _windows(ranks: Ints, width: int) -> Ints:
    """Each band's neighbours (K, width), with -1 beyond an end and in a range left out."""
    band_at = np.full(ranks.max() + width, -1)
    band_at[ranks + width // 2] = np.arange(len(ranks))
    return np.take(band_at, ranks[:, None] + np.arange(width))


def _piecewise(first: Floats, second: Floats, windows: Ints, size: int) -> Sparse:
    """One PLS model for each band of `first`, on a window of `second`, all in one batch."""
    inside = windows >= 0
    x = (second.T[windows] * inside[..., None])[:, None]  # (K, 1, width, n)
    y = first.T[:, None, None]
    cross = CrossProducts(
        xy=y @ x.mT,
        x_ss=dot(x, x),
        y_ss=dot(y, y),
        times=lambda r, part: dot(x[part], r[..., None, :] @ x[part]),
        yy=lambda: y @ y.mT,
    )
    found = kernel_pls(cross, size)
    slopes = (found.y_loadings.mT @ found.rotations).reshape(windows.shape)
    places = windows[inside], np.nonzero(inside)[0]
    return csc_array((slopes[inside], places), shape=(len(windows), len(windows)))
