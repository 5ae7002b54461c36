"""A table, either way round, as spectra and per-sample columns."""

import re
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from xpls.core.arrays import Floats
from xpls.core.messages import listing, show
from xpls.io.contents import Column, Contents, FileAxis, Held, Loader
from xpls.io.read_options import ReadOptions
from xpls.io.tables.body import Body, SurveyedRows, survey
from xpls.io.tables.encoding import detect_encoding, is_plain
from xpls.io.tables.head import is_position, names_axis, names_samples
from xpls.io.tables.layout import TableLayout, detect_layout, select_bands
from xpls.io.tables.numbers import MISSING, Where, type_column
from xpls.io.tables.rows import Text
from xpls.io.tables.shortcut import read_at_once
from xpls.labels.headers import Bands, axis_named, find_bands, spell


@dataclass(frozen=True)
class _Series:
    """A per-sample column, or row, that is yet to be typed."""

    name: str
    cells: list[str]
    where: Where


def open_text(path: Path, options: ReadOptions, *, whole: bool = False) -> Contents:
    """Open a file of delimited text; `whole` says that all its spectra will be loaded."""
    plain = is_plain(path)
    encoding, notes = (
        (options.encoding, []) if options.encoding else detect_encoding(path, plain=plain)
    )
    layout = detect_layout(Text(path, encoding, plain=plain), options)
    table = open_table(layout, options, whole=whole)
    found = {"encoding": encoding, "sep": layout.splitter.sep, **table.found}
    return replace(table, found=found, notes=notes + table.notes)


def open_table(layout: TableLayout, options: ReadOptions, *, whole: bool = False) -> Contents:
    """Read a table's labels in one pass, and leave its spectra for later."""
    if layout.transposed:
        contents, rows = _open_columns(layout, options)
    else:
        contents, rows = _open_rows(layout, options, whole)
    index = layout.index
    found: dict[str, str | int] = {
        "decimal": layout.notation.decimal,
        "thousands": layout.notation.thousands or "",
        "skiprows": (layout.header_row or layout.first_row) - 1,
        "header": str(layout.header_row is not None),
        "orientation": "columns" if layout.transposed else "rows",
        "index_col": "" if index is None else layout.names[index] or index,
        "row_counter": "column 1, left out" if layout.counted else "",
        "title": "\n".join(layout.titles).replace("\x00", ""),
        "footer": "\n".join(rows.footer).replace("\x00", ""),
    }
    return replace(contents, found=found, notes=rows.notes + contents.notes)


def _open_rows(
    layout: TableLayout, options: ReadOptions, whole: bool
) -> tuple[Contents, SurveyedRows]:
    """Each row is a sample."""
    labels = ["" if i == layout.index else name for i, name in enumerate(layout.names)]
    headed = layout.header_row is not None
    bands = select_bands(labels, layout.notation, options) if headed else None
    unlabelled = [] if headed else [i for i in range(len(labels)) if i != layout.index]
    columns = bands.columns if bands else unlabelled
    others = sorted(set(range(len(labels))) - set(columns))
    rows, load = _pass_over(layout, columns, others, options, whole)
    axis = _axis(layout, bands) if bands else FileAxis.numbered(len(columns)) if columns else None
    for column in others:
        if column != layout.index and not labels[column] and any(rows.cells[column]):
            labels[column] = f"column_{column + 1}"
    notes = _doubts(labels, bands) if bands and not options.bands else []
    if layout.index is not None and _is_variable_too(layout.names[layout.index], options):
        labels[layout.index] = layout.names[layout.index]

    def series(column: int) -> _Series:
        return _Series(
            labels[column], rows.cells[column], lambda i: layout.where(rows.row_numbers[i], column)
        )

    variables, typing_notes = _typed([series(c) for c in others if labels[c]], layout, options)
    samples = None if layout.index is None else rows.cells[layout.index]
    if samples and (blank := [n for n, s in zip(rows.row_numbers, samples, strict=True) if not s]):
        notes.append(f"There is no sample identifier in row {listing(blank)}; it is read as ''.")
    count = len(rows.row_numbers)
    return Contents(count, axis, load, samples, variables, notes=notes + typing_notes), rows


