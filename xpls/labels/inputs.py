"""The X variables as one matrix, the same way for training data and for new data."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from math import prod
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from xpls.core.arrays import Bools, Floats
from xpls.core.messages import listing, show, warn
from xpls.labels.axis import FEATURE as FEATURE
from xpls.labels.axis import Axis, axis_of, column_names, joined_axis, unfolded_axis
from xpls.labels.families import Headers
from xpls.labels.matrices import spectra
from xpls.labels.samples import Samples
from xpls.labels.values import (
    categories_of,
    check_storable,
    codes_of,
    holds_numbers,
    levels_of,
    mostly_distinct,
    numbers,
    spells_measurements,
)


@dataclass(frozen=True)
class Field:
    """One X variable, as plain data: a spectrum, a three-way array, a number or a category."""

    name: str | None
    dim: str | None = None
    labels: list[Any] | None = None
    dtype: str | None = None  # of the labels; None where the dimension had no coordinate
    units: str | None = None  # of the labels
    levels: list[Any] | None = None
    headers: Headers | None = None  # where the spectrum came as a table's columns
    first_mode: "Field | None" = None  # of a three-way array, whose last mode `dim` describes

    @property
    def modes(self) -> list["Field"]:
        """Each of its dimensions beside the samples, as a field of its own."""
        if self.first_mode is not None:
            return [self.first_mode, replace(self, first_mode=None)]
        return [self] if self.dim else []

    @property
    def dims(self) -> list[str]:
        """The names of those dimensions."""
        return [str(mode.dim) for mode in self.modes]

    @property
    def axis(self) -> Axis:
        """A spectrum's own axis, or a three-way array's, unfolded."""
        if self.first_mode is not None:
            return unfolded_axis(*(mode.axis for mode in self.modes))
        labels = np.array(self.labels, self.dtype)
        attrs: dict[Hashable, Any] = {"units": self.units} if self.units else {}
        return Axis(str(self.dim), labels, attrs, origin=np.arange(len(labels)))

    @property
    def width(self) -> int:
        """How many columns it makes."""
        if self.levels is not None:
            return len(self.levels)
        return prod(len(mode.labels or []) for mode in self.modes)

    @property
    def columns(self) -> list[str]:
        """The names of its columns among other variables."""
        if self.levels is not None:
            return [f"{self.name}={level}" for level in self.levels]
        if self.first_mode is not None:
            return column_names(self.name, self.axis.labels.tolist())
        if self.labels is not None:
            return column_names(self.name, self.labels)
        return [str(self.name)]


def is_spectrum(fields: Sequence[Field]) -> bool:
    """Whether X is one variable with an axis of its own."""
    return len(fields) == 1 and fields[0].dim is not None


def by_field(values: NDArray[Any], fields: Sequence[Field]) -> list[NDArray[Any]]:
    """Values along the raw axis, cut into those of each field."""
    return np.split(values, np.cumsum([field.width for field in fields])[:-1])


def raw_axis(fields: Sequence[Field]) -> Axis:
    """The axis of the matrix that the fields make."""
    if is_spectrum(fields):
        return fields[0].axis.of_variable(fields[0].name)
    own_axes = {str(field.name): field.axis for field in fields if field.dim is not None}
    return joined_axis(FEATURE, {str(field.name): field.columns for field in fields}, own_axes)


def describe(array: xr.DataArray, name: str | None, samples: Samples, counted: Bools) -> Field:
    """The field of a training variable; only `counted` samples give a category its levels."""
    if extra := [dim for dim in array.dims if dim not in samples.dims]:
        *first, last = (_along(array, name, dim) for dim in extra)
        return replace(last, first_mode=first[0]) if first else last
    declared = categories_of(array)
    if declared is None and array.dtype.kind in "biuf":
        return Field(name)
    values = samples.flatten(array, repr(name))
    if declared is None:
        if holds_numbers(values):
            return Field(name)
        _check_text_is_category(values, repr(name), samples)
    levels = levels_of(values[counted], declared if declared and declared.ordered else None)
    check_storable(levels, f"The levels of {name!r}")
    return Field(name, levels=levels)


def _along(array: xr.DataArray, name: str | None, dim: Hashable) -> Field:
    axis = axis_of(array, dim)
    if not len(axis):
        raise ValueError(f"x has no bands: {dim!r} is empty. Check what was selected.")
    dtype = axis.labels.dtype.str if dim in array.coords else None
    units = axis.attrs.get("units")
    return Field(name, axis.dim, axis.labels.tolist(), dtype, str(units) if units else None)


def _check_text_is_category(values: NDArray[Any], what: str, samples: Samples) -> None:
    remedy = " If it is a category, make it a Categorical."
    is_text = pd.api.types.infer_dtype(values[~pd.isna(values)]) in ("string", "mixed")
    if not is_text or spells_measurements(values):
        numbers(values, what, samples.name, remedy)
    if mostly_distinct(values):
        warn(
            f"{what} is text with {len(levels_of(values))} different values, and each becomes a "
            f"dummy variable. If these are identifiers, leave it out of x.{remedy}"
        )


def per_sample(array: xr.DataArray, field: Field, samples: Samples, strict: bool) -> Any:
    """The columns of a number or a category; if `strict`, an unseen level is refused."""
    if field.levels is None:
        return spectra(xr.DataArray(array.variable, name=array.name).expand_dims("_"), "_", samples)
    values = samples.flatten(array, repr(field.name))
    return _dummies(values, field, samples, strict)


def _dummies(values: NDArray[Any], field: Field, samples: Samples, strict: bool) -> Floats:
    levels = field.levels or []
    codes = codes_of(values, levels)
    unseen = (codes < 0) & ~pd.isna(values)
    if strict and unseen.any():
        raise ValueError(
            f"{samples.name(int(np.argmax(unseen)))} has {field.name}="
            f"{show(values[unseen][0])}, a level that the model has not seen. It knows "
            f"{listing(levels)}. Leave such samples out, or fit again with them."
        )
    return np.where(pd.isna(values)[:, None], np.nan, codes[:, None] == np.arange(len(levels)))
