"""R's RData and RDS files, through `rdata`, which parses them and evaluates nothing."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from xpls.core.messages import require
from xpls.io.contents import Column, Contents, library_errors
from xpls.io.input_file import InputFile
from xpls.io.read_options import ReadOptions
from xpls.io.workspaces.workspace import DataTable, Matrix, Vectors, read_workspace, vector_items


@dataclass(frozen=True)
class _RFrame:
    """A data frame, whose columns may be matrices; those of pandas may not."""

    columns: Mapping[str, Any]
    row_names: list[str] | None


def open_rdata(file: InputFile, options: ReadOptions) -> Contents:
    """Read the matrix, the matrix column or the data frame that holds the spectra."""
    rdata = require("rdata", "io")
    data = file.read()
    single = not data.startswith(b"RD")  # an RDS file holds one object, without its name
    constructors = {"data.frame": _frame, "factor": _factor, "Date": _date}
    # The library warns of every class that it leaves as a plain list or array.
    with library_errors("an R file"), warnings.catch_warnings(action="ignore"):
        parsed = rdata.parser.parse_data(data, extension=".rds" if single else ".rda")
        encoding = parsed.extra.encoding or "utf-8"
        saved = rdata.conversion.convert(parsed, constructors, default_encoding=encoding)
        items = _items({file.plain_name.stem: saved} if single else saved, "", {})
    return read_workspace(file, items, options)


def _frame(columns: Mapping[str, Any], attrs: Mapping[str, Any]) -> _RFrame:
    names = attrs["row.names"]
    automatic = np.ma.is_masked(names)  # stored as NA and the number of rows
    return _RFrame(columns, None if automatic else Column.of(names).cells)


def _factor(codes: Any, attrs: Mapping[str, Any]) -> NDArray[Any]:
    levels = np.array([None, *attrs["levels"]], dtype=object)
    return np.asarray(levels[np.nan_to_num(_plain(codes)).astype(int)])


def _date(days: Any, attrs: Mapping[str, Any]) -> NDArray[Any]:
    return np.asarray(pd.to_datetime(_plain(days), unit="D").strftime("%Y-%m-%d"), dtype=object)


def _plain(array: Any) -> NDArray[Any]:
    """An array without its labels, and with NaN for the integers that are missing."""
    if np.ma.is_masked(array):
        return np.asarray(array.astype(float).filled(np.nan))
    return np.asarray(array)


def _items(
    saved: Mapping[str, Any], prefix: str, outer: Vectors, frame: _RFrame | None = None
) -> dict[str, Matrix | DataTable]:
    """The matrices and data frames among some objects, and inside the lists among them."""
    arrays = {str(k): v for k, v in saved.items() if isinstance(v, np.ndarray | xr.DataArray)}
    own = {k: _plain(v).ravel() for k, v in arrays.items() if v.shape[1:] in ((), (1,))}
    items, vectors = {} if frame else vector_items(own, prefix), outer | own
    for name, array in arrays.items():
        if name not in own and array.ndim == 2 and array.dtype.kind in "iuf":
            matrix = Matrix(_plain(array), vectors, _names(array, 0), _names(array, 1))
            if frame:
                matrix = replace(
                    matrix, row_names=frame.row_names or matrix.row_names, in_rows=True
                )
            items[prefix + name] = matrix
    for name, value in saved.items():
        if isinstance(value, _RFrame):
            items |= _items(value.columns, f"{prefix}{name}$", vectors, value)
        elif isinstance(value, dict):
            items |= _items(value, f"{prefix}{name}$", vectors)
        elif isinstance(value, SimpleNamespace):  # an S4 object, such as a hyperSpec
            slots = {slot: part for slot, part in vars(value).items() if slot != "class"}
            items |= _items(slots, f"{prefix}{name}@", vectors)
    if frame and own and not items:
        names = {"": np.array(frame.row_names, dtype=object)} if frame.row_names else {}
        items[prefix.removesuffix("$")] = DataTable(names | own)
    return items


def _names(array: Any, axis: int) -> list[str] | None:
    if isinstance(array, xr.DataArray) and array.dims[axis] in array.coords:
        return Column.of(array[array.dims[axis]].to_numpy()).cells
    return None
