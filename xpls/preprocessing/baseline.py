"""Linear filters against noise and baselines."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.ndimage import correlate1d

from xpls.core.arrays import Floats, without
from xpls.core.messages import check_count, show
from xpls.engine.treatment import Stage
from xpls.labels.axis import ROUNDING, Axis
from xpls.preprocessing.step import Step, polynomials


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

    def __post_init__(self) -> None:
        for name, least in ("window", 1), ("polyorder", 0), ("deriv", 0):
            check_count(f"SavitzkyGolay's {name}", getattr(self, name), least)
        if self.window % 2 == 0 or not self.deriv <= self.polyorder < self.window:
            raise ValueError(f"{self} needs an odd window, and deriv <= polyorder < window.")

    def _bind(self, axis: Axis) -> tuple[Stage, Axis]:
        # Importing scipy.signal takes longer than most fits.
        from scipy.signal import savgol_filter

        at = axis.positions("SavitzkyGolay")
        # Column j holds the weights that give the value at place j of a window.
        weights = savgol_filter(np.eye(self.window), self.window, self.polyorder, self.deriv)
        runs = [(run, weights / self._step(axis.dim, at[run]) ** self.deriv) for run in axis.runs()]
        return self._stage(partial(_filter, runs), axis, linear=True)

    def _step(self, dim: str, at: Floats) -> float:
        where = f"{dim} {show(at[0])} to {show(at[-1])}"
        if len(at) < self.window:
            raise ValueError(
                f"{self} needs evenly spaced runs of {self.window} bands, but the run {where} has "
                f"{len(at)}. Use a smaller window, Exclude that run, or, if the axis is uneven, "
                "Resample it first."
            )
        step = (at[-1] - at[0]) / (len(at) - 1) if len(at) > 1 else 1.0
        off = np.abs(at - np.linspace(at[0], at[-1], len(at)))
        slack = max(min(_last_digit(at), 0.3 * abs(step)), 1e-3 * abs(step))
        if off.max() > slack + ROUNDING * np.abs(at).max():
            raise ValueError(
                f"{self} needs an evenly spaced axis, but {where} is uneven, most of all at "
                f"{show(at[np.argmax(off)])}. Resample it onto an even grid first."
            )
        return float(step)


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

    def __post_init__(self) -> None:
        check_count("Detrend's order", self.order, least=0)

    def _bind(self, axis: Axis) -> tuple[Stage, Axis]:
        basis = polynomials(axis, self.order, repr(self))
        return self._stage(partial(without, measure=basis, remove=basis), axis, linear=True)
