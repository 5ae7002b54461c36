"""Finding the spectra among the named arrays of a MATLAB or R file.

A reader lists what the file holds as `Matrix` and `DataTable` items. The one with the spectra is
chosen, and takes its axis, sample names and variables from the vectors that lie beside it.
"""

import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xpls.core.messages import check_choice, listing
from xpls.io.contents import Column, Contents, FileAxis, Held
from xpls.io.input_file import InputFile
from xpls.io.read_options import ReadOptions
from xpls.io.tables.band_labels import select_bands
from xpls.io.tables.cells import names_axis, names_samples
from xpls.io.tables.numbers import Notation
from xpls.io.tables.orientation import detect_orientation, is_axis, is_regular, runs_one_way
from xpls.io.tables.rows import Text
from xpls.io.tables.workbook import read_sheet, sheet_text
from xpls.io.workspaces.frames import as_column, read_frame
from xpls.labels.headers import find_bands

Vectors = dict[str, NDArray[Any]]

_AXIS_NAME = re.compile(
    r"wav|wl|wn|lam|freq|shift|axis|ppm|var_?lab|nm$|bands?$|^x$", re.IGNORECASE
)
_SAMPLES_NAME = re.compile(r"(sample|obj|row)_?(names|labels)", re.IGNORECASE)


@dataclass(frozen=True)
class Matrix:
    """Numbers (row, column), with the vectors beside them and whatever labels they carry.

    `in_rows` says that the file's own structure makes each row a sample.
    """

    values: NDArray[Any]
    beside: Vectors
    row_names: list[str] | None = None
    column_names: list[str] | None = None
    axis: FileAxis | None = None
    in_rows: bool = False
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class DataTable:
    """A data frame of plain columns."""

    columns: Vectors


def read_workspace(
    file: InputFile, items: dict[str, Matrix | DataTable], options: ReadOptions
) -> Contents:
    """Read the item that `variable=` names, or the only one that could be spectra."""
    name = _chosen(items, options)
    item = items[name]
    if isinstance(item, DataTable):
        contents = read_frame(file, item.columns, options)
    elif options.channel or options.orientation == "long":
        raise ValueError("channel= and orientation='long' do not apply to a matrix.")
    else:
        contents = _read_matrix(file, name, item, options)
    return replace(contents, found={"variable": name, **contents.found})


def vector_items(vectors: Vectors, prefix: str) -> dict[str, Matrix | DataTable]:
    """Each vector of numbers as a matrix of one row: a lone spectrum, or a response."""
    return {
        prefix + name: Matrix(vector[None], {k: v for k, v in vectors.items() if k != name})
        for name, vector in vectors.items()
        if vector.dtype.kind in "iuf" and len(vector) > 1
    }


def _chosen(items: dict[str, Matrix | DataTable], options: ReadOptions) -> str:
    if options.variable is not None:
        check_choice("variable", options.variable, items)
        return options.variable
    shapes = {name: _shape(item) for name, item in items.items()}
    # Beside a matrix, vectors are its axis and its responses.
    tables = [name for name, shape in shapes.items() if shape[0] > 1]
    fitting = tables or [name for name in items if not _is_axis_name(name)] or list(items)
    if not fitting:
        raise ValueError("There is no matrix or table of numbers. Save the spectra as one.")
    if len(fitting) > 1:
        listed = ", ".join(f"{name!r} ({shapes[name][0]} x {shapes[name][1]})" for name in fitting)
        raise ValueError(f"There are several arrays. Choose with variable= from {listed[:2000]}.")
    return fitting[0]


def _shape(item: Matrix | DataTable) -> tuple[int, ...]:
    if isinstance(item, Matrix):
        return item.values.shape
    return max(map(len, item.columns.values()), default=0), len(item.columns.keys() - {""})


def _is_axis_name(name: str) -> bool:
    last = re.split(r"[.$@]", name)[-1]
    return names_axis(last) or bool(_AXIS_NAME.search(last))


def _read_matrix(file: InputFile, name: str, matrix: Matrix, options: ReadOptions) -> Contents:
    if options.bands == ():
        return _as_variables(name, matrix, options)
    axes = _axis_vectors(matrix, options)
    labelled = matrix.in_rows or matrix.row_names or matrix.column_names or axes
    if not labelled and _holds_its_axis(matrix.values):
        text = Text(file, sheet=sheet_text(matrix.values.tolist()))
        return read_sheet(text, replace(options, skiprows=0, skipfooter=0, decimal="."))
    orientation, notes = (options.orientation, []) if options.orientation else _way(matrix, axes)
    if orientation == "columns":
        matrix = Matrix(matrix.values.T, matrix.beside, matrix.column_names, matrix.row_names)
    count, width = matrix.values.shape

    fitting = [key for key, vector in axes.items() if len(vector) == width]
    axis, columns = _axis(matrix, fitting, options)
    vectors = {k: v for k, v in matrix.beside.items() if len(v) == count and k not in fitting}
    if count == 1 and not matrix.in_rows:  # settings, and not responses
        vectors = {}
    key = _identifiers(vectors, matrix.row_names, options)
    samples = matrix.row_names if key is None else Column.of(vectors.pop(key)).cells
    return Contents(
        count,
        axis,
        Held(matrix.values[:, columns]),
        None if options.index_col is False else samples,
        {label: as_column(label, vector, options) for label, vector in vectors.items()},
        {"orientation": orientation, "index_col": key or ""},
        matrix.notes + notes,
    )


