"""Linear filters against noise and baselines."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.polynomial import legendre
from scipy.ndimage import correlate1d

from xpls.core.arrays import Floats
from xpls.core.messages import check_count, show
from xpls.labels.axis import ROUNDING, Axis
from xpls.preprocessing.bases import polynomials, projecting_out
from xpls.preprocessing.step import Operation, Step


@dataclass(frozen=True)
class SavitzkyGolay(Step):
    """Smooth or differentiate by local polynomials.

    Each unbroken run of the axis is filtered on its own, and must be evenly spaced. Near a run's
    ends the values come from the polynomial of its first or last window, so no band is lost.

    Parameters
    ----------
    window : int
        The odd number of bands in each fit.
    polyorder : int
        The polynomial's degree, below `window`.
    deriv : int
        The order of the derivative, which is per axis unit.

    Examples
    --------
    >>> import xpls
    >>> second_derivative = xpls.preprocessing.SavitzkyGolay(11, 2, deriv=2)
    >>> xpls.datasets.tecator().pls.preprocess([second_derivative]).spectra.shape
    (215, 100)
    """

    window: int
    polyorder: int
    deriv: int = 0

    linear = True

    def __post_init__(self) -> None:
        for name, least in ("window", 1), ("polyorder", 0), ("deriv", 0):
            check_count(f"SavitzkyGolay's {name}", getattr(self, name), least)
        if self.window % 2 == 0 or not self.deriv <= self.polyorder < self.window:
            raise ValueError(f"{self} needs an odd window, and deriv <= polyorder < window.")

    def bind(self, axis: Axis) -> Operation:
        """Make the step ready for an axis."""
        at, weights = axis.positions("SavitzkyGolay"), self._weights()
        runs = [
            (run, weights / even_step(self, axis.dim, at[run], self.window) ** self.deriv)
            for run in axis.runs()
        ]
        return Operation(partial(_filter, runs), axis)

    def _weights(self) -> Floats:
        """Column j holds the weights that give the value at place j of a window."""
        # Powers of the places lose rank in a wide window. Legendre polynomials on [-1, 1] do not.
        places, half = np.linspace(-1, 1, self.window), max(self.window // 2, 1)
        coefficients = np.linalg.pinv(legendre.legvander(places, self.polyorder))
        derivative = legendre.legder(coefficients, self.deriv, scl=1 / half)
        return np.asarray(legendre.legval(places, derivative))


def even_step(step: Step, dim: str, at: Floats, window: int) -> float:
    """The spacing of one run of an axis, which must be even and hold a whole window."""
    where = f"{dim} {show(at[0])} to {show(at[-1])}"
    if len(at) < window:
        raise ValueError(
            f"{step} needs evenly spaced runs of {window} bands, but the run {where} has "
            f"{len(at)}. Use a smaller window, Exclude that run, or, if the axis is uneven, "
            "Resample it first."
        )
    spacing = (at[-1] - at[0]) / (len(at) - 1) if len(at) > 1 else 1.0
    off = np.abs(at - np.linspace(at[0], at[-1], len(at)))
    slack = max(min(_last_digit(at), 0.3 * abs(spacing)), 1e-3 * abs(spacing))
    if off.max() > slack + ROUNDING * np.abs(at).max():
        raise ValueError(
            f"{step} needs an evenly spaced axis, but {where} is uneven, most of all at "
            f"{show(at[np.argmax(off)])}. Resample it onto an even grid first."
        )
    return float(spacing)


def _last_digit(at: Floats) -> float:
    """The unit to which the labels seem to have been rounded."""
    exact = (d for d in range(7) if np.allclose(at, at.round(d), rtol=ROUNDING / 4, atol=0))
    return 10.0 ** -next(exact, 7)


def _filter(runs: Sequence[tuple[slice, Floats]], x: Floats) -> Floats:
    out = np.empty(x.shape)
    for run, weights in runs:
        window, half = len(weights), len(weights) // 2
        part, filtered = x[:, run], out[:, run]
        correlate1d(part, weights[:, half], axis=1, output=filtered)
        if half:
            filtered[:, :half] = part[:, :window] @ weights[:, :half]
            filtered[:, -half:] = part[:, -window:] @ weights[:, -half:]
    return out


@dataclass(frozen=True)
class Detrend(Step):
    """Take from each spectrum its least-squares polynomial in the axis.

    Parameters
    ----------
    order : int
        0 removes the mean, 1 a line and 2 a parabola.

    Examples
    --------
    >>> import xpls
    >>> flat = xpls.datasets.tecator().pls.preprocess([xpls.preprocessing.Detrend(1)])
    >>> bool(abs(flat.spectra.mean("wavelength")).max() < 1e-12)
    True
    """

    order: int = 2

    linear = True

    def __post_init__(self) -> None:
        check_count("Detrend's order", self.order, least=0)

    def bind(self, axis: Axis) -> Operation:
        """Make the step ready for an axis."""
        return projecting_out(polynomials(axis, self.order, repr(self)), axis)
