"""The sample dimensions: flattened on the way down, and restored on the way up."""

from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from math import prod
from typing import Any
from uuid import uuid4

import dask.array as da
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from xpls.core.arrays import Ints
from xpls.core.messages import listing, show
from xpls.labels.axis import size_along
from xpls.labels.indexes import in_level_order, places_in


@dataclass(frozen=True, eq=False)
class Samples:
    """The samples' dimensions, and a copy of every coordinate on them."""

    dims: tuple[Hashable, ...]
    shape: tuple[int, ...]
    coords: xr.Dataset

    @classmethod
    def of(cls, data: xr.DataArray | xr.Dataset, dims: Sequence[Hashable]) -> "Samples":
        """The samples of some data, along these dimensions."""
        on_samples = [n for n, v in data.coords.variables.items() if set(v.dims) <= set(dims)]
        coords = data.coords.to_dataset()[on_samples].copy()
        for variable in coords.variables.values():
            variable.attrs, variable.encoding = deepcopy(variable.attrs), {}
            # An index cannot change. Any other's file may be replaced before the result is used.
            if variable.chunks is None and not isinstance(variable, xr.IndexVariable):
                variable.data = variable.data.copy()
        return cls(tuple(dims), tuple(size_along(data, dim) for dim in dims), coords)

    @classmethod
    def none(cls) -> "Samples":
        """For a result that has no value for each sample."""
        return cls((), (), xr.Dataset())

    def __len__(self) -> int:
        return prod(self.shape)

    @property
    def name(self) -> Callable[[int], str]:
        """A function that names a row, and carries no more than the indexes."""
        indexes = [self.coords.indexes.get(dim) for dim in self.dims]
        return partial(_name, self.dims, self.shape, indexes)

    @property
    def names(self) -> list[Hashable]:
        """The names that these samples bring into a result."""
        return list(dict.fromkeys([*self.dims, *self.coords.coords]))

    def renamed(self, names: dict[Hashable, str]) -> "Samples":
        """The same samples, with some dimensions and coordinates called otherwise."""
        if not names:
            return self
        coords = self.coords.rename(
            {
                old: new
                for old, new in names.items()
                if old in {*self.coords.coords, *self.coords.dims}
            }
        )
        return Samples(tuple(names.get(dim, dim) for dim in self.dims), self.shape, coords)

    def flatten(self, array: xr.DataArray, what: str, extra: Hashable = None) -> NDArray[Any]:
        """Values for every sample, matched by label and broadcast: (N,), or (N, extra)."""
        if strays := [dim for dim in array.dims if dim not in self.dims and dim != extra]:
            raise ValueError(
                f"{what} must have one value a sample, along {listing(self.dims)}, "
                f"but it also lies along {listing(strays)}."
            )
        sizes = dict(zip(self.dims, self.shape, strict=True))
        values = np.asarray(array)
        for axis, dim in enumerate(array.dims):
            if dim in sizes and (places := self._places(array, dim, sizes[dim], what)) is not None:
                values = _taken(values, places, axis)
        sizes |= {} if extra is None else {extra: array.sizes[extra]}
        values = np.asarray(xr.Variable(array.dims, values, fastpath=True).set_dims(sizes))
        return values.reshape(len(self), *values.shape[len(self.dims) :])

    def _places(self, array: xr.DataArray, dim: Hashable, size: int, what: str) -> Ints | None:
        """Where each sample is along one of the array's dimensions; None if they are in order."""
        ours, theirs = self.coords.indexes.get(dim), array.indexes.get(dim)
        if ours is not None and theirs is not None:
            theirs = in_level_order(theirs, ours, what, dim)
            if not ours.equals(theirs):
                return places_in(theirs, ours, what, dim)
            if ours.is_unique:
                return None
        if array.sizes[dim] != size:
            raise ValueError(
                f"{what} has {array.sizes[dim]} values along {dim!r} for {size} samples, and no "
                f"labels to match them by. Give both a {dim!r} coordinate."
            )
        for name, other in array.coords.variables.items():
            own = self.coords.variables.get(name)
            if own is not None and own.dims == other.dims == (dim,) and not own.equals(other):
                raise ValueError(
                    f"{what} has no {dim!r} labels of its own to be matched by, and its {name!r} "
                    f"differs from the samples'. Label both, as with .set_index({dim}={name!r})."
                )
        return None

    def wrap(self, values: Any, *dims: Hashable) -> xr.Variable:
        """Give flat results (N, ...), or lazy ones already in shape, their dimensions."""
        if not isinstance(values, da.Array):
            values = values.reshape(self.shape + values.shape[1:])
        return as_variable((*self.dims, *dims), values)

    def shaped_like(self, values: NDArray[Any], like: Any) -> NDArray[Any]:
        """Flat values (N, ...) in the shape of other results, which are flat unless lazy."""
        lazy = isinstance(like, da.Array)
        return values.reshape(self.shape + values.shape[1:]) if lazy else values


def as_variable(dims: Sequence[Hashable], values: Any) -> xr.Variable:
    """Values with their dimensions. Numbers skip the many checks that other types need."""
    if isinstance(values, int | float | np.number):
        values = np.asarray(values)
    is_numbers = type(values) is np.ndarray and values.dtype.kind in "biuf"
    return xr.Variable(tuple(dims), with_last_step(values), fastpath=is_numbers)


def with_last_step(values: Any) -> Any:
    """Lazy values as an array that no other is computed from; any others as they are.

    `dask.compute(dataset)` optimises away a variable that another rests on, and then misses it.
    """
    if not isinstance(values, da.Array):
        return values
    return values.map_blocks(np.asarray, name=f"xpls-result-{uuid4().hex}", meta=values._meta)


def _taken(values: NDArray[Any], places: Ints, axis: Any) -> NDArray[Any]:
    """The values at these places along an axis, and missing where a place is -1."""
    values = values.astype(object) if values.dtype.kind in "SUT" else values
    return np.asarray(pd.api.extensions.take(values, places, axis, allow_fill=True))


def _name(dims: Sequence[Hashable], shape: Sequence[int], indexes: Sequence[Any], row: int) -> str:
    places = zip(dims, np.unravel_index(row, shape) if dims else (), indexes, strict=True)
    parts = [f"{dim}={show(at if index is None else index[at])}" for dim, at, index in places]
    return f"The sample at {', '.join(parts)}" if parts else "The sample"


def free_names(
    names: Iterable[Hashable], taken: Collection[Hashable], beside: Collection[Hashable] = ()
) -> dict[Hashable, str]:
    """A new name, `input_<name>`, for each of the user's names that is taken."""
    names, renamed = list(names), dict[Hashable, str]()
    for name in names:
        if name in taken:
            new = f"input_{name}"
            while new in (*taken, *beside, *names, *renamed.values()):
                new = f"input_{new}"
            renamed[name] = new
    return renamed
