"""The one lookup of what is matched to the samples: a name, a DataArray or a Series."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from xpls.core.messages import listing, suggestion
from xpls.labels.indexes import column_values, index_coords, places_in, taken_at

PerSample: TypeAlias = Hashable | xr.DataArray | pd.Series

TABLE = "xpls_table"


class Unlabelled(TypeError, ValueError):
    """Values came without the labels that would match them to the samples."""


@dataclass(frozen=True, eq=False)
class TableRows:
    """What a Dataset that was made from a table remembers of it, in its `encoding`."""

    dim: Hashable
    index: "pd.Index[Any]"  # the table's own, even where a column labels the samples
    labelled_by_column: bool = False
    renamed: Mapping[Hashable, str] = field(default_factory=dict)  # columns and levels


def lookup(data: xr.Dataset, given: object, option: str) -> xr.DataArray:
    """The variable or coordinate that an option names, or the labelled array that it is."""
    if isinstance(given, xr.DataArray):
        return given
    if isinstance(given, pd.Series):
        return _from_series(given, data, option)
    if not isinstance(given, Hashable):
        raise Unlabelled(
            f"{option} must be a variable's name or a DataArray, not {type(given).__name__}: "
            "samples are matched by label. Add it to the data first, and pass its name."
        )
    if (key := key_of(data, given)) is None:
        raise ValueError(
            f"{option}={given!r} is not in the data. {suggestion(given, data.variables)}"
        )
    return data[key] if key in (given, str(given)) else data[key].rename(given)


def key_of(data: xr.Dataset, name: Hashable) -> Hashable | None:
    """What the data call the variable that the user knows by this name, if they have it."""
    if (table := data.encoding.get(TABLE)) and str(name) in table.renamed:
        return str(table.renamed[str(name)])
    return next((k for k in (name, str(name)) if k in data.variables or k in data.dims), None)


def _from_series(series: "pd.Series[Any]", data: xr.Dataset, option: str) -> xr.DataArray:
    index, table = series.index, data.encoding.get(TABLE)
    unnamed = [None] * index.nlevels
    if table and index.names in (table.index.names, unnamed) and index.equals(table.index):
        return xr.DataArray(column_values(series), dims=[table.dim], name=series.name)
    keys = [None if name is None else key_of(data, name) for name in index.names]
    if None not in keys and (len(keys) > 1 or keys[0] not in data.dims):
        return _joined(series, [data[key] for key in keys], option)
    if table and table.labelled_by_column and _follows_index(series, data, table, option):
        values = taken_at(series, places_in(index, table.index, option, "index"))
        return xr.DataArray(values, dims=[table.dim], name=series.name)
    dim = _dim_of(index, data, option)
    return xr.DataArray(column_values(series), index_coords(index, dim), [dim], series.name)


def _joined(series: "pd.Series[Any]", keys: list[xr.DataArray], option: str) -> xr.DataArray:
    """A Series's values, looked up by the variables that its index is named after."""
    keys = list(xr.broadcast(*keys))
    columns = [np.asarray(key).ravel() for key in keys]
    wanted = pd.MultiIndex.from_arrays(columns) if len(keys) > 1 else pd.Index(columns[0])
    by = ", ".join(map(str, series.index.names))
    values = taken_at(series, places_in(series.index, wanted, option, by))
    if keys[0].ndim != 1:
        values = np.asarray(values).reshape(keys[0].shape)
    return xr.DataArray(values, dims=keys[0].dims, name=series.name)


def _follows_index(
    series: "pd.Series[Any]", data: xr.Dataset, table: TableRows, option: str
) -> bool:
    """Whether a Series's labels are those of the table's index, not of its column of labels."""
    labels, column = series.index, data.indexes[table.dim]
    if labels.name == table.dim or labels.equals(column):
        return False
    in_index, in_column = labels.isin(table.index).sum(), labels.isin(column).sum()
    if in_index != in_column or not in_index:
        return bool(in_index > in_column)
    if labels.equals(table.index[table.index.isin(labels)]):
        return True
    if table.index.is_unique and (key := key_of(data, series.name)) in data.data_vars:
        own = pd.Series(np.asarray(data[key]), table.index).reindex(labels)
        if own.astype(object).equals(series.astype(object)):
            return True
    raise ValueError(
        f"The labels of {option} could be those of the table's index or those of its column "
        f"{table.dim!r}. For the first, pass it .reindex(table.index); for the second, "
        f".rename_axis({table.dim!r})."
    )


def _dim_of(index: "pd.Index[Any]", data: xr.Dataset, option: str) -> Hashable:
    """The dimension that a Series's index stands for."""
    if index.name in data.dims:
        return index.name
    table = data.encoding.get(TABLE)
    if table and _counts_rows(table) and index.name is not None and not index.equals(table.index):
        raise ValueError(
            f"{option} is indexed by {index.name!r}, but the table has no such column, and its "
            f"index only counts the rows. Give the table a column or an index {index.name!r}."
        )
    if "sample" not in data.dims:
        raise ValueError(
            f"Name the index of {option} after the samples' dimension, one of "
            f"{listing(data.dims)}, with rename_axis."
        )
    return "sample"


def _counts_rows(table: TableRows) -> bool:
    plain = table.index.name is None and table.index.equals(pd.RangeIndex(len(table.index)))
    return plain and not table.labelled_by_column
