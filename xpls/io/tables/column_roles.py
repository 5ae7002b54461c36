"""Beside spectra in columns may stand more axes, a row counter, remarks and empty columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from xpls.core.messages import listing
from xpls.io.read_options import ReadOptions
from xpls.io.tables.body import Body, survey
from xpls.io.tables.cells import (
    are_reciprocal,
    is_number,
    names_axis,
    paired_positions,
    span,
    states_axis,
)
from xpls.io.tables.layout import TableLayout
from xpls.io.tables.orientation import counts_rows, runs_one_way
from xpls.labels.headers import Bands, axis_named, dimension_named

_SAMPLED_ROWS = 5  # of bands, by which the columns are told apart
_LEADING_COLUMNS = 12  # where a second axis first shows
_SETTING = re.compile(r"(?i)(fwhm|band ?width|temp(erature)?|ht)\.? ?([(\[].*[)\]])?")


@dataclass(frozen=True)
class ColumnRoles:
    """The columns with spectra, and the further axes that some of them go with."""

    spectra: list[int]
    own_axes: list[int] = field(default_factory=list)
    found: dict[str, str | int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def column_roles(body: Body, bands: Bands, options: ReadOptions) -> ColumnRoles:
    """Sort the columns beside the axis."""
    layout, index = body.layout, body.layout.index
    others = [i for i in range(len(layout.names)) if i != index]
    if len(others) < 2 or index is None:
        return ColumnRoles(others)
    sampled = islice(body.rows(bands.columns[0], bands.columns[-1] + 1), _SAMPLED_ROWS)
    cells = list(zip(*(layout.splitter.cells(layout.fitted(row)) for row in sampled), strict=True))

    own_axes = _own_axes(layout, index, cells)
    edges = sorted({*others[:_LEADING_COLUMNS], others[-1]} - set(own_axes))
    restated = [i for i in edges if _restates_axis(layout, layout.names[i], cells[i], cells[index])]
    counter = [0] if index and counts_rows(cells[0], layout.notation.decimal) else []
    remarks, spacers = _without_numbers(layout, cells, bands, options)

    found: dict[str, str | int] = {
        "row_counter": "column 1, left out" if counter else "",
        "other_axes": listing(layout.names[i] for i in restated if i not in counter),
    }
    left_out = {*own_axes, *restated, *counter, *remarks, *spacers}
    spectra = [i for i in others if i not in left_out]
    if options.channel:
        return ColumnRoles(spectra, own_axes, found)
    settings = [i for i in spectra[:_LEADING_COLUMNS] if _SETTING.fullmatch(layout.names[i])]
    spectra = [i for i in spectra if i not in settings]
    doubts = {
        "holds text and was left out": remarks,
        "is named as a setting and was left out": settings,
        "holds one value throughout, and may be no spectrum": _constant(
            layout, cells, spectra, bands, options
        ),
    }
    notes = [
        f"Column {listing(layout.names[i] or i + 1 for i in columns)} {doubt}. List the spectra to "
        "read in channel=, by name or else by number."
        for doubt, columns in doubts.items()
        if columns
    ]
    return ColumnRoles(spectra, own_axes, found, notes)


def _constant(
    layout: TableLayout,
    cells: Sequence[Sequence[str]],
    spectra: list[int],
    bands: Bands,
    options: ReadOptions,
) -> list[int]:
    """The unnamed columns of a narrow table that never change, such as a frame's number."""
    if len(spectra) > _LEADING_COLUMNS or len(bands.columns) <= _SAMPLED_ROWS:
        return []
    flat = [i for i in spectra if not layout.names[i] and len(set(cells[i])) == 1]
    whole = survey(layout, flat, options.skipfooter).cells if flat else {}
    return [i for i, column in whole.items() if len({column[row] for row in bands.columns}) == 1]


def _own_axes(layout: TableLayout, index: int, cells: Sequence[Sequence[str]]) -> list[int]:
    """The columns that are the axis of those after them: by their name, or by their values."""
    heading, later = layout.names[index], range(index + 2, len(cells) - 1)
    if names_axis(heading):
        again = re.compile(rf"{re.escape(heading)}([._ ]?\d+)?")  # pandas numbers repeated names
        if named := [i for i in later if again.fullmatch(layout.names[i])]:
            return named

    def is_alike(i: int) -> bool:
        if not runs_one_way(cells[i], layout.notation.decimal):
            return False
        if dimension_named(layout.names[i]):
            return axis_named(layout.names[i]) == axis_named(heading)
        return _nearly_equal(cells[i], cells[index])

    return list(filter(is_alike, later)) if any(map(is_alike, later[:_LEADING_COLUMNS])) else []


def _nearly_equal(cells: Sequence[str], axis: Sequence[str]) -> bool:
    a, b = paired_positions(cells, axis)
    if len(a) < 3:
        return False
    return np.allclose(a, b, rtol=0.1) and np.allclose(np.diff(a), np.diff(b), rtol=0.05)


def _restates_axis(
    layout: TableLayout, name: str, cells: Sequence[str], axis: Sequence[str]
) -> bool:
    """Whether a column gives the same bands in other units, or numbers them."""
    if re.search(r"\beV\b", name):
        return are_reciprocal(cells, axis)
    if not (names_axis(name) or name.lower() == "index"):
        return False
    if not states_axis(name):
        return counts_rows(cells, layout.notation.decimal)
    # Values have units too, as in "Flux (W/nm)", so these alone do not tell.
    named = dimension_named(name) and runs_one_way(cells, layout.notation.decimal)
    return bool(named) or are_reciprocal(cells, axis)


def _without_numbers(
    layout: TableLayout, cells: Sequence[Sequence[str]], bands: Bands, options: ReadOptions
) -> tuple[list[int], list[int]]:
    """The columns that hold only remarks, and those that are empty and have no name."""
    wordy = [i for i, top in enumerate(cells) if i != layout.index and not any(map(is_number, top))]
    if not wordy or 2 * len(wordy) > len(cells):  # else the first bands are missing throughout
        return [], []
    remarks, spacers = [], []
    for i, column in survey(layout, wordy, options.skipfooter).cells.items():
        filled = {column[row] for row in bands.columns} - {*layout.notation.missing}
        if filled and not any(map(is_number, filled)):
            remarks.append(i)
        elif not layout.names[i] and not any(column):
            spacers.append(i)
    return remarks, spacers


def sample_names(layout: TableLayout, roles: ColumnRoles) -> list[str]:
    """The columns' headers or, if those are all one quantity, the names in a row beside them."""
    names = [layout.names[i] for i in roles.spectra]
    if len(names) < 2 or len(set(names)) > 1:
        return names
    for row in layout.beside_header:
        padded = row + [""] * len(layout.names)
        # The name of a pair of columns may stand over either.
        other = [padded[i] or (padded[i - 1] if roles.own_axes else "") for i in roles.spectra]
        if all(other) and len(set(other)) > 1 and span(row) <= len(layout.names):
            return other
    return names
