"""Tables in which each row is a sample."""

from dataclasses import replace
from functools import partial

from xpls.core.messages import listing
from xpls.io.channels import choose_channels
from xpls.io.contents import Contents, FileAxis, Held, Loader
from xpls.io.read_options import ReadOptions
from xpls.io.tables.band_labels import (
    doubtful_names,
    doubts_about,
    select_bands,
    stated_axis,
    worded_bands,
)
from xpls.io.tables.body import Body, SurveyedRows, survey
from xpls.io.tables.cells import names_samples, states_axis
from xpls.io.tables.layout import TableLayout
from xpls.io.tables.shortcut import read_at_once
from xpls.io.tables.typed_columns import RawColumn, typed_columns
from xpls.labels.headers import Bands, spell


def open_rows(layout: TableLayout, options: ReadOptions) -> tuple[Contents, SurveyedRows]:
    """Read the labels and the per-sample columns, and leave the spectra for later."""
    # Below a row that is named as the axis, the rows may be the channels of a scan.
    scan = bool(layout.heading)
    bands, axis = band_columns(layout, replace(options, channel=()) if scan else options)
    columns = bands.columns if bands else []
    others = sorted(set(range(len(layout.names))) - set(columns))
    rows, load = _pass_over(layout, columns, others, options)

    def raw(column: int) -> RawColumn:
        name = layout.names[column] or f"column_{column + 1}"
        return RawColumn(name, rows.cells[column], lambda i: layout.where(numbers[i], column))

    numbers = rows.row_numbers
    kept = [c for c in others if is_variable(layout, c, options, filled=any(rows.cells[c]))]
    variables, typing_notes = typed_columns([raw(c) for c in kept], layout.notation, options)
    notes = band_doubts(layout, bands, kept, options)
    samples = None if layout.index is None else rows.cells[layout.index]
    if samples and (blank := [n for n, s in zip(numbers, samples, strict=True) if not s]):
        notes.append(f"There is no sample identifier in row {listing(blank)}; it is read as ''.")
    contents = Contents(len(numbers), axis, load, samples, variables, notes=notes + typing_notes)
    contents = replace(contents, on_disk=not isinstance(load, Held))
    return _chosen_rows(contents, options) if scan else contents, rows


def _chosen_rows(contents: Contents, options: ReadOptions) -> Contents:
    channels = choose_channels(contents.samples or [], options.channel)
    if contents.axis is None or len(chosen := channels.chosen) == contents.count:
        return channels.label(contents)
    subset = replace(
        contents,
        count=len(chosen),
        load=Held(contents.load(0, contents.count)[chosen]),
        samples=[channels.names[i] for i in chosen],
        columns={name: column.at(chosen) for name, column in contents.columns.items()},
        on_disk=False,
    )
    return channels.label(subset)


def band_columns(layout: TableLayout, options: ReadOptions) -> tuple[Bands | None, FileAxis | None]:
    """The columns that hold the spectrum, and its axis."""
    if options.channel:
        raise ValueError("channel= does not apply to a table with spectra in rows. Leave it out.")
    if layout.header_row is None:
        bands = _numbered_bands(layout, options)
        return bands, FileAxis(bands.axis, "band") if bands else None
    labels = _labels(layout)
    listed = set(options.bands or ())
    if listed and listed <= set(labels) and not any(map(spell, listed)):
        bands = worded_bands(labels, options)
    else:
        bands = select_bands(labels, layout.notation, options)
    if bands is None and options.bands is None:
        bands = worded_bands(labels, options)
    return bands, stated_axis(layout, bands) if bands else None


def band_doubts(
    layout: TableLayout, bands: Bands | None, variables: list[int], options: ReadOptions
) -> list[str]:
    """Notes on the columns that were read as `variables`, and may be bands."""
    if bands is None or options.bands or layout.header_row is None:
        return []
    labels = _labels(layout)
    # Unnamed columns before all others hold positions or responses; elsewhere a header is lost.
    first_named = next(i for i, name in enumerate(layout.names) if name)
    for column in variables:
        if column > first_named and not layout.names[column]:
            labels[column] = f"column_{column + 1}"
    return doubtful_names(labels, bands) + doubts_about(labels, bands)


def _labels(layout: TableLayout) -> list[str]:
    return ["" if i == layout.index else name for i, name in enumerate(layout.names)]


def _numbered_bands(layout: TableLayout, options: ReadOptions) -> Bands | None:
    """Without a header, the columns beside the identifiers are numbered from 1."""
    columns = [i for i in range(len(layout.names)) if i != layout.index]
    bands = select_bands([str(i + 1) for i in range(len(columns))], layout.notation, options)
    return bands and replace(bands, columns=[columns[i] for i in bands.columns])


def is_variable(layout: TableLayout, column: int, options: ReadOptions, *, filled: bool) -> bool:
    """Whether a column that is no band is kept. Identifiers are too, if they were only guessed."""
    name = layout.names[column]
    if column != layout.index:
        return bool(name) or filled
    return bool(name) and not (
        options.index_col is not None or names_samples(name) or states_axis(name)
    )


def _pass_over(
    layout: TableLayout, bands: list[int], others: list[int], options: ReadOptions
) -> tuple[SurveyedRows, Loader]:
    """Survey the rows, by the fastest way that is open."""
    load: Loader
    if not options.lazy and (result := read_at_once(layout, bands, others, options)):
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
