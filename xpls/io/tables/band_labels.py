"""The axis that a table's labels spell, and whatever casts doubt on it."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from xpls.core.arrays import Floats
from xpls.core.messages import listing, show
from xpls.io.axes import turning_points
from xpls.io.contents import FileAxis
from xpls.io.read_options import ReadOptions
from xpls.io.tables.cells import names_samples
from xpls.io.tables.layout import TableLayout
from xpls.io.tables.numbers import MISSING, Notation
from xpls.io.tables.orientation import LEAST_WAVELENGTH
from xpls.io.tables.rows import HIDDEN_SEP
from xpls.labels.headers import Bands, Spelling, as_bands, axis_named, find_bands, spell

_MANY = 20  # bands
_PLAIN_NUMBERS = re.compile(rf"(?:[0-9]++(?:\.[0-9]++)?{HIDDEN_SEP})++")
_NUMBER = re.compile(r"(\d+(?:[._]\d+)?)")


def select_bands(labels: Sequence[str], notation: Notation, options: ReadOptions) -> Bands | None:
    """Find the bands among some labels, or those that `bands=` lists."""
    if options.bands is None:
        plain = notation.decimal == "." and _PLAIN_NUMBERS.fullmatch(HIDDEN_SEP.join([*labels, ""]))
        if plain:  # as most axes are, and much faster than taking each label apart
            return Bands(list(range(len(labels))), np.array(labels, dtype=float))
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


def worded_bands(labels: Sequence[str], options: ReadOptions) -> Bands | None:
    """Find bands such as `scan.350_ref` and `Abs(350)`, which differ in one number among words.

    Names that `bands=` lists are bands in any case, and are numbered if they give no positions.
    """
    wanted = set(options.bands or labels)
    families: dict[tuple[str, ...], dict[int, list[str]]] = defaultdict(dict)
    for column, label in enumerate(labels):
        if label in wanted:
            parts = _NUMBER.split(label)
            families[tuple(parts[::2])][column] = parts[1::2]
    words, family = max(families.items(), key=lambda item: len(item[1]), default=((), {}))
    if len(family) >= (len(wanted) if options.bands else _MANY):
        for numbers in zip(*family.values(), strict=True):
            axis = np.array([float(number.replace("_", ".")) for number in numbers])
            steps = np.diff(axis)
            if ((steps > 0).all() or (steps < 0).all()) and (options.bands or axis.max() >= 100):
                dim, units = axis_named(" ".join(words))
                return Bands(list(family), axis, dim or "wavelength", units)
    columns = [i for i, label in enumerate(labels) if label in wanted] if options.bands else []
    return Bands(columns, np.arange(1.0, len(columns) + 1), "band") if columns else None


def stated_axis(layout: TableLayout, bands: Bands) -> FileAxis:
    """The axis, with units from the bands' labels, or else from their heading or the title rows."""
    axis = FileAxis(bands.axis, bands.dim, bands.units)
    stated = [line for line in layout.titles if re.match(r"\W*x[ _-]?(axis )?units?", line.lower())]
    return axis if axis.units else axis.described(" ".join([*stated, layout.heading]))


def doubtful_names(labels: list[str], bands: Bands) -> list[str]:
    """A note if the headers of the bands, such as `Sample1` or `leaf_101_top`, may name samples."""
    first = labels[bands.columns[0]]
    worded = find_bands([labels[i] for i in bands.columns[:100]], thousands="") is None
    named = names_samples(_NUMBER.sub("", first).strip(" _"))
    if bands.axis.min() >= LEAST_WAVELENGTH or not (worded or named):
        return []
    return [
        f"{first!r} and its like were read as bands from {show(bands.axis[0])}. Pass bands= with "
        "the headers to confirm that, or orientation='columns' if they are samples."
    ]


def doubts_about(labels: list[str], bands: Bands) -> list[str]:
    """Note whatever hints that the wrong labels were taken for bands."""
    doubts = turning_points(bands.axis) or _lone_start(bands.axis)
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


def _lone_start(axis: Floats) -> list[str]:
    """A note if the first position is far from the rest, as a count or a date would be."""
    steps = abs(np.diff(axis))
    apart = len(steps) >= _MANY and steps[0] > 20 * steps[1:_MANY].max()
    return [f"The first band, {show(axis[0])}, is far from the others."] if apart else []


def _is_damaged_band(label: str, end: Floats) -> bool:
    """Whether a label is no name at all, or holds the position that would continue the axis."""
    if label in MISSING or re.fullmatch(r"column_\d+|#.*[!?]|-?inf", label):
        return True
    spelling = spell(label)
    beyond = 2 * end[0] - end[-1]
    # R writes -2 as X.2.
    return spelling is not None and abs(abs(spelling.position()) - abs(beyond)) < np.ptp(end) / 2
