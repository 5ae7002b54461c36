"""pandas indexes and columns in xarray, and one index matched to another."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from xpls.core.arrays import Ints
from xpls.core.messages import listing, warn

TYPED = pd.DatetimeTZDtype | pd.PeriodDtype | pd.IntervalDtype | pd.CategoricalDtype


def level_names(index: pd.MultiIndex, dim: Hashable) -> list[Hashable]:
    """Names for the levels, none of which may be the dimension's own."""
    return [f"{dim}_{at}" if name in (None, dim) else name for at, name in enumerate(index.names)]


def index_coords(index: "pd.Index[Any]", dim: Hashable) -> xr.Coordinates:
    """A pandas index as the coordinates of a dimension."""
    if isinstance(index, pd.MultiIndex):
        return xr.Coordinates.from_pandas_multiindex(index.set_names(level_names(index, dim)), dim)
    if not isinstance(index.dtype, np.dtype | TYPED):
        index = pd.Index(index.to_numpy(), dtype=object)
    return xr.Coordinates({dim: index.rename(dim)})


def column_values(column: "pd.Series[Any]") -> Any:
    """A column's values, in a form that xarray holds."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.array
    if pd.api.types.is_numeric_dtype(column) and not isinstance(column.dtype, np.dtype):
        return column.to_numpy(float, na_value=np.nan) if column.hasnans else column.to_numpy()
    return column.to_numpy()


def taken_at(column: "pd.Series[Any]", places: Ints) -> Any:
    """A column's values at these places, and missing where a place is -1."""
    return column_values(column.reset_index(drop=True).reindex(places))


def in_level_order(
    theirs: "pd.Index[Any]", ours: "pd.Index[Any]", what: str, dim: Hashable
) -> "pd.Index[Any]":
    """Their index with its levels in our order. Levels that came unnamed go by position."""
    if not isinstance(theirs, pd.MultiIndex) or not isinstance(ours, pd.MultiIndex):
        return theirs
    if set(theirs.names) == set(ours.names):
        return theirs.reorder_levels(ours.names)
    pairs = enumerate(zip(theirs.names, ours.names, strict=False))
    if theirs.nlevels == ours.nlevels and all(
        a == b or f"{dim}_{at}" in (a, b) for at, (a, b) in pairs
    ):
        return theirs
    raise ValueError(
        f"{what} is indexed by {listing(theirs.names)}, but the samples by "
        f"{listing(ours.names)}. Give the levels the same names."
    )


def places_in(theirs: "pd.Index[Any]", ours: "pd.Index[Any]", what: str, by: Hashable) -> Ints:
    """Where each of the samples' labels is among those of `what`, or -1."""
    if ours.equals(theirs):
        return np.arange(len(ours))
    if not theirs.is_unique:
        raise ValueError(
            f"{what} cannot be matched to the samples, because its {by!r} repeats "
            f"{listing(theirs[theirs.duplicated()].unique())}. Keep one value for each."
        )
    if isinstance(theirs, pd.IntervalIndex | pd.CategoricalIndex):
        theirs = theirs.astype(object)  # Otherwise an interval would match the points in it.
    places = np.asarray(theirs.get_indexer(ours))
    lacking = ours[places < 0].unique()
    spare = theirs[~np.isin(np.arange(len(theirs)), places)]
    if (places < 0).all():
        raise ValueError(
            f"{what} shares no {by!r} label with the spectra: it has {listing(theirs, 3)}, "
            f"and they have {listing(ours, 3)}. Give both the same labels."
        )
    faults = [f"no value for {by} {listing(lacking)}"] if len(lacking) else []
    faults += [f"values for {listing(spare)}, which have no spectrum"] if len(spare) else []
    if faults:
        warn(f"Some samples fail to match: {what} has {', and '.join(faults)}.")
    return places
