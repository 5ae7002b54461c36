"""Which variables are X and Y, and which dimensions count the samples."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from xpls.core.arrays import Bools
from xpls.core.messages import listing, suggestion, warn
from xpls.labels import inputs, matrices, tables
from xpls.labels.axis import Axis, axis_along
from xpls.labels.families import Headers, bands_among, default_bands, spectrum_among
from xpls.labels.inputs import Field
from xpls.labels.lookup import lookup
from xpls.labels.samples import Samples
from xpls.labels.values import holds_numbers

Data: TypeAlias = xr.Dataset | xr.DataArray | pd.DataFrame
Names: TypeAlias = Hashable | Sequence[Hashable]
ResponseLike: TypeAlias = Names | xr.DataArray | pd.Series | pd.DataFrame

UNNAMED = "<x>"


@dataclass(frozen=True, eq=False)
class Roles:
    """The user's data, with each variable's part in a fit settled."""

    data: xr.Dataset
    x: list[xr.DataArray]
    y: list[xr.DataArray]
    samples: Samples
    named: bool  # whether the user chose X's name, so that new data must use it too
    headers: Headers | None = None  # where a table's columns made the spectrum
    classes: xr.DataArray | None = None  # where each class is fitted on its own

    def matrix(self, counted: Bools) -> tuple[list[Field], Axis, Any]:
        """X's description, its raw axis and its values."""
        fields = [
            inputs.describe(x, str(x.name) if self.named else None, self.samples, counted)
            for x in self.x
        ]
        fields = [replace(f, headers=self.headers) if f.dim else f for f in fields]
        parts = [
            inputs.per_sample(x, field, self.samples, strict=False)
            if field.dim is None
            else matrices.unfolded(x, self._extra(x), self.samples)
            for x, field in zip(
                matrices.chunked_if_large(self.x, self.samples), fields, strict=True
            )
        ]
        if inputs.is_spectrum(fields):
            x = self.x[0]
            name = None if x.name == UNNAMED else str(x.name)
            return fields, axis_along(x, self._extra(x)).of_variable(name), parts[0]
        return fields, inputs.raw_axis(fields), matrices.side_by_side(parts, self.samples)

    def _extra(self, x: xr.DataArray) -> list[Hashable]:
        return [dim for dim in x.dims if dim not in self.samples.dims]


def as_list(names: object) -> list[Any]:
    """One name, or several, as a list."""
    many = isinstance(names, list | tuple | pd.Index | range | type({}.keys()))
    many = many or (isinstance(names, np.ndarray) and names.dtype.kind in "OUT")
    return [] if names is None else list(names) if many else [names]  # type: ignore[call-overload]


def targets(data: xr.Dataset, y: ResponseLike, option: str = "y") -> list[xr.DataArray]:
    """The response variables that `y` stands for."""
    items = y_items(y)
    if len(items) > 1 and not any(isinstance(item, str) or np.ndim(item) for item in items):
        items = [np.asarray(items)] if any(str(item) not in data for item in items) else items
    return [lookup(data, item, option) for item in items]


def assign_roles(
    data: Data,
    x: Names,
    y: ResponseLike,
    sample_dims: Names,
    also: Iterable[object] = (),
    has_spectrum: bool = False,
) -> Roles:
    """Settle the roles; `also` holds other options that may name a table's columns.

    If x `has_spectrum`, the bands among a list of columns make one, apart from the other columns.
    """
    names = as_list(x)
    if any(isinstance(name, xr.DataArray | pd.Series) for name in names):
        raise TypeError(
            "x must be a name or a list of names. For a DataArray, use its .pls.fit(y)."
        )
    if x is not None and not names:
        raise ValueError("x is empty. Name at least one variable.")
    if both := [name for name in _names_behind(data, y_items(y)) if name in names]:
        raise ValueError(f"{listing(both)} is in both x and y. Take it out of one.")
    ds, names, headers = _as_dataset(data, names, [*y_items(y), *also], has_spectrum)
    ys = targets(ds, y)
    # A table's own column called "spectra" must not be taken for its bands.
    xs = [
        ds[name] if headers and name == tables.SPECTRA else lookup(ds, name, "x") for name in names
    ]
    xs = xs or [_default_x(ds, ys)]
    dims = _sample_dims(xs, ys, as_list(sample_dims))
    for variable in xs:
        _check_dims_left(variable, dims, were_given=bool(as_list(sample_dims)))
    named = not isinstance(data, xr.DataArray) and (headers is None or len(xs) > 1)
    return Roles(ds, xs, ys, Samples.of(ds, dims), named, headers)


