"""Weights aligned with given vectors, as in section 3.10 of Wold, Sjöström and Eriksson (2001)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real
from typing import Any, Self, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from xpls.core.arrays import Bools, Floats, unit
from xpls.core.components import Algorithm, Components, CrossProducts
from xpls.core.messages import listing
from xpls.core.recurrence import Weight, covariance_weight, kernel_pls
from xpls.labels.axis import Axis, axis_along, axis_of, plain_labels
from xpls.labels.inputs import FEATURE, Field
from xpls.labels.matching import match
from xpls.labels.roles import SPECTRAL
from xpls.methods.method import Method
from xpls.preprocessing.pipeline import bind
from xpls.preprocessing.pretreatment import Pretreatment

ByName: TypeAlias = Mapping[Any, float]
Vectors: TypeAlias = "xr.DataArray | pd.Series[Any] | pd.DataFrame | ByName | Sequence[ByName]"

# Steps that shrink a vector to this share of itself have removed it.
VANISHED = 1e-13


@dataclass(frozen=True, repr=False)
class LabelledVectors:
    """The user's vectors as plain data."""

    labels: tuple[Any, ...]
    rows: tuple[tuple[float, ...], ...]
    dim: str | None = None  # None where they came without one, as a table's columns do
    units: str | None = None  # of the labels
    rest_is_zero: bool = False  # whether a band that is not named counts as zero, or is refused
    # The dimension along the rows, and its labels. If x has it too, they make one three-way vector.
    row_dim: str | None = None
    row_labels: tuple[Any, ...] = ()

    def __repr__(self) -> str:
        return f"<{len(self.rows)} x {len(self.labels)} values>"

    @classmethod
    def of(cls, labels: Any, rows: Any, **rest: Any) -> Self:
        """From arrays or lists."""
        values = np.atleast_2d(rows).tolist()
        rest["row_labels"] = tuple(rest.get("row_labels", ()))
        return cls(tuple(np.asarray(labels).tolist()), tuple(map(tuple, values)), **rest)

    def unfolded(self, axis: Axis) -> "LabelledVectors":
        """The one vector that the rows make, if they lie along a mode of three-way data."""
        if axis.grid is None or {self.row_dim, self.dim} != set(axis.dims):
            return self
        coords = [(self.row_dim, list(self.row_labels)), (self.dim, list(self.labels))]
        cells = xr.DataArray(np.array(self.rows), coords).transpose(*axis.dims)
        return self.of(axis_along(cells, axis.dims).labels, cells.to_numpy().ravel(), dim=axis.dim)

    def along(self, axis: Axis, needed: Bools) -> Floats:
        """The vectors (n, K) on the `needed` bands of an axis, and zero on the others."""
        out = np.zeros((len(self.rows), len(axis)))
        if self.rest_is_zero:
            out[:, axis.find(self.labels, "Target")] = self.rows
        else:
            out[:, needed] = self._matched(axis, needed)
        if (gaps := needed & ~np.isfinite(out).all(axis=0)).any():
            raise ValueError(
                f"Target's vectors are not finite at {axis.dim} {listing(axis.labels[gaps])}. "
                "Fill them in, or Exclude those bands."
            )
        return out

    def _matched(self, axis: Axis, needed: Bools) -> Floats:
        values = np.array(self.rows)
        given: pd.DataFrame | xr.DataArray = pd.DataFrame(values, columns=list(self.labels))
        # Joined variables have no dimension of the user's to agree with, only labels.
        if dim := FEATURE if axis.dim == FEATURE else self.dim:
            coords = {dim: (dim, list(self.labels), {"units": self.units})}
            given = xr.DataArray(values, coords, ("vector", dim))
        labels, units = axis.labels, axis.attrs.get("units")
        field = Field(None, axis.dim, labels.tolist(), labels.dtype.str, units)
        try:
            matched = match(given, [field], needed)
        except ValueError as error:
            raise ValueError(f"Target's vectors are matched as new data are. {error}") from error
        return np.asarray(matched.x[:, matched.columns[needed]])