def _pass_over(
    layout: TableLayout, bands: list[int], others: list[int], options: ReadOptions, whole: bool
) -> tuple[SurveyedRows, Loader]:
    """SurveyedRows the rows, by the fastest way that is open."""
    load: Loader
    if whole and (result := read_at_once(layout, bands, others, options)):
        rows, load = result[0], Held(result[1])
    else:
        rows = survey(layout, others, options.skipfooter)
        load = partial(Body(layout, rows.marks, rows.ragged).numbers, columns=bands)
    # Files that were pasted together repeat their header, which would pass for a spectrum.
    if named := [column for column in others if layout.names[column]]:
        header = tuple(layout.names[column] for column in named)
        for number, cells in zip(
            rows.row_numbers, zip(*(rows.cells[c] for c in named), strict=True), strict=True
        ):
            if cells == header:
                raise ValueError(f"Row {number} repeats the header. Remove that row.")
    return rows, load


def _is_variable_too(name: str, options: ReadOptions) -> bool:
    """Whether identifiers were only guessed to be such, and so must keep their own name too."""
    return bool(name) and not (
        options.index_col is not None or names_samples(name) or any(axis_named(name))
    )


def _open_columns(layout: TableLayout, options: ReadOptions) -> tuple[Contents, SurveyedRows]:
    """Each column is a sample, and rows that are no bands are per-sample variables."""
    index = layout.index
    columns = [i for i in range(layout.counted, len(layout.names)) if i != index]
    if index is None or not columns:
        raise ValueError("Spectra in columns need a column for the axis and one with values.")
    if again := [i for i in columns if _is_second_axis(layout, i)]:
        raise ValueError(
            f"Column {again[0] + 1} ({layout.names[again[0]]!r}) is a second axis. "
            "Keep one axis column, or save each spectrum in its own file."
        )
    rows = survey(layout, [index], options.skipfooter)
    labels = rows.cells[index]
    bands = select_bands(labels, layout.notation, options)
    if bands is None:
        raise ValueError(
            f"Column {index + 1} holds no bands. Check orientation=, index_col= and bands=."
        )
    body = Body(layout, rows.marks, rows.ragged)
    others = sorted(set(range(len(labels))) - set(bands.columns))
    if options.bands:  # the bands that were not asked for are no variables
        others = [i for i in others if labels[i][:1].isalpha() and not is_position(labels[i])]
        others = [i for i in others if not bands.columns[0] < i < bands.columns[-1]]
    series = [_row_series(body, rows, i, bands, columns) for i in others]
    axis, notes = _axis(layout, bands), [] if options.bands else _doubts(labels, bands)
    variables, typing_notes = _typed(series, layout, options)

    names = [layout.names[column] for column in columns]
    # A lone column is headed by its quantity, such as "Absorbance"; the file names the sample.
    lone = len(names) == 1 and not names_samples(layout.names[index])
    samples = None if lone or not any(names) else names
    if samples and (blank := [column + 1 for column in columns if not layout.names[column]]):
        notes.append(f"There is no sample identifier in column {listing(blank)}; it is read as ''.")
    # Neighbouring rows are read together.
    runs = np.split(bands.columns, np.flatnonzero(np.diff(bands.columns) > 1) + 1)
    spans = [(int(run[0]), int(run[-1]) + 1) for run in runs]
    load = partial(_load_columns, body, spans, columns)
    quantity = (names[0] or None) if lone else None
    return Contents(
        len(names), axis, load, samples, variables, {}, notes + typing_notes, quantity
    ), rows


def _is_second_axis(layout: TableLayout, column: int) -> bool:
    name = layout.names[column]
    repeated = name == layout.names[layout.index or 0] and names_axis(name)
    return repeated or (name.lower().startswith("wave") and names_axis(name))


