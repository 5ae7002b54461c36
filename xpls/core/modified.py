"""Weight vectors changed before use, as in section 3.10 of Wold, Sjöström and Eriksson (2001)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from xpls.core.arrays import Floats, unit
from xpls.core.components import CrossProducts
from xpls.core.kernel import Weight, covariance_weight
from xpls.core.messages import check_count


@dataclass(frozen=True)
class Sparse:
    """PLS whose weight vectors keep only their largest entries, as the ``method`` of a fit.

    Parameters
    ----------
    keep : int
        How many bands each component keeps. A model uses at most ``keep * n_components``.

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.tecator()
    >>> model = ds.pls.fit("spectra", "fat", method=xpls.Sparse(5), n_components=2)
    >>> (model.x_weights != 0).sum("wavelength").values
    array([5, 5])
    """

    keep: int

    def __post_init__(self) -> None:
        check_count("Sparse's keep", self.keep)

    def _modify(self, w: Floats, runs: Sequence[slice]) -> Floats:
        smallest = np.argsort(-np.abs(w), axis=-1, kind="stable")[..., self.keep :]
        np.put_along_axis(w, smallest, 0.0, axis=-1)
        return w


@dataclass(frozen=True)
class Smooth:
    """PLS whose weight vectors are smoothed along the spectrum, as the ``method`` of a fit.

    Parameters
    ----------
    window : int
        The odd number of bands in the moving average, which never crosses a gap in the axis.

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.tecator()
    >>> model = ds.pls.fit("spectra", "fat", method=xpls.Smooth(7), n_components=4)
    >>> model.x_weights.dims
    ('wavelength', 'component')
    """

    window: int

    def __post_init__(self) -> None:
        check_count("Smooth's window", self.window)
        if self.window % 2 == 0:
            raise ValueError(f"Smooth's window must be odd: try {self.window + 1}.")

    def _modify(self, w: Floats, runs: Sequence[slice]) -> Floats:
        for run in runs:
            w[..., run] = uniform_filter1d(w[..., run], self.window, axis=-1, mode="nearest")
        return w


def modified_weight(
    method: Sparse | Smooth, runs: Sequence[slice], xy: Floats, cross: CrossProducts, *_: object
) -> Weight:
    """The PLS weight, modified over the unbroken `runs` of bands, and of unit length again."""
    w = method._modify(covariance_weight(xy).vector, runs)
    return Weight(unit(w * (cross.x_ss > 0)))
