"""Which variables are X and Y, and which dimensions count the samples."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from xpls.core.arrays import Bools
from xpls.core.messages import listing, suggestion
from xpls.labels import inputs, matrices, tables
from xpls.labels.axis import Axis, axis_of
from xpls.labels.inputs import Field
from xpls.labels.samples import Samples, lookup

Data: TypeAlias = xr.Dataset | xr.DataArray | pd.DataFrame
Names: TypeAlias = Hashable | Sequence[Hashable]
Target: TypeAlias = "Names | xr.DataArray | pd.Series[Any] | pd.DataFrame"

UNNAMED = "<x>"


@dataclass(frozen=True, eq=False)
class Roles:
    """The user's data, with each variable's part in a fit settled."""

    data: xr.Dataset
    x: list[xr.DataArray]
    y: list[xr.DataArray]
    samples: Samples
    named: bool  # whether the user chose X's name, so that new data must use it too

    def matrix(self, counted: Bools) -> tuple[list[Field], Axis, Any]:
        """X's description, its raw axis and its values."""
        fields = [
            inputs.describe(x, str(x.name) if self.named else None, self.samples, counted)
            for x in self.x
        ]
        parts = [
            inputs.per_sample(x, field, self.samples, strict=False)
            if field.dim is None
            else matrices.spectra(x, self._extra(x)[0], self.samples)
            for x, field in zip(
                matrices.chunked_if_large(self.x, self.samples), fields, strict=True
            )
        ]
        if inputs.is_spectrum(fields):
            x = self.x[0]
            name = None if x.name == UNNAMED else str(x.name)
            return fields, axis_of(x, self._extra(x)[0]).of_variable(name), parts[0]
        return fields, inputs.raw_axis(fields), matrices.side_by_side(parts, self.samples)

    def _extra(self, x: xr.DataArray) -> list[Hashable]:
        return [dim for dim in x.dims if dim not in self.samples.dims]


def as_list(names: object) -> list[Any]:
    """One name, or several, as a list."""
    many = isinstance(names, list | tuple | pd.Index | range | type({}.keys()))
    many = many or (isinstance(names, np.ndarray) and names.dtype.kind in "OUT")
    return [] if names is None else list(names) if many else [names]  # type: ignore[call-overload]


def targets(data: xr.Dataset, y: Target, option: str = "y") -> list[xr.DataArray]:
    """The response variables that `y` stands for."""
    items = [y[column] for column in y] if isinstance(y, pd.DataFrame) else as_list(y)
    if len(items) > 1 and not any(isinstance(item, str) or np.ndim(item) for item in items):
        items = [np.asarray(items)] if any(str(item) not in data for item in items) else items
    return [lookup(data, item, option) for item in items]


def assign_roles(
    data: Data, x: Names, y: Target, sample_dims: Names, also: Iterable[object] = ()
) -> Roles:
    """Settle the roles; `also` holds other options that may name a table's columns."""
    ds, x_names, named = as_dataset(data, x, [*as_list(y), *also])
    ys = targets(ds, y)
    xs = [lookup(ds, name, "x") for name in x_names] if x_names else [_default_x(ds, ys)]
    if any(isinstance(name, xr.DataArray | pd.Series) for name in x_names):
        raise TypeError(
            "x must be a name or a list of names. For a DataArray, use its .pls.fit(y)."
        )
    if both := [name for name in as_list(y) if isinstance(name, str) and name in x_names]:
        raise ValueError(f"{listing(both)} is in both x and y. Take it out of one.")
    dims = _sample_dims(xs, ys, as_list(sample_dims))
    for variable in xs:
        left = [dim for dim in variable.dims if dim not in dims]
        if len(left) > 1:
            raise ValueError(
                f"x has {listing(left)} left beside the samples, but only one dimension can hold "
                f"features. Say which count samples, as in sample_dims={[*dims, *left[:-1]]}."
            )
    return Roles(ds, xs, ys, Samples.of(ds, dims), named)


