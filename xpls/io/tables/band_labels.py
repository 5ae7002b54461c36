"""The axis that a table's labels spell, and whatever casts doubt on it."""

import re
from collections.abc import Sequence

import numpy as np

from xpls.core.arrays import Floats
from xpls.core.messages import listing
from xpls.io.axes import turning_points
from xpls.io.contents import FileAxis
from xpls.io.read_options import ReadOptions
from xpls.io.tables.layout import TableLayout
from xpls.io.tables.numbers import MISSING, Notation
from xpls.labels.headers import Bands, Spelling, as_bands, find_bands, spell


def select_bands(labels: Sequence[str], notation: Notation, options: ReadOptions) -> Bands | None:
    """Find the bands among some labels, or those that `bands=` lists."""
    if options.bands is None:
        return find_bands(labels, decimal=notation.decimal, thousands=notation.thousands)
    wanted = set(options.bands)
    chosen: dict[int, Spelling] = {}
    absent = set(wanted)
    for i, label in enumerate(labels):
        if (spelling := spell(label)) and (
            named := wanted & {label, spelling.position(notation.thousands)}
        ):
            chosen[i] = spelling
            absent -= named
    if absent:
        raise ValueError(
            f"bands= lists {listing(band for band in options.bands if band in absent)}, which "
            "the table lacks as bands. List headers that hold a number, or those numbers."
        )
    return (
        as_bands(chosen, decimal=notation.decimal, thousands=notation.thousands) if chosen else None
    )


def stated_axis(layout: TableLayout, bands: Bands) -> FileAxis:
    """The axis, with units from the bands' labels, or else from their heading or the title rows."""
    axis = FileAxis(bands.axis, bands.dim, bands.units)
    stated = [line for line in layout.titles if re.match(r"\W*x[ _-]?(axis )?units?", line.lower())]
    return axis if axis.units else axis.described(" ".join([*stated, layout.heading]))


def doubts_about(labels: list[str], bands: Bands) -> list[str]:
    """Note whatever hints that the wrong labels were taken for bands."""
    doubts = turning_points(bands.axis)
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
