"""Smoothed weight vectors, as in section 3.10 of Wold, Sjöström and Eriksson (2001)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from scipy.ndimage import uniform_filter1d

from xpls.core.arrays import Floats, unit
from xpls.core.components import Algorithm, CrossProducts
from xpls.core.messages import check_count
from xpls.core.recurrence import Weight, covariance_weight, kernel_pls
from xpls.labels.axis import Axis
from xpls.methods.method import Method


@dataclass(frozen=True)
class Smooth(Method):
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

    name = "Smooth"
    several_responses = True

    def __post_init__(self) -> None:
        check_count("Smooth's window", self.window)
        if self.window % 2 == 0:
            raise ValueError(f"Smooth's window must be odd: try {self.window + 1}.")
        object.__setattr__(self, "window", int(self.window))

    def algorithm(self, axis: Axis) -> Algorithm:
        """The recurrence, with the weights averaged within each unbroken run of bands."""
        axis.positions("Smooth")
        return partial(kernel_pls, weigh=partial(_smooth_weight, self.window, axis.runs()))


def _smooth_weight(
    window: int, runs: Sequence[slice], xy: Floats, cross: CrossProducts, *_: object
) -> Weight:
    w = covariance_weight(xy).vector
    for run in runs:
        w[..., run] = uniform_filter1d(w[..., run], window, axis=-1, mode="nearest")
    # A band that does not vary must not take on the weight of its neighbours.
    return Weight(unit(w * (cross.x_ss > 0)))