def _check_dims_left(x: xr.DataArray, dims: list[Hashable], were_given: bool) -> None:
    """Two dimensions beside the samples may be scans of a spectrum, or three-way data."""
    left = [dim for dim in x.dims if dim not in dims]
    if len(left) > (2 if were_given else 1):
        raise ValueError(
            f"x has {listing(left)} left beside the samples, but only one dimension can hold "
            f"features. Say which count samples, as in sample_dims={[*dims, *left[:-1]]}. For "
            f"three-way data, whose features lie on two, pass sample_dims={[*dims, *left[:-2]]}."
        )


def y_items(y: ResponseLike) -> list[Any]:
    """Each name or array that `y` holds."""
    return [y[column] for column in y] if isinstance(y, pd.DataFrame) else as_list(y)


def _names_behind(data: Data, given: Iterable[object]) -> list[Hashable]:
    """The variables that options stand for, whether they are named or passed as values."""
    names = []
    for item in given:
        if not isinstance(item, xr.DataArray | pd.Series):
            names += [item] if isinstance(item, Hashable) else []
        elif isinstance(data, xr.Dataset | pd.DataFrame) and item.name in data:
            names += [item.name] if _is_function_of(item, data[item.name]) else []
    return names


def _is_function_of(values: Any, own: Any) -> bool:
    """Whether values are a variable of the data, perhaps transformed, and not just its namesake."""
    if values.ndim != 1 or own.ndim != 1:
        return False
    values, own = (v.to_series() if isinstance(v, xr.DataArray) else v for v in (values, own))
    if values.index.is_unique and not values.index.equals(own.index):
        values = values.reindex(own.index.to_flat_index())
    if len(values) != len(own):
        return False
    pairs = pd.DataFrame({"values": values.to_numpy(), "own": own.to_numpy()}).dropna()
    if not all(holds_numbers(pairs[name].to_numpy()) for name in pairs):
        return len(pairs) > 0 and bool((pairs["values"] == pairs["own"]).all())
    ranks = pairs.astype(float).rank()
    rising, falling = ranks["values"] - ranks["own"], ranks["values"] + ranks["own"]
    return len(pairs) > 2 and 1 in (rising.nunique(), falling.nunique())


def _as_dataset(
    data: Data, names: list[Any], others: Sequence[object], has_spectrum: bool
) -> tuple[xr.Dataset, list[Any], Headers | None]:
    """Any data as a Dataset, the names of X in it, and the headers of a table's spectrum."""
    if isinstance(data, xr.Dataset):
        return data, names, None
    if isinstance(data, xr.DataArray):
        if names:
            raise ValueError("A DataArray is x itself: leave x out, and pass y=.")
        return data.to_dataset(name=UNNAMED), [UNNAMED], None
    if not isinstance(data, pd.DataFrame):
        raise TypeError(
            f"xpls takes a Dataset, a DataArray or a DataFrame, not {type(data).__name__}. "
            "Label an array first: xr.DataArray(values, dims=('sample', 'wavelength'))."
        )
    if not names or (tables.SPECTRA in names and tables.SPECTRA not in data):
        bands = default_bands(data, [*names, *_names_behind(data, others)])
        return tables.to_dataset(data, bands), names or [tables.SPECTRA], Headers.of(data, bands)
    places = data.columns.get_indexer_for(pd.Index(names, dtype=object)).tolist()
    listed = bands_among(data, places) if len(places) > 1 and min(places) >= 0 else None
    if listed is not None and (has_spectrum or len(listed.columns) == len(places)):
        rest = [data.columns[at] for at in places if at not in listed.columns]
        if second := spectrum_among(rest):
            warn(
                f"A table gives one spectrum, so steps along a spectrum do not reach "
                f"{listing(second, 3)}. To treat both, make each a variable of a Dataset."
            )
        return tables.to_dataset(data, listed), [tables.SPECTRA, *rest], Headers.of(data, listed)
    return tables.to_dataset(data, None), names, None


def _default_x(ds: xr.Dataset, ys: Sequence[xr.DataArray]) -> xr.DataArray:
    y_dims = {dim for y in ys for dim in y.dims}
    found = [
        name
        for name, v in ds.data_vars.variables.items()
        if (set(v.dims) - y_dims and set(v.dims) & y_dims if ys else v.ndim > 1)
    ]
    # Beside an image's spectra, a map of some property is no rival.
    dims = {name: set(ds.variables[name].dims) for name in found}
    images = [own - set(SPECTRAL) for own in dims.values() if own & set(SPECTRAL)]
    found = [name for name in found if ys or dims[name] not in images]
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
