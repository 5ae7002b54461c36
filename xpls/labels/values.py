"""Telling numbers from text and categories, and keeping the order of each type."""

import datetime
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from xpls.core.arrays import Floats, Ints
from xpls.core.messages import listing, show

# The types that a class or a level may have, since a model can store them.
PLAIN_LABELS = (str, int, float)
TYPED_LABELS = (pd.Interval, pd.Period, pd.Timedelta, datetime.date)

# A number in any locale, perhaps with a detection limit's sign before it and units after it.
SPELLED_NUMBER = re.compile(
    r"\s*[<>≤≥~]?\s*[-+\u2212]?(?P<digits>[.,]?\d[\d\s.,'\u2019\u066b\u00b7]*(?:[eE][-+]?\d+)?)"
    r"\s*(?P<units>[^\d\s:/.,-]\D{0,10}\d?)?\s*"
)
DECIMALS = re.compile(r"[.,\u066b\u00b7]\d*[1-9]\d*(?:[eE][-+]?\d+)?\s*$")


def categories_of(array: xr.DataArray) -> pd.CategoricalDtype | None:
    """The categories that the user declared for a variable or an index, if any."""
    dtype: object = array.dtype
    if array.name in array.indexes:
        index = array.indexes[array.name]
        dtype = (index.get_level_values(array.name) if array.name in index.names else index).dtype
    return dtype if isinstance(dtype, pd.CategoricalDtype) else None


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


def mostly_distinct(values: NDArray[Any]) -> bool:
    """Whether there are too many different values for them to be categories."""
    counts = pd.Series(values).value_counts()
    return len(counts) > max(10, counts.sum() / 3)


def spells_measurements(values: NDArray[Any]) -> bool:
    """Whether text values are mostly numbers, such as "20,5" or "<0.1", rather than categories.

    A few whole numbers, or a few values with units, may well be batches or doses.
    """
    counts = pd.Series(values, dtype=object).value_counts()
    matches = [SPELLED_NUMBER.fullmatch(str(value)) for value in counts.index]
    if counts[[match is not None for match in matches]].sum() <= counts.sum() / 2:
        return False
    has_decimals = any(m and not m["units"] and DECIMALS.search(m["digits"]) for m in matches)
    return has_decimals or mostly_distinct(values)


def levels_of(values: NDArray[Any], declared: pd.CategoricalDtype | None = None) -> list[Any]:
    """The distinct values present, in the `declared` order or else sorted, as Python objects."""
    distinct = pd.Series(values).dropna().drop_duplicates().tolist()
    distinct = [value.item() if isinstance(value, np.generic) else value for value in distinct]
    if declared is not None:
        return [level for level in declared.categories.tolist() if level in distinct]
    try:
        return sorted(distinct, key=lambda value: (isinstance(value, str), value))
    except TypeError:
        raise ValueError(
            f"The labels {listing(distinct, 4)} have no order. Give them all one type."
        ) from None


def check_storable(labels: Sequence[Any], what: str) -> None:
    """Refuse labels of a type that a model cannot keep."""
    if odd := [label for label in labels if not isinstance(label, PLAIN_LABELS + TYPED_LABELS)]:
        raise ValueError(
            f"{what} must be text, numbers, booleans, dates, periods or intervals, not "
            f"{listing(odd, 3)}. Convert them, as with .astype(str)."
        )


def codes_of(values: NDArray[Any], levels: Sequence[Any]) -> Ints:
    """Each value's place among the levels, or -1."""
    known = pd.Index(np.fromiter(levels, object, len(levels)), dtype=object)
    return np.asarray(known.get_indexer(pd.Index(pd.Series(values).astype(object), dtype=object)))


def label_array(labels: Sequence[Any]) -> np.ndarray:
    """Labels as an array, without turning numbers into text where the two are mixed."""
    plain = all(isinstance(label, PLAIN_LABELS) for label in labels)
    if plain and len({isinstance(label, str) for label in labels}) < 2:
        return np.array(labels)
    return np.fromiter(labels, object, len(labels))
