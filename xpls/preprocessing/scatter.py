"""Steps that bring spectra to a common size."""

from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from xpls.core.arrays import Floats, dot, without
from xpls.core.messages import check_choice, check_count
from xpls.core.scaling import FLAT
from xpls.engine.treatment import Stage
from xpls.labels.axis import Axis
from xpls.preprocessing.step import Step, polynomials, refuse_rows

REMEDY = "Leave the sample out, or make its spectrum NaN."


@dataclass(frozen=True)
class SNV(Step):
    """The standard normal variate: give each spectrum mean 0 and standard deviation 1 (ddof 1).

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.tecator().pls.preprocess([xpls.preprocessing.SNV()])
    >>> float(ds.spectra[0].std(ddof=1).round(9))
    1.0
    """

    def _bind(self, axis: Axis) -> tuple[Stage, Axis]:
        return self._stage(_snv, axis)


def _snv(x: Floats) -> Floats:
    mean = x.mean(axis=1)
    out: Floats = x - mean[:, None]
    sd = np.sqrt(dot(out, out) / max(x.shape[1] - 1, 1))
    refuse_rows(sd <= FLAT * np.abs(mean), f"has a flat spectrum, which SNV cannot scale. {REMEDY}")
    out /= sd[:, None]
    return out


@dataclass(frozen=True)
class MSC(Step):
    """Multiplicative scatter correction, toward the mean spectrum of the training samples.

    Each spectrum is regressed on that mean; the offset is taken off and the slope divided out.
    The mean is learned again in each fold.

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.tecator()
    >>> model = ds.pls.fit("spectra", "fat", preprocess=[xpls.preprocessing.MSC()])
    """

    def _bind(self, axis: Axis) -> tuple[Stage, Axis]:
        return self._stage(partial(_correct, "MSC", polynomials(axis, 0, "MSC")), axis, learns=True)


@dataclass(frozen=True)
class EMSC(Step):
    """Extended MSC: as `MSC`, with a polynomial baseline in place of the offset.

    Parameters
    ----------
    order : int
        The baseline's degree.

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.tecator().pls.preprocess([xpls.preprocessing.EMSC(2)])
    """

    order: int = 2

    def __post_init__(self) -> None:
        check_count("EMSC's order", self.order, least=0)

    def _bind(self, axis: Axis) -> tuple[Stage, Axis]:
        basis = polynomials(axis, self.order, repr(self))
        return self._stage(partial(_correct, "EMSC", basis), axis, learns=True)


def _correct(name: str, baselines: Floats, x: Floats, mean: Floats) -> Floats:
    shape = without(mean[None], baselines, baselines)[0]
    if shape @ shape <= FLAT**2 * (mean @ mean):
        raise ValueError(
            f"The mean spectrum is all baseline, so {name} has no reference. Run it before any "
            "step that centres the spectra, or lower its order."
        )
    rest = without(x, baselines, baselines)
    along = rest @ shape
    nothing = along**2 <= FLAT**2 * dot(x, x) * (shape @ shape)
    refuse_rows(nothing, f"is flat, or has nothing of the mean spectrum for {name}. {REMEDY}")
    rest *= (shape @ shape / along)[:, None]
    rest += mean - shape
    return rest


@dataclass(frozen=True)
class Normalize(Step):
    """Divide each spectrum by its size.

    Parameters
    ----------
    norm : {"l2", "l1", "max", "area"}
        Its length; the sum of its absolute values; the largest of them; or the trapezoid area
        under them in axis units, gaps left out.

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.tecator().pls.preprocess([xpls.preprocessing.Normalize("max")])
    >>> float(ds.spectra.max())
    1.0
    """

    norm: Literal["l2", "l1", "max", "area"] = "l2"

    def __post_init__(self) -> None:
        check_choice("norm", self.norm, ("l2", "l1", "max", "area"))

    def _bind(self, axis: Axis) -> tuple[Stage, Axis]:
        widths = np.ones(len(axis))
        if self.norm == "area":
            steps = np.abs(np.diff(axis.positions(repr(self))))
            steps *= True if axis.stretch is None else np.diff(axis.stretch) == 0
            widths = (np.r_[0, steps] + np.r_[steps, 0]) / 2
        return self._stage(partial(_normalize, self.norm, widths), axis)


def _normalize(norm: str, widths: Floats, x: Floats) -> Floats:
    if norm == "l2":
        size = np.sqrt(dot(x, x))
    else:
        size = np.abs(x).max(axis=1) if norm == "max" else np.abs(x) @ widths
    refuse_rows(size == 0, f"is zero throughout, which Normalize cannot scale. {REMEDY}")
    return np.asarray(x / size[:, None])
