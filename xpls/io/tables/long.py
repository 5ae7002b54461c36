"""Long tables, which have a row for each sample and band."""

from collections import Counter, defaultdict
from dataclasses import replace
from itertools import groupby

from xpls.core.messages import check_choice, listing
from xpls.io.axes import on_one_axis
from xpls.io.channels import choose_channels
from xpls.io.contents import Contents
from xpls.io.read_options import ReadOptions
from xpls.io.tables.band_labels import select_bands, stated_axis
from xpls.io.tables.body import Body, SurveyedRows, survey
from xpls.io.tables.cells import is_number, is_position, names_samples
from xpls.io.tables.layout import TableLayout
from xpls.io.tables.typed_columns import RawColumn, typed_columns


def is_long(rows: SurveyedRows, index: int, options: ReadOptions) -> bool:
    """Whether a table that seemed to have spectra in columns has them one below another."""
    labels = rows.cells[index]
    if options.orientation is not None or (options.repeated_bands and not index):
        return False
    return len(set(labels)) <= len(labels) / 2 or bool(index and _count_samples(rows.cells[0]))


def _count_samples(cells: list[str]) -> int:
    """How many samples a column names, each in one run of several rows; 0 if it does not."""
    runs = sum(1 for _ in groupby(cells))
    return runs if all(cells) and runs == len(set(cells)) <= len(cells) / 3 else 0


def open_long(layout: TableLayout, options: ReadOptions) -> tuple[Contents, SurveyedRows]:
    """Gather the rows that agree in all but the axis and the values into one spectrum each."""
    index = layout.index
    if index is None or len(layout.names) < 2:
        raise ValueError("A long table needs a column for the axis and one with values.")
    rows = survey(layout, list(range(len(layout.names))), options.skipfooter)
    names = [name.removeprefix("#") or f"column_{i + 1}" for i, name in enumerate(layout.names)]
    labels = rows.cells[index]
    if (odd := next((i for i, x in enumerate(labels) if not is_position(x)), None)) is not None:
        raise ValueError(
            f"{layout.where(rows.row_numbers[odd], index)} holds {labels[odd][:60]!r}, which is "
            "no band. Correct the cell, or name the column of the axis with index_col=."
        )
    value, keys = _value_and_keys(rows, names, index, options)
    values = Body(layout, rows.marks, rows.ragged).numbers(0, len(labels), [value])[:, 0]
    groups = _spectrum_rows(rows, index, keys, options)
    spectra = []
    for group in groups:
        bands = select_bands([labels[row] for row in group], layout.notation, options)
        if bands is None:
            raise ValueError(f"Column {index + 1} holds no bands. Check index_col= and bands=.")
        spectra.append((stated_axis(layout, bands), values[group][bands.columns]))

    def raw(key: int) -> RawColumn:
        cells = [rows.cells[key][group[0]] for group in groups]
        return RawColumn(
            names[key], cells, lambda i: layout.where(rows.row_numbers[groups[i][0]], key)
        )

    named = [key for key in keys if names_samples(names[key])]
    worded = [key for key in keys if not all(map(is_number, raw(key).cells))]
    distinct = [key for key in worded if len(set(raw(key).cells)) == len(groups)]
    identifier = next(iter(named + distinct), None)
    kept = [raw(key) for key in keys if key not in named[:1]]
    variables, notes = typed_columns(kept, layout.notation, options)
    contents = replace(
        on_one_axis(spectra, options),
        samples=None if identifier is None else raw(identifier).cells,
        columns=variables,
        found={"orientation": "long"},
        notes=notes,
        quantity=layout.names[value].removeprefix("#") or None,
    )
    return contents, rows


def _value_and_keys(
    rows: SurveyedRows, names: list[str], index: int, options: ReadOptions
) -> tuple[int, list[int]]:
    """The column with the values, and those that describe the samples."""
    labels = rows.cells[index]
    others = [i for i, cells in rows.cells.items() if i != index and any(cells)]
    numeric = [i for i in others if any(map(is_number, rows.cells[i]))]
    if not numeric:
        raise ValueError("A long table needs a column for the axis and one with values.")
    # A column that describes the samples has no more values than there can be samples.
    most = max(*Counter(labels).values(), _count_samples(rows.cells[0]))
    varying = [i for i in others if len(set(rows.cells[i])) > most]
    if len(options.channel) == 1:
        check_choice("channel", options.channel[0], [names[i] for i in others])
        value = names.index(options.channel[0])
    else:
        # R and pandas save the numbers of the rows under no name.
        measured = [i for i in varying if i in numeric and names[i] != "column_1"] or numeric[-1:]
        chosen = choose_channels([names[i] for i in measured], ()).chosen
        if len(chosen) > 1 or options.channel:
            raise ValueError(
                "The bands come again and again, as in a long table. Choose its one column of "
                f"values from {listing(names[i] for i in measured)} with channel=."
            )
        value = measured[chosen[0]]
    return value, [i for i in others if i not in (value, *varying)]


def _spectrum_rows(
    rows: SurveyedRows, index: int, keys: list[int], options: ReadOptions
) -> list[list[int]]:
    """The rows of each spectrum. A sample whose every band comes twice was scanned twice."""
    labels = rows.cells[index]
    samples: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for row, (_, *key) in enumerate(zip(labels, *(rows.cells[k] for k in keys), strict=True)):
        samples[tuple(key)].append(row)
    groups = []
    for sample in samples.values():
        scans: dict[int, list[int]] = defaultdict(list)
        seen = Counter[str]()
        for row in sample:
            scans[seen[labels[row]]].append(row)
            seen[labels[row]] += 1
        replicated = len(set(seen.values())) == 1 and not options.repeated_bands
        groups += list(scans.values()) if replicated else [sample]
    return groups
