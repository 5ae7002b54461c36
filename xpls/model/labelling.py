"""Arrays become the variables of a Dataset: the one way to label a model or a result."""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np
import xarray as xr
from xarray.indexes import PandasIndex

from xpls.core.error_scale import LEVELS
from xpls.core.messages import listing, warn
from xpls.labels.axis import Axis, Grid
from xpls.labels.responses import Responses
from xpls.labels.samples import Samples, as_variable, free_names
from xpls.labels.values import label_array
from xpls.model.schema import BAND_DIMS, Entries, Entry

# Arrays by name. Those with a value for each sample are flat (N, ...), or lazy and in shape.
Values: TypeAlias = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Labelling:
    """The labels of every dimension that a result may have. Any other counts from 1."""

    samples: Samples
    responses: Responses
    y_transform: str | None = None
    bands: Mapping[Hashable, Any] = field(default_factory=dict)  # coordinates, the axes first
    others: Mapping[str, Any] = field(default_factory=dict)  # labels, by dimension
    grid: Grid | None = None  # if the bands are to be folded onto two axes

    def along(self, axis: Axis, data: xr.Dataset | None = None) -> "Labelling":
        """The same labels with these bands, and any other coordinates that `data` has on them."""
        coords = [band_coords(mode, xr.Dataset() if data is None else data) for mode in axis.modes]
        bands = dict.fromkeys(axis.dims) | {name: c[name] for c in coords for name in c}
        return replace(self, bands=bands, grid=axis.grid)

    @property
    def band_dims(self) -> list[Hashable]:
        """What the result calls the bands, or the two modes of three-way data."""
        return list(self.bands)[: 1 if self.grid is None else 2]

    @property
    def band_dim(self) -> Hashable:
        """The last of those."""
        return self.band_dims[-1] if self.bands else None

    def dataset(self, values: Values, entries: Entries) -> xr.Dataset:
        """Label the values, in the order of their entries."""
        entries = {name: entry for name, entry in entries.items() if name in values}
        has_bands = any(entry.is_on_bands for entry in entries.values())
        own = (self if has_bands else replace(self, bands={})).avoiding(names_in(entries))
        variables = {name: own._variable(values[name], entry) for name, entry in entries.items()}
        coords = {name: xr.Variable(*labels) for name, labels in own.bands.items()}
        sizes = dict(own.samples.coords.sizes)
        for variable in variables.values():
            for dim, size in zip(variable.dims, variable.shape, strict=True):
                if dim not in sizes and dim not in coords and dim not in own.samples.dims:
                    coords[dim] = xr.Variable(dim, own._labels(str(dim), size))
                sizes[dim] = size
        return _joined(variables, coords, own.samples.coords, sizes)

    def avoiding(
        self, taken: Collection[Hashable], by_samples: Collection[Hashable] = ()
    ) -> "Labelling":
        """The same labels, with each of the user's names that is `taken` as ``input_<name>``."""
        of_bands = free_names(self.bands, taken, self.samples.names)
        bands = {
            of_bands.get(name, name): (of_bands.get(dim, dim), *rest)
            for name, (dim, *rest) in self.bands.items()
        }
        of_samples = free_names(self.samples.names, {*taken, *by_samples, *bands})
        if renamed := of_bands | of_samples:
            warn(
                f"The result needs the name {listing(renamed)} for itself, and keeps that of the "
                f"data as {listing(renamed.values())}."
            )
        return replace(self, samples=self.samples.renamed(of_samples), bands=bands)

    def _variable(self, values: Any, entry: Entry) -> xr.Variable:
        dims, general = entry.dims_with(self.band_dims), entry.dims.split()
        if self.grid is not None and "band" in general:
            values = self.grid.fold(values, general.index("band") - len(general))
        per_sample = entry.dims.startswith("sample")
        variable = self.samples.wrap(values, *dims[1:]) if per_sample else as_variable(dims, values)
        how = None if entry.units == "own" else self.y_transform
        in_units = entry.units in ("own", "modelled") or (entry.units and how)
        variable.attrs = (
            self.responses.attrs(entry.long_name, how)
            if in_units
            else {"long_name": entry.long_name}
        )
        return variable

    def _labels(self, dim: str, size: int) -> Any:
        if dim in self.others:
            return self.others[dim]
        if dim == "interval_level":
            return LEVELS.copy()
        if dim in ("response", "predicted_class"):
            return label_array(self.responses.labels)
        return np.arange(1, size + 1)


def _joined(
    variables: Mapping[str, xr.Variable],
    coords: Mapping[Hashable, xr.Variable],
    of_samples: xr.Dataset,
    sizes: dict[Hashable, int],
) -> xr.Dataset:
    """A Dataset of parts that are known to fit together.

    `xr.Dataset` would align and merge them, which takes longer than a small fit does.
    """
    every: dict[Any, xr.Variable] = {**variables, **of_samples.variables, **coords}
    indexes = dict(of_samples._indexes)
    for dim, labels in coords.items():
        if labels.dims == (dim,):
            indexes[dim] = index = PandasIndex.from_variables({dim: labels}, options={})
            every |= index.create_variables({dim: labels})
    names = {*of_samples.variables, *coords}
    return xr.Dataset._construct_direct(every, names, sizes, indexes=indexes)


def names_in(entries: Entries) -> set[str]:
    """The names that these variables and their dimensions need for themselves."""
    dims = {dim for entry in entries.values() for dim in entry.dims.split()}
    return {*entries, *dims} - {"sample", *BAND_DIMS}


def band_coords(axis: Axis, data: xr.Dataset) -> dict[Hashable, Any]:
    """The treated axis, with the user's other coordinates on it wherever bands kept their place."""
    coords: dict[Hashable, Any] = {axis.dim: (axis.dim, axis.labels, dict(axis.attrs))}
    for name, variable in data.coords.variables.items():
        if variable.dims == (axis.dim,) and name != axis.dim and axis.origin is not None:
            coords[name] = (axis.dim, np.asarray(variable)[axis.origin], dict(variable.attrs))
    return coords
