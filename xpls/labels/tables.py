"""pandas tables as Datasets, and results back as tables."""

from collections.abc import Collection, Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from xpls.core.messages import listing
from xpls.labels.headers import Bands, find_bands
from xpls.labels.samples import Samples, column_values, index_coords
from xpls.labels.values import numbers

SPECTRA = "spectra"


def sample_dim(table: pd.DataFrame) -> Hashable:
    """The dimension that a table's rows become."""
    return "sample" if table.index.name is None else table.index.name


def bands_among(table: pd.DataFrame, columns: Sequence[int]) -> Bands | None:
    """The bands among some of a table's columns, by position in the whole table."""
    found = find_bands([table.columns[at] for at in columns])
    if found is None:
        return None
    return Bands([columns[at] for at in found.columns], found.axis, found.dim, found.units)


def table_bands(table: pd.DataFrame, but: Collection[Hashable] = ()) -> Bands | None:
    """A table's wavelength-like columns."""
    return bands_among(table, [at for at, name in enumerate(table.columns) if name not in but])


def to_dataset(table: pd.DataFrame, bands: Bands | None, name: str = SPECTRA) -> xr.Dataset:
    """The `bands` as one variable called `name`, and each other column under its own name."""
    dim, taken = sample_dim(table), set(bands.columns if bands else ())
    others = [at for at in range(table.shape[1]) if at not in taken]
    names = pd.Index([str(table.columns[at]) for at in others] + [name] * bool(bands))
    if not names.is_unique:
        twice = listing(names[names.duplicated()].unique())
        raise ValueError(f"The table has more than one column for {twice}. Rename or drop one.")
    if dim in names and table.index.name is None:
        # A column of identifiers with the dimension's name can only be its labels.
        return to_dataset(table.set_index(dim), _without(bands, table.columns.get_loc(dim)), name)
    ds = xr.Dataset(coords=index_coords(table.index, dim))
    columns = {str(table.columns[at]): table.iloc[:, at] for at in others}
    ds = ds.assign({n: (dim, column_values(c)) for n, c in columns.items() if n not in ds.coords})
    if bands is None:
        return ds
    block = table.iloc[:, bands.columns]
    if all(isinstance(kind, np.dtype) and kind.kind in "biuf" for kind in set(block.dtypes)):
        values = block.to_numpy()
    else:
        name_row = Samples.of(ds, [dim]).name
        parts = (numbers(c.to_numpy(), f"Column {n!r}", name_row) for n, c in block.items())
        values = np.stack(list(parts), axis=1)
    axis = bands.dim, bands.axis, {"units": bands.units} if bands.units else {}
    return ds.assign({name: xr.Variable((dim, bands.dim), values)}).assign_coords({bands.dim: axis})


def _without(bands: Bands | None, gone: Any) -> Bands | None:
    if bands is None:
        return None
    return Bands([at - (at > gone) for at in bands.columns], bands.axis, bands.dim, bands.units)


def to_table(result: xr.DataArray, like: pd.DataFrame) -> pd.DataFrame:
    """A result (sample, column) with the rows of the table that it came from."""
    return pd.DataFrame(result.to_numpy(), like.index, result.get_index(result.dims[-1]))
