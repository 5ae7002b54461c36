"""Continuum removal, and the convex hull of a spectrum."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from xpls.core.arrays import Floats
from xpls.labels.axis import Axis
from xpls.preprocessing.step import Operation, Step, refuse_rows


@dataclass(frozen=True)
class ContinuumRemoval(Step):
    """Divide each reflectance spectrum by its upper convex hull, so that bands dip below 1.

    One hull spans the whole axis, across any gaps. `Crop` first to measure a single feature.

    References
    ----------
    Clark and Roush (1984), Journal of Geophysical Research 89, 6329.

    Examples
    --------
    >>> import xarray as xr, xpls
    >>> light = xr.DataArray([[0.4, 0.3, 0.8]], dims=("sample", "wavelength"), name="r")
    >>> light.pls.preprocess([xpls.preprocessing.ContinuumRemoval()]).r.values
    array([[1. , 0.5, 1. ]])
    """

    def bind(self, axis: Axis) -> Operation:
        """Make the step ready for an axis."""
        return Operation(partial(_over_continuum, axis.positions("ContinuumRemoval")), axis)


def _over_continuum(at: Floats, x: Floats) -> Floats:
    # The hull is lowest at one of its ends, where it meets the spectrum.
    refuse_rows(
        np.minimum(x[:, 0], x[:, -1]) <= 0,
        "is not positive at an end of its spectrum, so ContinuumRemoval cannot divide by its hull. "
        "Give it reflectance, Crop the noisy ends, or pass missing='drop'.",
    )
    return x / -lower_hull(at, -x)


def lower_hull(at: Floats, x: Floats) -> Floats:
    """The greatest convex curve under each spectrum, along positions that only rise or fall."""
    # Importing scipy.optimize takes longer than most fits.
    from scipy.optimize import isotonic_regression

    along = np.abs(at - at[0])
    widths, hulls = np.diff(along), x.copy()
    for hull in hulls if len(widths) else ():
        # The hull's slopes are the spectrum's, pooled until they only rise. Unlike Qhull, this
        # also serves a spectrum that is a straight line.
        corners = isotonic_regression(np.diff(hull) / widths, weights=widths).blocks
        hull[:] = np.interp(along, along[corners], hull[corners])
    return hulls
