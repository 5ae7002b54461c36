"""pandas tables as Datasets, and results back as tables."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from xpls.core.messages import listing
from xpls.labels.headers import Bands
from xpls.labels.indexes import column_values, index_coords, level_names
from xpls.labels.lookup import TABLE, TableRows
from xpls.labels.samples import Samples, free_names
from xpls.labels.values import numbers

SPECTRA = "spectra"


def sample_dim(table: pd.DataFrame) -> Hashable:
    """The dimension that a table's rows become."""
    return "sample" if table.index.name is None else table.index.name


def to_dataset(table: pd.DataFrame, bands: Bands | None, name: str = SPECTRA) -> xr.Dataset:
    """The `bands` as one variable called `name`, and each other column under its own name.

    A column or an index whose name is needed for something else is renamed, and `lookup` still
    finds it by its own.
    """
    columns, dim, index = _other_columns(table, bands), sample_dim(table), table.index
    # A column with the dimension's name can only hold the samples' labels.
    by_column = dim in columns and index.names == [None]
    if by_column:
        index = pd.Index(columns.pop(str(dim)))
    needed = [name, bands.dim] if bands else []
    renamed = free_names(dict.fromkeys([dim, *index.names]), needed, columns)
    dim = renamed.get(dim, dim)
    if isinstance(index, pd.MultiIndex):
        index = index.set_names([renamed.get(level, level) for level in index.names])
        renamed |= {
            a: str(b) for a, b in zip(index.names, level_names(index, dim), strict=True) if a == dim
        }
    ds = xr.Dataset(coords=index_coords(index, dim))

    for at, level in enumerate(index.names):
        if level in columns and np.array_equal(columns[level], index.get_level_values(at)):
            del columns[level]
    moved = free_names(columns, [*needed, *ds.coords])
    ds = ds.assign({moved.get(n, n): (dim, column_values(c)) for n, c in columns.items()})
    if bands is not None:
        axis = bands.dim, bands.axis, {"units": bands.units} if bands.units else {}
        spectra = xr.Variable((dim, bands.dim), _spectra(table, bands, Samples.of(ds, [dim])))
        ds = ds.assign({name: spectra}).assign_coords({bands.dim: axis})
    ds.encoding[TABLE] = TableRows(dim, table.index, by_column, renamed | moved)
    return ds


def _other_columns(table: pd.DataFrame, bands: Bands | None) -> dict[Any, "pd.Series[Any]"]:
    taken = set(bands.columns if bands else ())
    others = [at for at in range(table.shape[1]) if at not in taken]
    names = pd.Index([str(table.columns[at]) for at in others])
    if not names.is_unique:
        twice = listing(names[names.duplicated()].unique())
        raise ValueError(f"The table has more than one column for {twice}. Rename or drop one.")
    return {name: table.iloc[:, at] for name, at in zip(names, others, strict=True)}


def _spectra(table: pd.DataFrame, bands: Bands, samples: Samples) -> np.ndarray:
    block = table.iloc[:, bands.columns]
    if all(isinstance(kind, np.dtype) and kind.kind in "biuf" for kind in set(block.dtypes)):
        return block.to_numpy()
    parts = (numbers(c.to_numpy(), f"Column {n!r}", samples.name) for n, c in block.items())
    return np.stack(list(parts), axis=1)


def to_table(result: xr.DataArray, like: pd.DataFrame) -> pd.DataFrame:
    """A result (sample, column) with the rows of the table that it came from."""
    return pd.DataFrame(result.to_numpy(), like.index, result.get_index(result.dims[-1]))
