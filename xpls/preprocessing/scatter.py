"""Steps that bring spectra to a common size."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from xpls.core.arrays import Bools, Floats, Ints, dot, without
from xpls.core.expression import Expression, each
from xpls.core.messages import check_choice, check_count, show
from xpls.core.scaling import FLAT
from xpls.engine.treatment import Rescaling, as_slice
from xpls.labels.axis import Axis
from xpls.preprocessing.bases import polynomials
from xpls.preprocessing.ranges import Range, as_range, bands_within, is_range
from xpls.preprocessing.step import Operation, Step, learn_mean, refuse_rows

REMEDY = "Leave the sample out, or pass missing='drop'."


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

    def apply(self, spectra: Floats, axis: NDArray[Any]) -> Floats:
        """Centre and scale each spectrum."""
        mean = spectra.mean(axis=1)
        out: Floats = spectra - mean[:, None]
        sd = np.sqrt(dot(out, out) / max(len(axis) - 1, 1))
        flat = sd <= FLAT * np.abs(mean)
        refuse_rows(flat, f"has a flat spectrum, which SNV cannot scale. {REMEDY}")
        out /= sd[:, None]
        return out

    def bind(self, axis: Axis) -> Operation:
        """Make the step ready for an axis."""
        return replace(super().bind(axis), formula=_express_snv, times=_snv_times)


def _snv_times(spectra: Floats, matrix: Floats) -> Floats:
    """The product of SNV spectra with a matrix, from each raw one's sum and sum of squares."""
    k = spectra.shape[1]
    both = spectra @ np.column_stack([matrix, np.full(k, 1 / k)])
    product, mean = both[:, :-1], both[:, -1]
    squares = dot(spectra, spectra) - k * mean**2
    # The subtractions lose digits where a spectrum's mean is many times its spread.
    if np.any(30**2 * squares <= k * mean**2):
        return SNV().apply(spectra, np.arange(k)) @ matrix
    sd = np.sqrt(squares / max(k - 1, 1))
    return np.asarray((product - np.outer(mean, matrix.sum(axis=0))) / sd[:, None])


def _express_snv(x: Expression) -> Expression:
    mean = x.sum() / x.width
    centred = x - mean
    sd = each("Sqrt", (centred * centred).sum() / max(x.width - 1, 1))
    return centred / sd.only_if(sd, FLAT * abs(mean))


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

    learns_from = "mean"

    def bind(self, axis: Axis) -> Operation:
        """Make the step ready for an axis."""
        return _correction("MSC", polynomials(axis, 0, "MSC"), axis)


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

    learns_from = "mean"

    def __post_init__(self) -> None:
        check_count("EMSC's order", self.order, least=0)

    def bind(self, axis: Axis) -> Operation:
        """Make the step ready for an axis."""
        return _correction("EMSC", polynomials(axis, self.order, repr(self)), axis)


def _correction(name: str, baselines: Floats, axis: Axis) -> Operation:
    formula = partial(_express_correction, baselines)
    return Operation(_ScatterCorrection(name, baselines), axis, learn_mean, formula=formula)


def _express_correction(baselines: Floats, x: Expression, mean: Floats) -> Expression:
    shape = without(mean[None], baselines, baselines)[0]
    rest = x.without(baselines, baselines)
    along = rest @ shape[:, None]
    along = along.only_if(along * along, (x * x).sum() * (FLAT**2 * (shape @ shape)))
    scaled = rest / along * float(shape @ shape)
    return each("Add", scaled, mean - shape)