def _row_series(
    body: Body, rows: SurveyedRows, i: int, bands: Bands, columns: list[int]
) -> _Series:
    layout, number = body.layout, rows.row_numbers[i]
    index = layout.index or 0
    name = rows.cells[index][i]
    if not name[:1].isalpha() or name in MISSING or bands.columns[0] < i < bands.columns[-1]:
        raise ValueError(
            f"{layout.where(number, index)} holds {name[:60]!r}, which is no band like those "
            "around it. Correct the cell, or list the bands to read in bands=."
        )
    [row] = body.rows(i, i + 1)
    cells = layout.splitter.cells(layout.fitted(row))
    return _Series(
        name, [cells[c] for c in columns], lambda sample: layout.where(number, columns[sample])
    )


def _load_columns(
    body: Body, spans: list[tuple[int, int]], columns: list[int], start: int, stop: int
) -> Floats:
    parts = [body.numbers(*span, columns[start:stop]).T for span in spans]
    return parts[0] if len(parts) == 1 else np.hstack(parts)


def _axis(layout: TableLayout, bands: Bands) -> FileAxis:
    """The axis, with units from the bands' labels, or else from their heading or the title rows."""
    axis = FileAxis(bands.axis, bands.dim, bands.units)
    stated = [line for line in layout.titles if re.match(r"\W*x[ _-]?(axis )?units?", line.lower())]
    if layout.index is not None and (layout.transposed or names_axis(layout.names[layout.index])):
        stated.append(layout.names[layout.index])
    return axis if axis.units else axis.described(" ".join(stated))


def _doubts(labels: list[str], bands: Bands) -> list[str]:
    """Note whatever hints that the wrong labels were taken for bands."""
    doubts = []
    steps = np.sign(np.diff(bands.axis))
    if (turns := np.flatnonzero(steps[1:] != steps[:-1])).size:
        doubts.append(f"The axis turns back at {show(bands.axis[turns[0] + 1])}.")
    taken, first, last = set(bands.columns), bands.columns[0], bands.columns[-1]
    if strays := [labels[i] for i in range(first, last) if i not in taken and labels[i]]:
        doubts.append(f"Between the bands stand {listing(strays)}, read as per-sample variables.")
    for beside, end in (
        (labels[:first][-1:], bands.axis[:2]),
        (labels[last + 1 :][:1], bands.axis[::-1][:2]),
    ):
        if any(beside) and _is_damaged_band(beside[0], end):
            doubts.append(f"{beside[0]!r} adjoins the bands, but was read as a variable.")
    rest = [label for i, label in enumerate(labels) if i not in taken]
    if (second := find_bands(rest, thousands="")) and len(second.columns) >= 8:
        example = rest[second.columns[0]]
        doubts.append(f"{example!r} and its like may be a second spectrum; they became variables.")
    return [f"{doubt} Pass bands= to confirm or correct the bands." for doubt in doubts]


def _is_damaged_band(label: str, end: Floats) -> bool:
    """Whether a label is no name at all, or holds the position that would continue the axis."""
    if label in MISSING or re.fullmatch(r"column_\d+|#.*[!?]|-?inf", label):
        return True
    spelling = spell(label)
    beyond = 2 * end[0] - end[-1]
    return spelling is not None and abs(spelling.position() - beyond) < np.ptp(end) / 2


def _typed(
    series: list[_Series], layout: TableLayout, options: ReadOptions
) -> tuple[dict[str, Column], list[str]]:
    columns: dict[str, Column] = {}
    notes: list[str] = []
    for one in series:
        name, copy = one.name, 1
        while name in columns:
            name = f"{one.name}_{(copy := copy + 1)}"
        if name != one.name:
            notes.append(f"The name {one.name!r} is repeated; the repeat is read as {name!r}.")
        column, remarks = Column(one.cells), list[str]()
        if name not in options.as_text:
            column, remarks = type_column(name, one.cells, layout.notation, one.where)
        if column.numbers is None and options.na_values:
            column = Column(["" if cell in options.na_values else cell for cell in one.cells])
        columns[name] = column
        notes += remarks
    return columns, notes