@dataclass(frozen=True, init=False)
class Target(Method):
    """PLS whose first weight vectors are known beforehand, as the ``method`` of a fit.

    Each vector gives one component, in order. The components after them are ordinary PLS.

    Parameters
    ----------
    vectors : DataArray, Series, DataFrame, mapping or list of mappings
        Such as the spectrum of the pure analyte: one vector, or one a row. They are matched by
        label, as new data are. A mapping names only the variables that are not zero.
        Among several variables, a band's label is as in ``"nir[900]"``. For three-way data,
        a DataArray on both of their dimensions is one vector.
    as_weights : bool
        By default a vector is a direction in raw X: it passes through the steps and is scaled,
        as a difference between two spectra would be. That needs linear steps that learn nothing,
        such as ranges and derivatives. If true, the vectors are the weights themselves, on the
        pretreated and scaled bands.

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.amino_acids()
    >>> polarity = xpls.Target({"PIE": 1, "PIF": 1}, as_weights=True)
    >>> model = ds.pls.fit(y="DDGTS", scale=True, method=polarity, n_components=2)
    >>> model.x_weights.sel(component=1).values.round(2)
    array([0.71, 0.71, 0.  , 0.  , 0.  , 0.  , 0.  ])
    """

    vectors: LabelledVectors
    as_weights: bool

    name = "Target"
    several_responses = True

    def __init__(self, vectors: "Vectors | LabelledVectors", *, as_weights: bool = False) -> None:
        object.__setattr__(self, "vectors", _read(vectors))
        object.__setattr__(self, "as_weights", bool(as_weights))

    def after(self, steps: Pretreatment, raw: Axis, present: Bools) -> Method:
        """The same method, with its vectors on the axis that the steps give."""
        treat, axis = bind(steps, raw, present)
        if self.as_weights:
            rows = self.vectors.unfolded(axis).along(axis, np.ones(len(axis), bool))
        elif treat.learns or not all(stage.linear for stage in treat.stages):
            raise ValueError(
                f"Target's raw vectors cannot pass through {listing(steps.steps)}, since a step "
                "is not linear or learns from the samples. Give the vectors as the pretreated "
                "and scaled bands have them, with Target(vectors, as_weights=True)."
            )
        else:
            needed = np.isin(np.arange(len(raw)), treat.columns)
            given = self.vectors.unfolded(raw).along(raw, needed)
            rows = treat(given)
            # A derivative leaves only rounding of a flat vector.
            rows = rows * (np.abs(rows).max(axis=1) > VANISHED * np.abs(given).max(axis=1))[:, None]
        if np.linalg.matrix_rank(unit(rows)) < len(rows):
            raise ValueError(
                "On the model's bands, one of Target's vectors is zero or a combination of the "
                "others, so it gives no component. Leave it out."
            )
        treated = LabelledVectors.of(axis.labels, rows, dim=axis.dim)
        return Target(treated, as_weights=self.as_weights)

    def algorithm(self, axis: Axis) -> Algorithm:
        """The recurrence, with the given vectors in place of its first weights."""
        vectors = self.vectors.along(axis, np.ones(len(axis), bool))
        return partial(kernel_pls, weigh=partial(_target_weight, vectors, self.as_weights))

    def settings(self) -> dict[str, Any]:
        """The fields, with a gap in a vector as None."""
        rows = [[v if np.isfinite(v) else None for v in row] for row in self.vectors.rows]
        return vars(self.vectors) | {
            "labels": list(self.vectors.labels),
            "row_labels": list(self.vectors.row_labels),
            "rows": rows,
            "as_weights": self.as_weights,
        }

    @classmethod
    def from_settings(cls, settings: Mapping[str, Any]) -> Self:
        """The inverse of `settings`."""
        plain = {**settings, "rows": np.array(settings["rows"], float)}
        as_weights = plain.pop("as_weights")
        return cls(LabelledVectors.of(**plain), as_weights=as_weights)


def _read(vectors: object) -> LabelledVectors:
    match vectors:
        case LabelledVectors():
            return vectors
        case xr.DataArray(ndim=1 | 2):
            dim = next((dim for dim in vectors.dims if dim in SPECTRAL), vectors.dims[-1])
            axis, rows = axis_of(vectors, dim), vectors.transpose(..., dim).to_numpy()
            units = str(axis.attrs.get("units") or "") or None
            if dim in vectors.coords:
                found = LabelledVectors.of(axis.labels, _numbers(rows), dim=axis.dim, units=units)
                return _with_row_labels(found, vectors.isel({dim: 0}))
        case pd.Series():
            return _read(vectors.to_frame().T)
        case pd.DataFrame():
            labels = plain_labels(vectors.columns, "Target's vectors")
            return LabelledVectors.of(labels, _numbers(vectors.to_numpy()))
        case Mapping():
            return _read([vectors])
        case list() | tuple() if vectors and all(isinstance(one, Mapping) for one in vectors):
            named = dict.fromkeys((label for one in vectors for label in one), 0.0)
            table = pd.DataFrame([named | dict(one) for one in vectors])
            return replace(_read(table), rest_is_zero=True)
    raise TypeError(
        "Target's vectors need labels: give a DataArray of one or two dimensions with a coordinate "
        "for the bands, a Series, a DataFrame with a vector in each row, or a mapping."
    )


def _with_row_labels(found: LabelledVectors, column: xr.DataArray) -> LabelledVectors:
    index = column.indexes.get(column.dims[0]) if column.ndim else None
    plain = ("integer", "floating", "string")
    if index is None or index.inferred_type not in plain or index.hasnans:
        return found
    return replace(found, row_dim=str(column.dims[0]), row_labels=tuple(index.tolist()))


def _numbers(values: Any) -> Floats:
    if not values.size or not all(isinstance(value, Real) for value in values.ravel().tolist()):
        raise ValueError("Target needs at least one vector, and each must hold only numbers.")
    return np.asarray(values, float)


def _target_weight(
    vectors: Floats, as_weights: bool, xy: Floats, cross: CrossProducts, so_far: Components
) -> Weight:
    turn = np.asarray(so_far.score_ss.shape[-1] + cross.n_deflated)
    factors = 1.0 if as_weights else cross.x_gain
    given = unit(vectors[turn.clip(max=len(vectors) - 1)] * factors * (cross.x_ss > 0))
    return Weight(np.where(turn[..., None] < len(vectors), given, covariance_weight(xy).vector))
