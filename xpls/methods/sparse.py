"""Sparse weight vectors, as in section 3.10 of Wold, Sjöström and Eriksson (2001)."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from xpls.core.arrays import Floats, unit
from xpls.core.components import Algorithm
from xpls.core.messages import check_count
from xpls.core.recurrence import Weight, covariance_weight, kernel_pls
from xpls.labels.axis import Axis
from xpls.methods.method import Method


@dataclass(frozen=True)
class Sparse(Method):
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

    name = "Sparse"
    several_responses = True
    zero_weight_is_absence = True

    def __post_init__(self) -> None:
        check_count("Sparse's keep", self.keep)
        object.__setattr__(self, "keep", int(self.keep))

    def algorithm(self, axis: Axis) -> Algorithm:
        """The recurrence, with all but the largest weights set to zero."""
        return partial(kernel_pls, weigh=partial(_sparse_weight, self.keep))


def _sparse_weight(keep: int, xy: Floats, *_: object) -> Weight:
    w = covariance_weight(xy).vector
    smallest = np.argsort(-np.abs(w), axis=-1, kind="stable")[..., keep:]
    np.put_along_axis(w, smallest, 0.0, axis=-1)
    return Weight(unit(w))
