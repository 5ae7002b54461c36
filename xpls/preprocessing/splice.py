"""The removal of the steps between an instrument's detectors."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from numbers import Real

import numpy as np

from xpls.core.arrays import Floats, Ints
from xpls.core.messages import show
from xpls.labels.axis import ROUNDING, Axis
from xpls.preprocessing.step import Operation, Step

# How many of a detector's nearest bands say where its neighbour should begin.
LINE_BANDS = 10


@dataclass(frozen=True, init=False, repr=False)
class Splice(Step):
    """Shift the outer detectors until they meet the middle one, which is held.

    As in R prospectr, a line is fitted to the inner detector's 10 nearest bands, and the outer
    detector's nearest band is moved to that line's value at the lower detector's last band. Of two
    middle detectors, the one higher on the axis is held.

    Parameters
    ----------
    *positions : float
        Where each detector ends, in axis units. A band just there belongs to the lower detector.

    Examples
    --------
    >>> import numpy as np, xarray as xr, xpls
    >>> at = np.arange(990, 1020)
    >>> raw = xr.DataArray([np.where(at <= 1000, 0.4, 0.5)], {"sample": [1], "wavelength": at})
    >>> float(raw.pls.preprocess([xpls.preprocessing.Splice(1000)]).spectra.min().round(9))
    0.5
    """

    positions: tuple[float, ...]

    linear = True

    def __init__(self, *positions: float) -> None:
        if not positions or not all(isinstance(at, Real) and np.isfinite(at) for at in positions):
            raise ValueError(f"Splice takes positions, as in Splice(1000, 1800), not {positions}.")
        self._settle(positions=tuple(sorted({float(at) for at in positions})))

    def __repr__(self) -> str:
        return f"Splice({', '.join(map(show, self.positions))})"

    def bind(self, axis: Axis) -> Operation:
        """Make the step ready for an axis."""
        at = axis.positions("Splice", ordered=False)
        rising, ends = np.argsort(at), np.array(self.positions)
        detectors = np.split(
            rising, np.searchsorted(at[rising], ends + ROUNDING * np.abs(ends), side="right")
        )
        held = len(detectors) // 2
        # Each pair is a detector to shift and its inner neighbour, both from their joint outward.
        pairs = [(detectors[i][::-1], detectors[i + 1]) for i in reversed(range(held))]
        pairs += [(detectors[i + 1], detectors[i][::-1]) for i in range(held, len(ends))]
        if any(not len(outer) or len(inner) < 2 for outer, inner in pairs):
            raise ValueError(
                f"{self} needs bands on both sides of each position, but {axis.dim} runs from "
                f"{axis.span()}. Give the positions in its units, and Splice before you Crop."
            )
        if axis.stretch is not None and any(
            axis.stretch[outer[0]] != axis.stretch[inner[0]] for outer, inner in pairs
        ):
            raise ValueError(f"{self} has a position in a range that was cut out. Splice first.")
        joints = [_Joint.of(at, outer, inner[:LINE_BANDS]) for outer, inner in pairs]
        return Operation(partial(_join, joints), axis)


@dataclass(frozen=True, eq=False)
class _Joint:
    outer: Ints  # the bands to shift, the nearest first
    inner: Ints  # the bands of the line
    weights: Floats  # give the line's value at the lower detector's last band

    @classmethod
    def of(cls, at: Floats, outer: Ints, inner: Ints) -> "_Joint":
        _, intercept = np.linalg.pinv(np.vander(at[inner] - min(at[outer[0]], at[inner[0]]), 2))
        return cls(outer, inner, intercept)


def _join(joints: Sequence[_Joint], x: Floats) -> Floats:
    out = x.copy()
    for joint in joints:
        shift = out[:, joint.inner] @ joint.weights - out[:, joint.outer[0]]
        out[:, joint.outer] += shift[:, None]
    return out