def _as_variables(name: str, matrix: Matrix, options: ReadOptions) -> Contents:
    """Read a matrix of responses."""
    lone = len(matrix.values) == 1 and not matrix.in_rows
    values = matrix.values.T if lone or options.orientation == "columns" else matrix.values
    width = values.shape[1]
    numbered = [name] if width == 1 else [f"{name}_{i + 1}" for i in range(width)]
    names = matrix.column_names if values is matrix.values else None
    columns = {
        label: as_column(label, column, options)
        for label, column in zip(names or numbered, values.T, strict=True)
    }
    samples = matrix.row_names if values is matrix.values else matrix.column_names
    return Contents(len(values), None, Held(np.empty((0, 0))), samples, columns)


def _axis_vectors(matrix: Matrix, options: ReadOptions) -> Vectors:
    """The vectors that could be the axis: the one given, those named so, or any that look it."""
    sized = {
        name: vector
        for name, vector in matrix.beside.items()
        if len(vector) in matrix.values.shape and len(vector) > 1
    }
    cells = {
        name: Column.of(vector).cells
        for name, vector in sized.items()
        if vector.dtype.kind in "iuf" or (_is_axis_name(name) and _spells_numbers(vector))
    }
    rising = [name for name in cells if runs_one_way(cells[name], ".")]
    likely = [name for name in rising if is_axis(cells[name])]
    if options.index_col not in (None, False):
        check_choice("index_col", options.index_col, sized)
    given = [name for name in rising if name == options.index_col]
    given = [
        name for name in given if len(sized[name]) == matrix.values.shape[1] or _is_axis_name(name)
    ]
    chosen = given or [name for name in rising if _is_axis_name(name)] or likely
    return {name: sized[name] for name in chosen}


def _spells_numbers(vector: NDArray[Any]) -> bool:
    """Whether a vector is numbers as text, as Unscrambler saves its `VarLabels`."""
    return all(re.fullmatch(r"-?\d+\.?\d*", str(cell)) for cell in vector)


def _holds_its_axis(values: NDArray[Any]) -> bool:
    """Whether the first row or column of a bare matrix is the axis, as in a table."""
    edges = values[0, 1:], values[1:, 0]
    return len(values) > 1 and any(is_regular(Column.of(edge).cells) for edge in edges)


def _way(matrix: Matrix, axes: Vectors) -> tuple[str, list[str]]:
    """Which way round a matrix is, with a note if only custom says so."""
    count, width = matrix.values.shape
    if matrix.in_rows or count == 1:
        return "rows", []
    if matrix.row_names or matrix.column_names:
        header, rows = ["", *(matrix.column_names or [])], matrix.row_names or [""]
        orientation = detect_orientation(header, [[label] for label in rows], 0, ".")
        if orientation == "columns" or find_bands(header) or not axes:
            return orientation, []
    lengths = {len(vector) for vector in axes.values()}
    if lengths == {width} and count != width:
        return "rows", []
    if lengths == {count} and count != width and all(map(_is_axis_name, axes)):
        return "columns", []
    advice = "Pass orientation='rows' if each row is a spectrum, or orientation='columns'."
    others = {len(vector) for vector in matrix.beside.values()}
    if axes or (width in others and count not in others):
        raise ValueError(
            f"It is unclear which way round the {count} x {width} matrix is. {advice} If a "
            "vector holds its axis, name that with index_col=."
        )
    note = f"There is no axis, so the {count} rows were taken for spectra. {advice}"
    return "rows", [] if count in others else [note]


def _axis(
    matrix: Matrix, vectors: list[str], options: ReadOptions
) -> tuple[FileAxis, list[int] | slice]:
    """The axis, and the columns that `bands=` chooses."""
    axis, labels = matrix.axis, matrix.column_names or []
    if axis is None and not vectors and (bands := find_bands(labels)):
        whole = len(bands.columns) == len(labels)
        axis = FileAxis(bands.axis, bands.dim, bands.units) if whole else None
    if axis is None and len(vectors) > 1:
        raise ValueError(f"Choose the axis from {listing(vectors)} with index_col=.")
    if axis is None and vectors:
        axis = FileAxis(matrix.beside[vectors[0]].astype(float)).described(vectors[0])
    axis = axis or FileAxis.numbered(matrix.values.shape[1])
    if not options.bands or not (
        bands := select_bands(Column.of(axis.values).cells, Notation(), options)
    ):
        return axis, slice(None)
    return replace(axis, values=axis.values[bands.columns]), bands.columns


def _identifiers(vectors: Vectors, row_names: list[str] | None, options: ReadOptions) -> str | None:
    """The vector that `index_col=` names or, if the rows are only numbered, one named like `ID`."""
    if isinstance(options.index_col, str) and options.index_col in vectors:
        return options.index_col
    if options.index_col is False or not all(map(str.isdigit, row_names or [])):
        return None
    named = (name for name in vectors if names_samples(name) or _SAMPLES_NAME.fullmatch(name))
    return next(named, None)
