"""The gap-segment derivative of Norris and Williams."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.ndimage import correlate1d

from xpls.core.arrays import Floats
from xpls.core.messages import check_count
from xpls.labels.axis import Axis
from xpls.preprocessing.filters import even_step
from xpls.preprocessing.step import Operation, Step


@dataclass(frozen=True)
class GapDerivative(Step):
    """Differentiate by differences between the means of segments that lie a gap apart.

    With h the distance between the segments' middles in axis units, the first derivative is
    (right - left) / h and the second (right - 2 middle + left) / h². Each unbroken run of the axis
    must be evenly spaced, and loses half a window at each end. A result is labelled by its
    window's middle, which for an even number of bands lies between two of them.

    Parameters
    ----------
    gap : int
        The number of bands between neighbouring segments.
    segment : int
        The number of bands in each mean.
    deriv : int
        The order of the derivative.

    References
    ----------
    Norris and Williams (1984), Cereal Chemistry 61, 158.

    Examples
    --------
    >>> import xpls
    >>> first_derivative = xpls.preprocessing.GapDerivative(5, 3, deriv=1)
    >>> xpls.datasets.tecator().pls.preprocess([first_derivative]).spectra.shape
    (215, 90)
    """

    gap: int
    segment: int
    deriv: int = 1

    linear = True

    def __post_init__(self) -> None:
        for name, least in ("gap", 0), ("segment", 1), ("deriv", 1):
            check_count(f"GapDerivative's {name}", getattr(self, name), least)

    def bind(self, axis: Axis) -> Operation:
        """Make the step ready for an axis."""
        at, apart = axis.positions("GapDerivative"), self.gap + self.segment
        weights = np.full(self.segment, 1 / self.segment)
        for _ in range(self.deriv):
            weights = np.convolve(weights, np.r_[-1, np.zeros(apart - 1), 1] / apart)
        window = len(weights)
        runs, has_window = [], np.zeros(len(axis), bool)
        for run in axis.runs():
            runs.append((run, weights / even_step(self, axis.dim, at[run], window) ** self.deriv))
            has_window[run.start + window // 2 : run.stop - (window - 1) // 2] = True
        middles = np.flatnonzero(has_window)
        after = axis.select(has_window, cut=True)
        if window % 2 == 0:
            after = replace(after, labels=(at[middles - 1] + at[middles]) / 2, origin=None)
        return Operation(partial(_whole_windows, runs), after)


def _whole_windows(runs: Sequence[tuple[slice, Floats]], x: Floats) -> Floats:
    parts = []
    for run, weights in runs:
        filtered, window = correlate1d(x[:, run], weights, axis=1), len(weights)
        parts.append(filtered[:, window // 2 : filtered.shape[1] - (window - 1) // 2])
    return np.hstack(parts)
