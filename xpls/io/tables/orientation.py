"""Which way round a table is."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xpls.io.tables.head import is_number, names_axis, names_samples
from xpls.labels.headers import axis_named, find_bands, spell

_NONE, _WEAK, _STRONG, _NAMED = range(4)


@dataclass(frozen=True)
class _Likeness:
    """How much a run of labels looks like a spectral axis, and how it steps."""

    strength: int = _NONE
    counts: bool = False  # steps by one, as identifiers do
    strides: bool = False  # steps evenly by something else, as identifiers do not
    whole: bool = True


def axis_column(header: list[str] | None, rows: list[list[str]], decimal: str) -> int:
    """The column that would hold the axis: the first, unless another is named and runs like one."""
    if header is None or (
        is_axis(header, decimal) and (names_samples(header[0]) or not counts_rows(rows, decimal))
    ):
        return 0
    named = [i for i, name in enumerate(header[:100]) if names_axis(name)]
    running = [
        i
        for i in named
        if _likeness([cells[i] for cells in rows if len(cells) > i], decimal).strength
    ]
    # "Pixel" comes before "Wavelength" in many exports.
    return next((i for i in running if i or not counts_rows(rows, decimal)), 0)


def counts_rows(rows: list[list[str]], decimal: str) -> bool:
    """Whether the first column merely numbers the rows."""
    first = _likeness([cells[0] for cells in rows], decimal)
    return first.strength == _WEAK and first.counts


def detect_orientation(
    header: list[str] | None, rows: list[list[str]], index: int, decimal: str
) -> str:
    """Tell whether spectra are in "rows" or "columns", given the column that could be the axis."""
    down = _likeness([cells[index] for cells in rows if len(cells) > index], decimal)
    if header is None:
        return "columns" if down.strength else "rows"
    across = _likeness(header[index + 1 :], decimal)
    if not down.strength:
        named = names_axis(header[index]) and is_number(rows[-1][index]) and not across.strength
        return "columns" if named else "rows"
    if down.strength == _NAMED:
        return "columns"
    # Names such as "ID" and "fat" beside the numbers of a header say that the rows are samples.
    mixed = across.strength and not all(map(spell, filter(None, header[index + 1 :])))
    if any(axis_named(header[index])) or (names_axis(header[index]) and not mixed):
        return "rows" if across.strength > down.strength else "columns"
    unlabelled = down.strength == _WEAK and is_number(header[index])
    says_rows = names_samples(header[index]) or mixed or unlabelled
    if not across.strength:
        if down.strength == _WEAK:
            return "rows" if says_rows or down.whole else "columns"
        if down.strides or not says_rows:
            return "columns"
    elif across.strength > down.strength or (
        says_rows and across.strength == down.strength and not (down.strides and across.counts)
    ):
        return "rows"
    elif down.strength > across.strength and (down.strides or not says_rows):
        return "columns"
    raise ValueError(
        "It is unclear which way round the table is: the first column "
        f"({rows[0][index]!r} to {rows[-1][index]!r}) could hold either bands or sample "
        "identifiers. Pass orientation='rows' if each row is a spectrum, or "
        "orientation='columns' if each column is."
    )


def is_axis(labels: Sequence[str], decimal: str) -> bool:
    """Whether some labels can hardly be anything but a spectral axis."""
    return _likeness(labels, decimal).strength >= _STRONG


def is_regular(labels: Sequence[str], decimal: str) -> bool:
    """Whether some labels step more evenly than measurements would."""
    bands = find_bands(labels, decimal=decimal, thousands="")
    if bands is None or len(bands.columns) < 3:
        return False
    steps = np.diff(bands.axis)
    convincing = len(steps) > 8 or is_axis(labels, decimal)
    return convincing and bool(np.ptp(steps) < 0.05 * np.abs(steps).max())


def _likeness(labels: Sequence[str], decimal: str) -> _Likeness:
    bands = find_bands(labels, decimal=decimal, thousands="," if decimal == "." else ".")
    if bands is None or len(bands.columns) < 2:
        return _Likeness()
    steps = np.diff(bands.axis)
    # Detectors may overlap at their joins, so a few steps may go back.
    if max((steps > 0).mean(), (steps < 0).mean()) < 0.9:
        return _Likeness()
    spelling = spell(labels[bands.columns[0]])
    prefix, units = spelling.family if spelling else ("", None)
    counts = bool((steps == 1).all())
    if counts and prefix not in ("", "x") and not units and not bands.units:
        return _Likeness()  # S101, S102 and so on
    if bands.units:
        strength = _NAMED
    elif np.median(bands.axis) >= 100 and not (counts and bands.axis[0] <= 1):
        strength = _STRONG
    else:
        strength = _WEAK
    even = np.ptp(steps) <= 0.2 * np.abs(steps).max() or (bands.axis % 1).any()
    return _Likeness(strength, counts, bool(even) and not counts, not (bands.axis % 1).any())
