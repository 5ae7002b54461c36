"""Steps that treat each value on its own."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial, reduce
from itertools import combinations_with_replacement, groupby
from math import e, log
from numbers import Real
from operator import mul
from typing import Any

import numpy as np
import pandas as pd

from xpls.core.arrays import Floats, Ints
from xpls.core.expression import Expression, each, side_by_side
from xpls.core.messages import check_count, show
from xpls.labels.axis import Axis, plain_labels
from xpls.preprocessing.step import Operation, Step, learn_mean, refuse_rows


def as_labels(labels: Any) -> tuple[Any, ...] | None:
    """One label or several, as a tuple of plain values."""
    return None if labels is None else tuple(np.atleast_1d(np.asarray(labels)).tolist())


def labels_as_text(axis: Axis) -> list[str]:
    """An axis's labels, ready to stand beside those of new variables."""
    return [label if isinstance(label, str) else show(label) for label in axis.labels.tolist()]


def _pointwise(
    step: Step,
    axis: Axis,
    labels: Sequence[Any] | None,
    function: Callable[[Floats], Floats],
    formula: Callable[[Expression], Expression],
    remedy: str,
) -> Operation:
    chosen = slice(None) if labels is None else axis.find(labels, repr(step))
    apply = partial(_apply, function, chosen, axis, f"which {step} cannot take. {remedy}")
    return Operation(apply, axis, formula=partial(_express, formula, chosen))


def _express(
    formula: Callable[[Expression], Expression], chosen: slice | Ints, x: Expression
) -> Expression:
    treated = formula(x.columns(chosen))
    places = np.arange(x.width)
    places[chosen] = x.width + np.arange(treated.width)
    return side_by_side([x, treated]).columns(places)


def _apply(
    function: Callable[[Floats], Floats], chosen: slice | Ints, axis: Axis, fault: str, x: Floats
) -> Floats:
    out = x.copy()
    with np.errstate(all="ignore"):
        out[:, chosen] = function(x[:, chosen])
    if not np.isfinite(out).all() and (bad := ~np.isfinite(out) & ~np.isnan(x)).any():
        row, band = np.argwhere(bad)[0]
        refuse_rows(bad.any(axis=1), f"has {show(x[row, band])} at {axis.name(band)}, {fault}")
    return out


@dataclass(frozen=True)
class Absorbance(Step):
    """Turn reflectance or transmittance R into log10(1 / R).

    Parameters
    ----------
    percent : bool
        Whether R runs to 100 rather than 1.

    Examples
    --------
    >>> import xarray as xr, xpls
    >>> light = xr.DataArray([[0.1, 0.01]], dims=("sample", "wavelength"), name="r")
    >>> light.pls.preprocess([xpls.preprocessing.Absorbance()]).r.values
    array([[1., 2.]])
    """

    percent: bool = False

    passes_gaps = True

    def bind(self, axis: Axis) -> Operation:
        """Make the step ready for an axis."""
        remedy = "It needs positive values: Exclude the band, or leave the sample out."
        return _pointwise(self, axis, None, self._function, self._formula, remedy)

    def _function(self, x: Floats) -> Floats:
        return 2 * self.percent - np.log10(x)

    def _formula(self, x: Expression) -> Expression:
        return 2 * self.percent - each("Log", x) / log(10)


@dataclass(frozen=True)
class Log(Step):
    """Take the logarithm of each value plus an offset.

    Parameters
    ----------
    labels : sequence, optional
        The variables or bands to transform; all of them by default.
    base : float
        Natural by default.
    offset : float
        Added first, to make room for zeros.

    Examples
    --------
    >>> import xpls
    >>> step = xpls.preprocessing.Log(["SAC", "Vol"], base=10)
    >>> ds = xpls.datasets.amino_acids().pls.preprocess([step])
    """

    labels: Sequence[Any] | None = None
    _: KW_ONLY
    base: float = e
    offset: float = 0.0

    passes_gaps = True
    along_spectrum = False

    def __post_init__(self) -> None:
        numbers = all(isinstance(v, Real) and np.isfinite(v) for v in (self.base, self.offset))
        if not numbers or self.base <= 0 or self.base == 1:
            raise ValueError(f"{self} needs a finite offset, and a positive base other than 1.")
        self._settle(labels=as_labels(self.labels))

    def bind(self, axis: Axis) -> Operation:
        """Make the step ready for an axis."""
        remedy = "It needs positive values: give it an offset, Exclude the band, or use Root."
        return _pointwise(self, axis, self.labels, self._function, self._formula, remedy)

    def _function(self, x: Floats) -> Floats:
        return np.asarray(np.log(x + self.offset) / np.log(self.base))

    def _formula(self, x: Expression) -> Expression:
        return each("Log", x + self.offset) / log(self.base)


