"""The sample dimensions: flattened on the way down, and restored on the way up."""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from math import prod
from typing import Any

import dask.array as da
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from xpls.core.messages import listing, show, suggestion, warn
from xpls.labels.axis import size_along


@dataclass(frozen=True, eq=False)
class Samples:
    """The samples' dimensions, and a copy of every coordinate on them."""

    dims: tuple[Hashable, ...]
    shape: tuple[int, ...]
    coords: xr.Dataset

    @classmethod
    def of(cls, data: xr.DataArray | xr.Dataset, dims: Sequence[Hashable]) -> "Samples":
        """The samples of some data, along these dimensions."""
        coords = data.coords.to_dataset()
        coords = coords.drop_dims([dim for dim in coords.dims if dim not in dims]).copy(deep=True)
        for variable in coords.variables.values():
            variable.encoding = {}
        return cls(tuple(dims), tuple(size_along(data, dim) for dim in dims), coords)

    def __len__(self) -> int:
        return prod(self.shape)

    @property
    def name(self) -> Callable[[int], str]:
        """A function that names a row, and carries no more than the indexes."""
        indexes = [self.coords.indexes.get(dim) for dim in self.dims]
        return partial(_name, self.dims, self.shape, indexes)

    def flatten(self, array: xr.DataArray, what: str, extra: Hashable = None) -> NDArray[Any]:
        """Values for every sample, matched by label and broadcast: (N,), or (N, extra)."""
        if strays := [dim for dim in array.dims if dim not in self.dims and dim != extra]:
            raise ValueError(
                f"{what} must have one value a sample, along {listing(self.dims)}, "
                f"but it also lies along {listing(strays)}."
            )
        for dim, size in zip(self.dims, self.shape, strict=True):
            if dim in array.dims:
                array = self._align(array, dim, size, what)
        sizes = dict(zip(self.dims, self.shape, strict=True))
        sizes |= {} if extra is None else {extra: array.sizes[extra]}
        values = np.asarray(xr.Variable(array.dims, np.asarray(array)).set_dims(sizes))
        return values.reshape(len(self), *values.shape[len(self.dims) :])

    def _align(self, array: xr.DataArray, dim: Hashable, size: int, what: str) -> xr.DataArray:
        ours, theirs = self.coords.indexes.get(dim), array.indexes.get(dim)
        if ours is None or theirs is None:
            if array.sizes[dim] == size:
                return array
            raise ValueError(
                f"{what} has {array.sizes[dim]} values along {dim!r} for {size} samples, and no "
                f"labels to match them by. Give both a {dim!r} coordinate."
            )
        if ours.equals(theirs):
            return array
        if not theirs.is_unique:
            raise ValueError(
                f"{what} cannot be matched to the samples, because its {dim!r} repeats "
                f"{listing(theirs[theirs.duplicated()].unique())}. Keep one value for each."
            )
        places = theirs.get_indexer(ours)
        lacking, spare = ours[places < 0], theirs[~theirs.isin(ours)]
        if len(lacking) == size:
            raise ValueError(
                f"{what} shares no {dim!r} label with the spectra: it has {listing(theirs, 3)}, "
                f"and they have {listing(ours, 3)}. Give both the same labels."
            )
        faults = [f"no value for {dim} {listing(lacking)}"] if len(lacking) else []
        faults += [f"values for {listing(spare)}, which have no spectrum"] if len(spare) else []
        if faults:
            warn(f"Some samples fail to match: {what} has {', and '.join(faults)}.")
        matched = array.variable.isel({dim: places})
        return xr.DataArray(
            matched.where(xr.Variable(dim, places >= 0)) if len(lacking) else matched,
            {d: array.coords[d] for d in array.dims if d != dim and d in array.coords},
        )

    def wrap(self, values: Any, *dims: Hashable) -> xr.Variable:
        """Give flat results (N, ...), or lazy ones already in shape, their dimensions."""
        if not isinstance(values, da.Array):
            values = values.reshape(self.shape + values.shape[1:])
        return xr.Variable((*self.dims, *dims), values)

    def dataset(self, variables: Mapping[str, Any], coords: Mapping[str, Any]) -> xr.Dataset:
        """Results on these samples. A coordinate whose name a result needs is renamed."""
        ours = self.coords
        taken = {*variables, *coords}
        refuse_clashes([*self.dims, *ours.indexes], taken)
        if renamed := {name: f"input_{name}" for name in ours.coords if name in taken}:
            warn(f"The result needs the names {listing(renamed)}: see {listing(renamed.values())}.")
            ours = ours.rename_vars(renamed)
        return xr.Dataset(variables, ours.assign_coords(coords).coords)


def _name(dims: Sequence[Hashable], shape: Sequence[int], indexes: Sequence[Any], row: int) -> str:
    places = zip(dims, np.unravel_index(row, shape) if dims else (), indexes, strict=True)
    parts = [f"{dim}={show(at if index is None else index[at])}" for dim, at, index in places]
    return f"The sample at {', '.join(parts)}" if parts else "The sample"


def refuse_clashes(names: Collection[Hashable], taken: Collection[Hashable]) -> None:
    """Refuse the user's names that a result needs for itself."""
    if clashes := [name for name in dict.fromkeys(names) if name in taken]:
        raise ValueError(
            f"The result needs the name {listing(clashes)} for itself, but the data have a "
            f"dimension or coordinate called so. Rename it first: "
            f".rename({{{clashes[0]!r}: 'my_{clashes[0]}'}})."
        )


def lookup(data: xr.Dataset, name: object, option: str) -> xr.DataArray:
    """The variable or coordinate that an option names, or the labelled array that it is."""
    if isinstance(name, xr.DataArray):
        return name
    if isinstance(name, pd.Series):
        return from_series(name, data, option)
    if not isinstance(name, Hashable):
        raise TypeError(
            f"{option} must be a variable's name or a DataArray, not {type(name).__name__}: "
            "samples are matched by label. Add it to the data first, and pass its name."
        )
    for key in (name, str(name)):
        if key in data.variables or key in data.dims:
            return data[key]
    raise ValueError(f"{option}={name!r} is not in the data. {suggestion(name, data.variables)}")


def from_series(series: "pd.Series[Any]", data: xr.Dataset, option: str) -> xr.DataArray:
    """A Series as a DataArray along the dimension that its index stands for."""
    dim = series.index.name if series.index.name in data.dims else "sample"
    if dim not in data.dims:
        raise ValueError(
            f"Name the index of {option} after the samples' dimension, one of "
            f"{listing(data.dims)}, with rename_axis."
        )
    return xr.DataArray(column_values(series), index_coords(series.index, dim), [dim], series.name)


def index_coords(index: "pd.Index[Any]", dim: Hashable) -> xr.Coordinates:
    """A pandas index as the coordinates of a dimension."""
    if isinstance(index, pd.MultiIndex):
        names = [f"{dim}_{i}" if n in (None, dim) else n for i, n in enumerate(index.names)]
        return xr.Coordinates.from_pandas_multiindex(index.set_names(names), dim)
    plain = isinstance(index.dtype, np.dtype | pd.DatetimeTZDtype)
    return xr.Coordinates(
        {dim: (index if plain else pd.Index(index.to_numpy(), dtype=object)).rename(dim)}
    )


def column_values(column: "pd.Series[Any]") -> Any:
    """A column's values, in a form that xarray holds."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.array
    if pd.api.types.is_numeric_dtype(column) and not isinstance(column.dtype, np.dtype):
        return column.to_numpy(float, na_value=np.nan) if column.hasnans else column.to_numpy()
    return column.to_numpy()
