"""Tables in which each column is a spectrum, beside one axis or each beside its own."""

from dataclasses import replace
from functools import partial

import numpy as np

from xpls.core.arrays import Floats
from xpls.core.messages import listing
from xpls.io.axes import on_one_axis
from xpls.io.channels import choose_channels
from xpls.io.contents import Contents, FileAxis
from xpls.io.read_options import ReadOptions
from xpls.io.tables.band_labels import doubts_about, select_bands, stated_axis
from xpls.io.tables.body import Body, SurveyedRows, survey
from xpls.io.tables.cells import is_position, names_samples
from xpls.io.tables.column_roles import column_roles, sample_names
from xpls.io.tables.layout import TableLayout
from xpls.io.tables.long import is_long, open_long
from xpls.io.tables.numbers import MISSING
from xpls.io.tables.typed_columns import RawColumn, typed_columns
from xpls.labels.headers import Bands


def open_columns(layout: TableLayout, options: ReadOptions) -> tuple[Contents, SurveyedRows]:
    """Read the axis and the names; rows that are no bands are per-sample variables."""
    index = layout.index
    rows = survey(layout, sorted({0, index or 0}), options.skipfooter)
    if index is not None and is_long(rows, index, options):
        return open_long(replace(layout, orientation="long"), options)
    count = len(rows.row_numbers)
    labels = [str(i + 1) for i in range(count)] if index is None else rows.cells[index]
    bands = select_bands(labels, layout.notation, options)
    if bands is None:
        raise ValueError(
            f"Column {(index or 0) + 1} holds no bands. Name the column of the axis with "
            "index_col=, or pass index_col=False if there is none. Or check orientation=."
        )
    body = Body(layout, rows.marks, rows.ragged)
    roles = column_roles(body, bands, options)
    names = sample_names(layout, roles)
    channels = choose_channels(names, options.channel)
    columns = [roles.spectra[i] for i in channels.chosen]
    if not columns:
        raise ValueError("Spectra in columns need a column for the axis and one with values.")
    if roles.own_axes:
        contents = _on_own_axes(body, rows, [index or 0, *roles.own_axes], columns, options)
    else:
        contents = _on_shared_axis(body, rows, labels, bands, columns, options)

    # A lone column is headed by its quantity, such as "Absorbance"; the file names the sample.
    lone = len(names) == 1 and not names_samples(layout.names[index or 0])
    samples = None if lone or not any(names) else [names[i] for i in channels.chosen]
    notes = contents.notes + roles.notes
    if samples and (blank := [c + 1 for c, name in zip(columns, samples, strict=True) if not name]):
        notes.append(f"There is no sample identifier in column {listing(blank)}; it is read as ''.")
    quantity = (names[0] or None) if lone else None
    contents = replace(contents, samples=samples, found=roles.found, notes=notes, quantity=quantity)
    return channels.label(contents), rows


def _on_shared_axis(
    body: Body,
    rows: SurveyedRows,
    labels: list[str],
    bands: Bands,
    columns: list[int],
    options: ReadOptions,
) -> Contents:
    layout = body.layout
    others = sorted(set(range(len(labels))) - set(bands.columns))
    if options.bands:  # the bands that were not asked for are no variables
        others = [i for i in others if labels[i][:1].isalpha() and not is_position(labels[i])]
        others = [i for i in others if not bands.columns[0] < i < bands.columns[-1]]
    # Pixels outside the calibrated range have no position.
    unplaced = [i for i in others if not (labels[i] or bands.columns[0] < i < bands.columns[-1])]
    others = sorted(set(others) - set(unplaced))
    raw = [_row_as_column(body, rows, i, bands, columns) for i in others]
    variables, notes = typed_columns(raw, layout.notation, options)
    doubts = [] if options.bands else doubts_about(labels, bands)
    if unplaced:
        notes.append(
            f"Row {listing(rows.row_numbers[i] for i in unplaced)} has no position on the axis, "
            "and was left out."
        )
    axis = FileAxis(bands.axis, "band") if layout.index is None else stated_axis(layout, bands)
    # Neighbouring rows are read together.
    runs = np.split(bands.columns, np.flatnonzero(np.diff(bands.columns) > 1) + 1)
    load = partial(_load_columns, body, [(int(run[0]), int(run[-1]) + 1) for run in runs], columns)
    return Contents(len(columns), axis, load, None, variables, notes=doubts + notes, on_disk=True)


def _on_own_axes(
    body: Body, rows: SurveyedRows, axes: list[int], columns: list[int], options: ReadOptions
) -> Contents:
    """Each spectrum goes with the nearest axis to its left, and ends where that does."""
    if options.bands:
        raise ValueError("bands= does not apply to a table with several axes. Pass grid=.")
    layout, read = body.layout, sorted({*axes, *columns})
    values = dict(zip(read, body.numbers(0, len(rows.row_numbers), read).T, strict=True))
    spectra = []
    for column in columns:
        own = max((axis for axis in axes if axis < column), default=axes[0])
        placed = ~(np.isnan(values[own]) & np.isnan(values[column]))
        axis = FileAxis(values[own][placed]).described(layout.heading).described(layout.names[own])
        spectra.append((axis, values[column][placed]))
    return on_one_axis(spectra, options)


def _row_as_column(
    body: Body, rows: SurveyedRows, i: int, bands: Bands, columns: list[int]
) -> RawColumn:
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
    return RawColumn(
        name, [cells[c] for c in columns], lambda sample: layout.where(number, columns[sample])
    )


def _load_columns(
    body: Body, spans: list[tuple[int, int]], columns: list[int], start: int, stop: int
) -> Floats:
    parts = [body.numbers(*span, columns[start:stop]).T for span in spans]
    return parts[0] if len(parts) == 1 else np.hstack(parts)
