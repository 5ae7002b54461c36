"""Telling numbers from text and categories."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from xpls.core.arrays import Floats
from xpls.core.messages import show


def is_categorical(array: xr.DataArray) -> bool:
    """Whether the user has declared these values to be categories."""
    return isinstance(array.dtype, pd.CategoricalDtype)


def holds_numbers(values: NDArray[Any]) -> bool:
    """Whether every value present is a real number."""
    if values.dtype != object:
        return values.dtype.kind in "biuf"
    kind = pd.api.types.infer_dtype(values[~pd.isna(values)])
    return kind in ("integer", "floating", "mixed-integer-float", "decimal", "boolean", "empty")


def parsed(values: NDArray[Any]) -> Floats:
    """The numbers that text values spell, and NaN for the others."""
    if values.dtype.kind not in "OSUT":
        return np.full(values.shape, np.nan)
    numbers = pd.to_numeric(pd.Series(values.ravel(), dtype=object), errors="coerce")
    return numbers.to_numpy(float, na_value=np.nan).reshape(values.shape)


def numbers(
    values: NDArray[Any], what: str, name_row: Callable[[int], str], hint: str = ""
) -> Floats:
    """A float64 copy of per-sample values, which must be numbers."""
    if holds_numbers(values):
        return (
            np.where(pd.isna(values), np.nan, values) if values.dtype == object else values
        ).astype(float)
    given = ~pd.isna(values)
    odd = given & np.isnan(parsed(values))
    place = tuple(np.argwhere(odd if odd.any() else given)[0])
    raise ValueError(
        f"{what} must hold numbers, not text or dates. {name_row(place[0])} has "
        f"{show(values[place])}. Convert it, with NaN for unknown values.{hint}"
    )


def levels_of(values: NDArray[Any]) -> list[Any]:
    """The distinct values present, sorted, as plain Python objects."""
    distinct = pd.unique(values[~pd.isna(values)]).tolist()
    distinct = [value.item() if isinstance(value, np.generic) else value for value in distinct]
    return sorted(distinct, key=lambda value: (isinstance(value, str), value))


def label_array(labels: list[Any]) -> np.ndarray:
    """Labels as an array, without turning numbers into text where the two are mixed."""
    mixed = len({isinstance(label, str) for label in labels}) > 1
    return np.array(labels, object if mixed else None)