def as_dataset(
    data: Data, x: Names, others: Sequence[object]
) -> tuple[xr.Dataset, list[Any], bool]:
    """Any data as a Dataset, with the names of X in it, and whether they are the user's."""
    names = as_list(x)
    if x is not None and not names:
        raise ValueError("x is empty. Name at least one variable.")
    if isinstance(data, xr.Dataset):
        return data, names, True
    if isinstance(data, xr.DataArray):
        if names:
            raise ValueError("A DataArray is x itself: leave x out, and pass y=.")
        return data.to_dataset(name=UNNAMED), [UNNAMED], False
    if not isinstance(data, pd.DataFrame):
        raise TypeError(
            f"xpls takes a Dataset, a DataArray or a DataFrame, not {type(data).__name__}. "
            "Label an array first: xr.DataArray(values, dims=('sample', 'wavelength'))."
        )
    if not names or (names == [tables.SPECTRA] and tables.SPECTRA not in data):
        bands = tables.table_bands(data, [other for other in others if isinstance(other, Hashable)])
        if bands is None:
            raise ValueError(
                "No column's header reads as a wavelength. Name the predictors with x=[...], "
                f"from {listing(data.columns)}."
            )
        return tables.to_dataset(data, bands), [tables.SPECTRA], False
    places = data.columns.get_indexer_for(pd.Index(names, dtype=object)).tolist()
    bands = tables.bands_among(data, places) if len(places) > 1 and min(places) >= 0 else None
    if bands is not None and len(bands.columns) == len(places):
        return tables.to_dataset(data, bands), [tables.SPECTRA], False
    return tables.to_dataset(data, None), names, True


def _default_x(ds: xr.Dataset, ys: Sequence[xr.DataArray]) -> xr.DataArray:
    y_dims = {dim for y in ys for dim in y.dims}
    found = [
        name
        for name, v in ds.data_vars.variables.items()
        if (set(v.dims) - y_dims and set(v.dims) & y_dims if ys else v.ndim > 1)
    ]
    if len(found) != 1:
        why = f"{listing(found)} all could be" if found else "no variable has an axis of bands"
        choices = listing(found or ds.data_vars)
        raise ValueError(f"Cannot tell which is x: {why}. Pass x=, naming any of {choices}.")
    return ds[found[0]]


def _sample_dims(
    xs: Sequence[xr.DataArray], ys: Sequence[xr.DataArray], given: Sequence[Hashable]
) -> list[Hashable]:
    x_dims = list(dict.fromkeys(dim for x in xs for dim in x.dims))
    y_dims = list(dict.fromkeys(dim for y in ys for dim in y.dims))
    for dim in given:
        if dim not in x_dims:
            raise ValueError(f"sample_dims names {dim!r}, which x lacks. {suggestion(dim, x_dims)}")
    dims = list(dict.fromkeys(given)) or [dim for dim in x_dims if dim in y_dims]
    if ys and not set(dims) & set(y_dims):
        raise ValueError(
            f"x and y share no sample dimension: x has {listing(x_dims)} and y has "
            f"{listing(y_dims) or 'none'}. Rename y's to match, with .rename."
        )
    return dims or _dims_without_y(xs, x_dims)


SPECTRAL = ("wavelength", "wavenumber", "band", "channel", "feature", "variable", "raman_shift")


def _dims_without_y(xs: Sequence[xr.DataArray], x_dims: list[Hashable]) -> list[Hashable]:
    if len(xs) > 1 or len(x_dims) == 1:
        shared = [dim for dim in x_dims if all(dim in x.dims for x in xs)]
        if shared and any(x.ndim == len(shared) for x in xs):
            return shared
    if len(spectral := [dim for dim in x_dims if dim in SPECTRAL]) == 1:
        return [dim for dim in x_dims if dim not in spectral]
    if len(x_dims) == 2 and "sample" in x_dims:
        return ["sample"]
    raise ValueError(
        f"Cannot tell which of {listing(x_dims)} count samples. Say so, as in "
        f"sample_dims={x_dims[:-1]}."
    )
