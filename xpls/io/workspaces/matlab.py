"""MATLAB files up to version 7, through SciPy: matrices, structures and PLS_Toolbox datasets."""

import re
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.io import loadmat

from xpls.io.contents import Contents, FileAxis, library_errors
from xpls.io.input_file import InputFile
from xpls.io.read_options import ReadOptions
from xpls.io.workspaces.workspace import DataTable, Matrix, Vectors, read_workspace, vector_items

_SAMPLES, _BANDS = 0, 1  # the modes of a dataset object


def open_matlab(file: InputFile, options: ReadOptions) -> Contents:
    """Read the matrix or the dataset object that holds the spectra."""
    with library_errors("a MATLAB file"), file.open() as stream:
        with warnings.catch_warnings(action="ignore"):  # about objects that SciPy cannot load
            saved = loadmat(stream)  # type: ignore[arg-type]
        items = _items({k: v for k, v in saved.items() if not k.startswith("__")}, "", {})
    return read_workspace(file, items, options)


def _items(saved: dict[str, Any], prefix: str, outer: Vectors) -> dict[str, Matrix | DataTable]:
    """The matrices among some variables, and inside the structures among them."""
    arrays = {name: value for name, value in saved.items() if isinstance(value, np.ndarray)}
    own = {name: vector for name, value in arrays.items() if (vector := _vector(value)) is not None}
    items, vectors = vector_items(own, prefix), outer | own
    for name, value in arrays.items():
        if value.dtype.names and value.size == 1:
            fields = {field: value[field].item() for field in value.dtype.names}
            if {"data", "axisscale", "label"} <= fields.keys():
                items |= {prefix + name: _dataset(fields)} if fields["data"].ndim == 2 else {}
            else:
                items |= _items(fields, f"{prefix}{name}.", vectors)
        elif value.ndim == 2 and value.dtype.kind in "iuf" and min(value.shape) > 1:
            items[prefix + name] = Matrix(value, vectors)
    return items


def _vector(value: NDArray[Any]) -> NDArray[Any] | None:
    """A row or column of numbers, or a list of texts, without its second dimension."""
    if not value.size or value.size != max(value.shape, default=1):
        return None
    flat = value.ravel()
    if flat.dtype.kind == "O" and all(getattr(cell, "size", 2) <= 1 for cell in flat):
        if not all(cell.dtype.kind == "U" or not cell.size for cell in flat):
            return None
        flat = np.array([cell.item() if cell.size else "" for cell in flat])
    if flat.dtype.kind == "U":
        return np.char.strip(flat)
    return flat if flat.dtype.kind in "iufb" else None


def _dataset(fields: dict[str, Any]) -> Matrix:
    """A dataset object, whose samples are always its rows."""
    data = fields["data"]

    def sets(field: str, mode: int) -> list[tuple[str, NDArray[Any]]]:
        """The named vectors that a field holds for the samples or for the bands."""
        cells = np.atleast_3d(fields[field])[mode].T if np.size(fields.get(field, [])) else []
        pairs = [(_vector(cell[0]), _vector(cell[-1]) if len(cell) > 1 else None) for cell in cells]
        return [
            ("" if name is None else str(name[0]), vector)
            for vector, name in pairs
            if vector is not None and (len(vector) == data.shape[mode] or field.startswith("incl"))
        ]

    labels, column_labels, scales = (
        sets("label", _SAMPLES),
        sets("label", _BANDS),
        sets("axisscale", _BANDS),
    )
    variables: Vectors = {}
    for field, first in ("label", 1), ("axisscale", 0), ("class", 0):
        for number, (name, vector) in enumerate(sets(field, _SAMPLES)[first:], start=first + 1):
            name = re.sub(r" / (.+)", r" (\1)", name)  # "P / bar" could not be stored
            variables[name if name and name not in variables else f"{field}_{number}"] = vector
    notes = []
    for mode, things in (_SAMPLES, "samples"), (_BANDS, "bands"):
        included = sets("include", mode) or sets("includ", mode)  # the name in old versions
        if included and (excluded := data.shape[mode] - len(included[0][1])):
            notes.append(
                f"The dataset marks {excluded} of its {things} as excluded; all were read."
            )
            if mode == _SAMPLES:
                variables["included"] = np.isin(np.arange(len(data)) + 1, included[0][1])
    axis = FileAxis(scales[0][1].astype(float)).described(scales[0][0]) if scales else None
    return Matrix(
        data,
        variables,
        labels[0][1].tolist() if labels else None,
        column_labels[0][1].tolist() if column_labels else None,
        axis,
        in_rows=True,
        notes=notes,
    )
