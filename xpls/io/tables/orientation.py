"""Whether a table has a header, and which way round it is.

Both follow from two runs of labels, the first row and the first column, either of which could be
the spectral axis. `_Run` says how much one looks like it, and `_weigh` sets the two against each
other and against what the table states. A close call is refused.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from xpls.core.arrays import Floats
from xpls.io.read_options import ReadOptions
from xpls.io.tables.cells import (
    is_number,
    is_position,
    names_axis,
    names_samples,
    span,
    states_axis,
)
from xpls.io.tables.head import Head
from xpls.io.tables.numbers import MISSING
from xpls.labels.headers import axis_named, dimension_named, find_bands, spell

# How much a run of labels looks like an axis.
_NONE, _NUMBERS, _SMALL, _PREFIXED, _POSITIONS = range(5)

_LEAST_POSITION = 100  # in nm or cm-1; times, doses and responses are mostly smaller
_LEAST_WAVELENGTH = 190  # no spectrometer steps by 1 nm from below this, but identifiers do
_FEW = 10
_LEADING_COLUMNS = 30  # among which the axis is sought
_MOST_LABELS = 1000  # are enough to judge a run by


@dataclass(frozen=True)
class _Run:
    """The numbers that some labels spell, if they run one way."""

    values: Floats = field(default_factory=lambda: np.empty(0))
    prefixed: bool = False  # as in A1100 or LOT2010
    has_units: bool = False

    @property
    def size(self) -> int:
        return len(self.values)

    @property
    def whole(self) -> bool:
        return not (self.values % 1).any()

    @property
    def counts(self) -> bool:
        """Whether it steps by one, as identifiers do."""
        return self.size > 1 and self.whole and bool((np.diff(self.values) == 1).all())

    @property
    def even(self) -> bool:
        """Whether it steps more evenly than measurements would."""
        steps = np.diff(self.values)
        return self.size > 1 and bool(np.ptp(steps) < 0.05 * np.abs(steps).max())

    @property
    def strides(self) -> bool:
        """Whether it steps evenly by something other than one, or by fractions."""
        return not self.counts and (self.even or not self.whole)

    def likeness(self, rival: int = 0) -> int:
        """How much it looks like an axis, beside a run of `rival` labels."""
        if not self.size:
            return _NONE
        if self.has_units:
            return _POSITIONS
        first, longer = self.values[0], self.size > rival
        if self.counts and (first <= 1 or (first < _LEAST_WAVELENGTH and not longer)):
            return _NUMBERS
        if np.median(self.values) < _LEAST_POSITION:
            return _SMALL if self.strides else _NUMBERS
        if self.prefixed:
            return _PREFIXED if longer else _SMALL
        return _POSITIONS


def _run(labels: Sequence[str], decimal: str) -> _Run:
    return _spelled_run(tuple(labels[:_MOST_LABELS]), decimal)


@lru_cache(maxsize=16)  # Each run is asked about several times, and a folder's files share theirs.
def _spelled_run(labels: tuple[str, ...], decimal: str) -> _Run:
    bands = find_bands(labels, decimal=decimal, thousands="," if decimal == "." else ".")
    if bands is None or len(bands.columns) < 2:
        return _Run()
    # A few bands may repeat or go back where two detectors join.
    steps = np.diff(bands.axis)
    moves = steps[steps != 0]
    if len(moves) < 0.75 * len(steps) or max((moves > 0).mean(), (moves < 0).mean()) < 0.9:
        return _Run()
    spelling = spell(labels[bands.columns[0]])
    prefix = spelling.family[0] if spelling else ""
    prefixed = prefix not in ("", "x") and not bands.units and not any(axis_named(prefix))
    if prefixed and (steps == 1).all():
        return _Run()  # S101, S102 and so on
    large = np.median(bands.axis) >= _LEAST_POSITION
    return _Run(bands.axis, prefixed, bool(bands.units and (large or bands.units != "nm")))


def is_axis(labels: Sequence[str], decimal: str = ".") -> bool:
    """Whether some labels are numbers that a spectral axis is likely to have."""
    return _run(labels, decimal).likeness() >= _PREFIXED


def is_regular(labels: Sequence[str], decimal: str = ".") -> bool:
    """Whether enough labels step evenly to rule out measurements."""
    run = _run(labels, decimal)
    return run.even and run.size >= (3 if run.likeness() >= _PREFIXED else 10)


def runs_one_way(labels: Sequence[str], decimal: str) -> bool:
    """Whether some labels are numbers that rise or fall."""
    return bool(_run(labels, decimal).size)


def counts_rows(labels: Sequence[str], decimal: str) -> bool:
    """Whether some labels merely number their rows or columns."""
    run = _run(labels, decimal)
    return run.counts and run.likeness() == _NUMBERS


def column_cells(rows: list[list[str]], index: int) -> list[str]:
    """The cells of a column, from the rows that reach it."""
    return [cells[index] for cells in rows if len(cells) > index]


def has_header(head: Head, decimal: str, options: ReadOptions) -> bool:
    """Whether the first row names the columns, though it may do so with numbers."""
    if options.header is not None:
        return options.header
    first = head.cells[0][: min(span(head.cells[0]), _MOST_LABELS)]
    corner, words = first[0], [c for c in first[1:] if c not in MISSING and not is_number(c)]
    if options.bands == () or not corner or names_samples(corner) or names_axis(corner):
        return True
    if first == [str(i) for i in range(max(2, len(first)))]:  # as pandas numbers them
        return True
    if len(first) == 2 and corner[0].isdigit() and not spell(corner) and not words:
        return False  # a mistyped row, which is then reported
    if words and len(head.cells[0]) == head.width - 1:  # as R writes it
        return True
    down, across = column_cells(head.cells, 0), len(first) > 2 and is_axis(first, decimal)
    if spell(corner) and first_belongs(down, decimal):
        # The corner belongs to the column, so the row is data unless it is an axis too.
        across &= first_belongs(first, decimal) or is_regular(first[1:], decimal)
        return across and options.orientation != "columns"
    if options.orientation == "columns":
        return not is_number(corner) or bool(words)
    if is_number(corner):
        if is_axis(down[:2], decimal) and is_axis(down, decimal):
            return across
        return len(words) > 1 or is_axis(first, decimal)
    # Beside an identifier there are either bands or values, and values are like those below.
    if is_regular(first, decimal):
        return True
    if is_axis(first, decimal) and not words:
        below = [spell(cell) for cells in head.cells[1:2] for cell in cells[-3:] if is_number(cell)]
        return all(spelling.position() < _LEAST_POSITION for spelling in below if spelling)
    over_numbers = any(
        cell not in MISSING and not is_number(cell) and is_number(below)
        for row in head.cells[1:4]
        for cell, below in zip(first, row, strict=False)
    )
    return over_numbers or is_axis(first, decimal) or not any(map(is_number, first))


def first_belongs(labels: Sequence[str], decimal: str) -> bool:
    """Whether the first label is one of the run that follows it, by the size of its step."""
    run, first = _run(labels, decimal), spell(labels[0])
    if first is None or not run.size or (run.size == 2 and run.likeness() < _PREFIXED):
        return False
    if first.position("," if decimal == "." else ".") != run.values[0]:
        return False
    steps = np.diff(run.values[:6])
    return bool(len(steps) == 1 or 0.2 < steps[0] / (np.median(steps[1:]) or np.inf) < 5)


def axis_column(header: list[str] | None, rows: list[list[str]], decimal: str) -> int:
    """The column that would hold the axis: the first, unless another is named for it."""
    if header is None:
        return 0
    counted = counts_rows(column_cells(rows, 0), decimal)
    if is_axis(header, decimal) and (names_samples(header[0]) or not counted):
        return 0
    named = {
        i: column_cells(rows, i)
        for i, name in enumerate(header[:_LEADING_COLUMNS])
        if names_axis(name) and (i or not counted)  # "Pixel" comes first in many exports
    }
    if is_axis(column_cells(rows, 0), decimal):
        # Units alone, as in "Flux (W/nm)", do not take the place of such a column.
        named = {i: cells for i, cells in named.items() if not i or dimension_named(header[i])}
    running = [i for i, cells in named.items() if runs_one_way(cells, decimal)]
    # In a long table, which has no bands in its header, the axis starts again with each sample.
    long = len(header) <= _LEADING_COLUMNS and not find_bands(header, thousands="")
    placed = [i for i, cells in named.items() if long and all(map(is_position, cells))]
    stated = [i for i in sorted({*running, *placed}) if states_axis(header[i])]
    return (stated + running + [0])[0]


def detect_orientation(
    header: list[str] | None, rows: list[list[str]], index: int, decimal: str
) -> str:
    """Tell whether spectra are in "rows" or "columns", given the column that could be the axis."""
    labels = column_cells(rows, index)
    down = _run(labels, decimal)
    if header is None:
        # A few small numbers that happen to rise may be identifiers, or values like the rest.
        enough = down.size >= len(rows[0]) or (down.strides and down.size >= 6)
        return "columns" if enough or down.likeness() >= _PREFIXED else "rows"
    corner, others = header[index], header[index + 1 :][:_MOST_LABELS]
    across = _run(others, decimal)
    if len(header) == 1:
        return "rows"
    if not down.size:
        named = names_axis(corner) and any(map(is_position, labels[-1:]))
        return "columns" if named and not across.size else "rows"
    mixed = not all(map(spell, filter(None, others)))
    # A heading that is a word, or is the header's first band, stands over no axis.
    claimed = first_belongs(header[index:], decimal) if spell(corner) else bool(corner)
    if found := _weigh(across, down, corner, mixed=mixed, claimed=claimed):
        return found
    raise ValueError(
        "It is unclear which way round the table is: the first column "
        f"({labels[0]!r} to {labels[-1]!r}) could hold either bands or sample "
        "identifiers. Pass orientation='rows' if each row is a spectrum, or "
        "orientation='columns' if each column is."
    )


def _weigh(across: _Run, down: _Run, corner: str, *, mixed: bool, claimed: bool) -> str | None:
    """Choose between the header and the first column, or neither; `mixed` headers have words."""
    for_rows, for_columns = across.likeness(down.size), down.likeness(across.size)
    # Names such as "fat" beside the bands of a header say that the rows are samples.
    mixed &= for_rows == _POSITIONS and not states_axis(corner)
    says_columns = names_axis(corner) and not mixed
    says_rows = names_samples(corner) or mixed

    if not across.size:
        if says_columns or down.has_units:
            return "columns"
        if for_columns >= _PREFIXED:
            return "columns" if down.strides or not says_rows else None
        return "rows" if says_rows or down.whole or is_number(corner) else "columns"

    if says_columns:
        for_columns += 2
    else:
        for_rows += (mixed or claimed) + across.has_units
        for_columns += down.has_units
    if says_rows or says_columns:  # identifiers seldom stride, unless they are times from 0
        for_rows += across.strides and bool(across.values[0])
        for_columns += down.strides
    lead = for_rows - for_columns
    winner, loser = (across, down) if lead > 0 else (down, across)
    # Spectra mostly have more bands than a table's head has samples. A heading may also be that
    # of the header row, so it cannot make an axis of a handful beside many likely positions.
    narrow = abs(lead) == 1 and winner.size < loser.size
    dwarfed = winner.size < _FEW < loser.size / 2 and loser.likeness(_MOST_LABELS) == _POSITIONS
    if not lead or narrow or dwarfed:
        return None
    return "rows" if lead > 0 else "columns"
