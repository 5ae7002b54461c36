"""Tables whose columns are already typed, such as data frames."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xpls.io.contents import Column, Contents, Held
from xpls.io.input_file import InputFile
from xpls.io.read_options import ReadOptions
from xpls.io.tables.in_rows import band_columns, band_doubts, is_variable
from xpls.io.tables.layout import detect_layout
from xpls.io.tables.rows import Text
from xpls.io.tables.workbook import read_sheet, sheet_text

_HEAD_ROWS = 100


def read_frame(file: InputFile, frame: dict[str, NDArray[Any]], options: ReadOptions) -> Contents:
    """Read named columns by the rules of any table; row names are a first column named ""."""
    names, arrays = list(frame), list(frame.values())
    if not arrays or not len(arrays[0]):
        raise ValueError("The table is empty.")
    options = replace(options, header=True, skiprows=0, skipfooter=0, decimal=".", thousands="")

    def as_text(rows: int | None) -> Text:
        cells = zip(*(Column.of(array[:rows]).cells for array in arrays), strict=True)
        return Text(file, sheet=sheet_text([names, *cells]))

    layout = detect_layout(as_text(_HEAD_ROWS), options)
    if layout.orientation != "rows":
        return read_sheet(as_text(None), options)

    # The usual case need not go through text.
    found, axis = band_columns(layout, options)
    bands = found.columns if found else []
    if worded := [names[i] for i in bands if arrays[i].dtype.kind not in "iuf"]:
        raise ValueError(f"The band {worded[0]!r} holds text. Convert it to numbers.")
    others = sorted(set(range(len(layout.names))) - set(bands))
    kept = [i for i in others if is_variable(layout, i, options, filled=True)]
    variables = {names[i] or "column_1": as_column(names[i], arrays[i], options) for i in kept}
    index = layout.index
    return Contents(
        len(arrays[0]),
        axis,
        Held(np.column_stack([arrays[i] for i in bands]) if bands else np.empty((0, 0))),
        None if index is None else Column.of(arrays[index]).cells,
        variables,
        {"orientation": "rows", "index_col": "" if index is None else names[index] or index},
        band_doubts(layout, found, kept, options),
    )


def as_column(name: str, values: NDArray[Any], options: ReadOptions) -> Column:
    """A per-sample variable, under `as_text=` and `na_values=`."""
    column = Column.of(values)
    missing = {str(item).removesuffix(".0") for item in options.na_values}
    gaps = [cell in missing for cell in column.cells]
    if column.numbers is None or name in options.as_text:
        return Column(["" if gap else cell for cell, gap in zip(column.cells, gaps, strict=True)])
    return Column.of(np.where(gaps, np.nan, column.numbers)) if any(gaps) else column