@dataclass(frozen=True, eq=False)
class _ScatterCorrection(Rescaling):
    """Swap each spectrum's baseline for the mean's, and scale the rest to the mean's size."""

    name: str
    baselines: Floats  # orthonormal rows

    def __call__(self, x: Floats, mean: Floats) -> Floats:
        learned = {"mean": mean[None]}
        factors = self.factors(x, learned)
        amounts = np.c_[-factors * (x @ self.baselines.T), np.ones(len(x))]
        out = x * factors
        out += amounts @ np.r_[self.baselines, self.offsets(learned)]
        return out

    def factors(self, x: Floats, learned: Mapping[str, Floats]) -> Floats:
        """The inverse of each spectrum's slope on each mean."""
        means = learned["mean"]
        # The second time takes out what rounding has left of a large baseline.
        shapes = without(means - self.offsets(learned), self.baselines, self.baselines)
        squares = dot(shapes, shapes)
        if np.any(squares <= FLAT**2 * dot(means, means)):
            raise ValueError(
                f"The mean spectrum is all baseline, so {self.name} has no reference. Run it "
                "before any step that centres the spectra, or lower its order."
            )
        along = x @ shapes.T
        nothing = (along**2 <= FLAT**2 * dot(x, x)[:, None] * squares).any(axis=1)
        fault = f"is flat, or has nothing of the mean spectrum for {self.name}. {REMEDY}"
        refuse_rows(nothing, fault)
        return squares / along

    def offsets(self, learned: Mapping[str, Floats]) -> Floats:
        """The baseline of each mean."""
        return learned["mean"] @ self.baselines.T @ self.baselines


@dataclass(frozen=True)
class Normalize(Step):
    """Divide each spectrum by its size.

    Parameters
    ----------
    norm : {"l2", "l1", "max", "area"}
        Its length; the sum of its absolute values; the largest of them; or the trapezoid area
        under them in axis units, gaps left out.
    within : (low, high), optional
        Measure the size only in this range of the axis, such as an internal standard's band.

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.tecator().pls.preprocess([xpls.preprocessing.Normalize("max")])
    >>> float(ds.spectra.max())
    1.0
    """

    norm: Literal["l2", "l1", "max", "area"] = "l2"
    within: Range | None = None

    def __post_init__(self) -> None:
        check_choice("norm", self.norm, ("l2", "l1", "max", "area"))
        if self.within is not None:
            if not is_range(self.within):
                raise ValueError(f"Normalize takes within=(low, high), not {self.within!r}.")
            self._settle(within=as_range(self.within))

    def bind(self, axis: Axis) -> Operation:
        """Make the step ready for an axis."""
        inside = np.ones(len(axis), bool)
        if self.within is not None:
            inside = bands_within(axis, self.within, self)
        widths = np.ones(inside.sum())
        if self.norm == "area":
            steps = np.abs(np.diff(axis.positions(repr(self))))
            steps *= self._bridges(axis) * (inside[1:] & inside[:-1])
            widths = (np.r_[0, steps] + np.r_[steps, 0])[inside] / 2
            if not widths.any():
                raise ValueError(f"{self} needs two neighbouring bands. Widen the range.")
        bands = as_slice(np.flatnonzero(inside))
        formula = partial(self._formula, bands, widths)
        return Operation(partial(self._divide, bands, widths), axis, formula=formula)

    def _bridges(self, axis: Axis) -> Bools:
        """Whether the area between each band and the next counts."""
        return ~axis.gaps()

    def _divide(self, bands: slice | Ints, widths: Floats, x: Floats) -> Floats:
        part = x[:, bands]
        if self.norm == "l2":
            size = np.sqrt(dot(part, part))
        else:
            size = np.abs(part).max(axis=1) if self.norm == "max" else np.abs(part) @ widths
        where = "" if self.within is None else f" {show(self.within)}"
        refuse_rows(size == 0, f"is zero throughout{where}, which Normalize cannot scale. {REMEDY}")
        return np.asarray(x / size[:, None])

    def _formula(self, bands: slice | Ints, widths: Floats, x: Expression) -> Expression:
        part = x.columns(bands)
        if self.norm == "l2":
            return x / each("Sqrt", (part * part).sum())
        return x / (abs(part).max() if self.norm == "max" else abs(part) @ widths[:, None])
