"""Baselines that pass under a spectrum's peaks."""

from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Literal

import numpy as np

from xpls.core.arrays import Floats
from xpls.core.messages import check_choice, require
from xpls.labels.axis import Axis
from xpls.preprocessing.continuum import lower_hull
from xpls.preprocessing.step import Operation, Step, refuse_rows

# The penalty on second differences needs this many bands.
FEWEST_BANDS = 3


@dataclass(frozen=True)
class Baseline(Step):
    """Take from each spectrum a baseline that passes under its peaks.

    Each unbroken run of the axis gets its own. All methods but the rubber band come from
    pybaselines, which the ``baseline`` extra installs.

    Parameters
    ----------
    method : {"asls", "arpls", "airpls", "rubberband"}
        Asymmetric least squares; its two reweighted forms, which need no `asymmetry`; or the lower
        convex hull, which needs no parameter.
    smoothness : float
        The penalty on the baseline's second differences from band to band, often called lambda.
    asymmetry : float
        For ``"asls"``, the weight of the points above the baseline, often called p.

    References
    ----------
    Eilers and Boelens (2005), Baseline correction with asymmetric least squares smoothing.
    Baek, Park, Ahn and Choo (2015), Analyst 140, 250.
    Zhang, Chen and Liang (2010), Analyst 135, 1138.

    Examples
    --------
    >>> import xarray as xr, xpls
    >>> peak = xr.DataArray([[1.0, 2.0, 8.0, 4.0]], dims=("sample", "wavelength"), name="s")
    >>> peak.pls.preprocess([xpls.preprocessing.Baseline("rubberband")]).s.values
    array([[0., 0., 5., 0.]])
    """

    method: Literal["asls", "arpls", "airpls", "rubberband"] = "asls"
    smoothness: float = 1e6
    asymmetry: float = 0.01

    def __post_init__(self) -> None:
        check_choice("method", self.method, ("asls", "arpls", "airpls", "rubberband"))
        numbers = all(isinstance(value, Real) for value in (self.smoothness, self.asymmetry))
        if not (numbers and 0 < self.smoothness < np.inf and 0 < self.asymmetry < 1):
            raise ValueError(f"{self} needs a positive smoothness, and 0 < asymmetry < 1.")

    def bind(self, axis: Axis) -> Operation:
        """Make the step ready for an axis."""
        if self.method != "rubberband":
            require("pybaselines", "baseline")
        at, runs = axis.positions("Baseline"), axis.runs()
        for run in runs:
            if len(at[run]) < FEWEST_BANDS:
                raise ValueError(
                    f"Baseline needs unbroken runs of {FEWEST_BANDS} bands, but the run from "
                    f"{axis.name(run.start)} has {len(at[run])}. Exclude that run, or, if the "
                    "axis is uneven, Resample it first."
                )
        return Operation(partial(self._subtract, at, runs), axis)

    def _subtract(self, at: Floats, runs: list[slice], x: Floats) -> Floats:
        baselines = lower_hull if self.method == "rubberband" else self._penalised
        out = x - np.hstack([baselines(at[run], x[:, run]) for run in runs])
        refuse_rows(
            ~np.isfinite(out).all(axis=1),
            f"has no baseline by {self}. Try another method, or pass missing='drop'.",
        )
        return out

    def _penalised(self, at: Floats, x: Floats) -> Floats:
        fit = getattr(require("pybaselines", "baseline").Baseline(at), self.method)
        asymmetry = {"p": self.asymmetry} if self.method == "asls" else {}
        # A flat spectrum is its own baseline, and leaves the reweighting nothing to weigh.
        return np.array(
            [fit(row, lam=self.smoothness, **asymmetry)[0] if np.ptp(row) else row for row in x]
        )