@dataclass(frozen=True)
class Root(Step):
    """Take a root of each value: milder than the logarithm, and at ease with zeros.

    Parameters
    ----------
    degree : int
        2 is the square root.
    labels : sequence, optional
        The variables or bands to transform; all of them by default.

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.tecator().pls.preprocess([xpls.preprocessing.Root(4)])
    """

    degree: int = 2
    labels: Sequence[Any] | None = None

    passes_gaps = True
    along_spectrum = False

    def __post_init__(self) -> None:
        check_count("Root's degree", self.degree)
        self._settle(labels=as_labels(self.labels))

    def bind(self, axis: Axis) -> Operation:
        """Make the step ready for an axis."""
        remedy = "It takes no negative values: Exclude the band, or leave the sample out."
        return _pointwise(self, axis, self.labels, self._function, self._formula, remedy)

    def _function(self, x: Floats) -> Floats:
        return np.asarray(x ** (1 / self.degree))

    def _formula(self, x: Expression) -> Expression:
        return x ** (1 / self.degree)


@dataclass(frozen=True)
class Polynomial(Step):
    """Add powers of the variables, labelled like ``PIE^2``, to follow curvature.

    The variables are centred before they are raised, on means learned again in each fold.
    With ``scale=True``, ``Polynomial()`` is the implicit non-linear PLS of Berglund and Wold.

    Parameters
    ----------
    labels : sequence, optional
        The variables or bands to expand; all of them by default.
    degree : int
        The highest power.
    interactions : bool
        Add their products too, labelled like ``PIE*PIF``.

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.amino_acids().pls.preprocess([xpls.preprocessing.Polynomial(["Lam"])])
    >>> ds.descriptor.values[-2:].tolist()
    ['Vol', 'Lam^2']
    """

    labels: Sequence[Any] | None = None
    degree: int = 2
    _: KW_ONLY
    interactions: bool = False

    passes_gaps = True
    along_spectrum = False
    learns_from = "mean"

    def __post_init__(self) -> None:
        check_count("Polynomial's degree", self.degree, least=2)
        self._settle(labels=as_labels(self.labels))
        if self.labels == ():
            raise ValueError("Polynomial needs the labels of at least one variable.")

    def bind(self, axis: Axis) -> Operation:
        """Make the step ready for an axis."""
        chosen = axis.find(self.labels or axis.labels, "Polynomial").tolist()
        terms = [
            term
            for degree in range(2, self.degree + 1)
            for term in combinations_with_replacement(chosen, degree)
            if self.interactions or len(set(term)) == 1
        ]
        old = labels_as_text(axis)
        new = [
            "*".join(
                old[i] + f"^{term.count(i)}" * (term.count(i) > 1) for i in dict.fromkeys(term)
            )
            for term in terms
        ]
        wider = axis.relabelled(plain_labels(pd.Index(old + new), repr(self)))
        formula = partial(_express_terms, terms)
        return Operation(partial(_expand, terms), wider, learn_mean, formula=formula)


def _expand(terms: Sequence[tuple[int, ...]], x: Floats, mean: Floats) -> Floats:
    centred = x - mean
    return np.column_stack([x, *(centred[:, term].prod(axis=1) for term in terms)])


def _express_terms(terms: Sequence[tuple[int, ...]], x: Expression, mean: Floats) -> Expression:
    centred, parts = x - mean, [x]
    for _, of_one_degree in groupby(terms, len):
        factors = np.transpose(list(of_one_degree))
        parts.append(reduce(mul, map(centred.columns, factors)))
    return side_by_side(parts)
