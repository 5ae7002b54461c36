"""Whether a table has a header, and which way round it is.

Both follow from two runs of labels, the first row and the first column, either of which could be
the spectral axis. What the heading in the corner states comes first. Without a statement, the run
that looks more like an axis wins. Where the evidence conflicts or is level, the table is refused.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from xpls.core.arrays import Floats
from xpls.io.read_options import ReadOptions
from xpls.io.tables.cells import (
    is_number,
    is_position,
    names_axis,
    names_samples,
    paired_positions,
    span,
    states_axis,
)
from xpls.io.tables.head import Head
from xpls.io.tables.numbers import MISSING
from xpls.labels.headers import axis_named, dimension_named, find_bands, spell

_LEAST_POSITION = 100  # in nm or cm-1; times, doses and responses are mostly smaller
LEAST_WAVELENGTH = 190  # no spectrometer steps by 1 nm from below this, but identifiers do
_FEW, _MANY = 5, 20  # labels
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

    @property
    def large(self) -> bool:
        """Whether it holds numbers that an axis is likely to have."""
        if self.has_units or not self.size:
            return self.has_units
        numbering = self.counts and self.values[0] <= 1
        return bool(np.median(self.values) >= _LEAST_POSITION) and not numbering

    def likely_beside(self, rival: "_Run") -> bool:
        """Whether it is large, and is no short run of identifiers such as 100, 101, 102."""
        return self.large and not (self.counts_from_low and self.size <= rival.size)

    def is_dwarfed_by(self, rival: "_Run") -> bool:
        return self.size < _FEW and rival.size >= _MANY

    @property
    def counts_from_low(self) -> bool:
        return self.counts and not self.has_units and bool(self.values[0] < LEAST_WAVELENGTH)

    @property
    def from_zero(self) -> bool:
        """Whether it starts as times and doses do."""
        return bool(self.size and self.values[0] == 0)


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
    return _run(labels, decimal).large


def is_regular(labels: Sequence[str], decimal: str = ".") -> bool:
    """Whether enough labels step evenly to rule out measurements."""
    run = _run(labels, decimal)
    return run.even and run.size >= (3 if run.large else 10)


def runs_one_way(labels: Sequence[str], decimal: str) -> bool:
    """Whether some labels are numbers that rise or fall."""
    return bool(_run(labels, decimal).size)


def counts_rows(labels: Sequence[str], decimal: str) -> bool:
    """Whether some labels merely number their rows or columns."""
    run = _run(labels, decimal)
    return run.counts and not run.large


def column_cells(rows: list[list[str]], index: int) -> list[str]:
    """The cells of a column, from the rows that reach it."""
    return [cells[index] for cells in rows if len(cells) > index]


def has_header(head: Head, decimal: str, options: ReadOptions) -> bool:
    """Whether the first row names the columns, though it may do so with numbers."""
    if options.header is not None:
        return options.header
    if margin := _margin(head.cells):
        return has_header(replace(head, cells=[r[margin:] for r in head.cells]), decimal, options)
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
        likely = is_axis(first, decimal) and not _is_like_the_rest(head.cells, decimal)
        return likely or len(words) > 1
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


def _margin(rows: list[list[str]]) -> int:
    """How many empty columns stand before the table."""
    return min(next((i for i, cell in enumerate(cells) if cell), 0) for cells in rows)


def _is_like_the_rest(rows: list[list[str]], decimal: str) -> bool:
    """Whether a first row of numbers that run one way does so only as the rows below do."""
    if len(rows[0]) < _FEW:
        first, second = paired_positions(rows[0], rows[min(1, len(rows) - 1)])
        return len(rows) > _MANY and bool(np.isclose(first, second, rtol=0.05).any())
    alike = len(rows) > 3 and all(is_axis(cells, decimal) for cells in rows[1:4])
    return alike and len(rows[0]) >= _MANY and not _run(rows[0], decimal).whole


def first_belongs(labels: Sequence[str], decimal: str) -> bool:
    """Whether the first label is one of the run that follows it, by the size of its step."""
    run, first = _run(labels, decimal), spell(labels[0])
    if first is None or not run.size or (run.size == 2 and not run.large):
        return False
    if first.position("," if decimal == "." else ".") != run.values[0]:
        return False
    steps = np.diff(run.values[:6])
    return bool(len(steps) == 1 or 0.2 < steps[0] / (np.median(steps[1:]) or np.inf) < 5)


def axis_column(header: list[str] | None, rows: list[list[str]], decimal: str) -> int:
    """The column that would hold the axis: the first, unless another is named for it."""
    counted = counts_rows(column_cells(rows, 0), decimal)
    unnamed = header is None or counts_rows(header, decimal)
    if counted and unnamed and 2 < len(rows[0]) < _MANY <= len(rows):
        second = column_cells(rows[:_MANY], 1)
        if is_axis(second, decimal) and is_regular(second, decimal):
            return 1
    if header is None:
        return _margin(rows)
    if is_axis(header, decimal) and (names_samples(header[0]) or not counted):
        return 0
    named = {
        i: column_cells(rows, i)
        for i in sorted({*range(len(header))[:_LEADING_COLUMNS], len(header) - 1})
        if names_axis(header[i]) and (i or not counted)  # "Pixel" comes first in many exports
    }
    if is_axis(first := column_cells(rows, 0), decimal):
        # Units alone, as in "Flux (W/nm)", do not take the place of such a column.
        named = {
            i: cells
            for i, cells in named.items()
            if not i or (dimension_named(header[i]) and cells != first)
        }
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
        tall = down.size >= len(rows[0]) and not (down.counts and len(rows[0]) > _MANY)
        enough = tall or (down.strides and down.size >= 6)
        return "columns" if enough or down.large else "rows"
    corner, others = header[index], header[index + 1 :][:_MOST_LABELS]
    across = _run(others, decimal)
    if len(header) == 1:
        return "rows"
    if not down.size:
        named = names_axis(corner) and any(map(is_position, labels[-1:]))
        return "columns" if named and not across.size else "rows"
    # Names such as "fat" beside the bands of a header say that the rows are samples.
    mixed = across.size and not all(map(spell, filter(None, others)))
    lots = across.prefixed and down.strides and down.size > across.size  # LOT2010, LOT2020, blank
    if states_axis(corner) or (names_axis(corner) and not mixed):
        winner = _weigh_statement(down, across, of_axis=True)
    elif names_samples(corner) or (mixed and not lots):
        winner = _weigh_statement(across, down, of_axis=False)
    elif spell(corner):
        in_header = first_belongs(header[index:], decimal) and not down.likely_beside(across)
        winner = across if in_header else _weigh_numbers(across, down, corner)
    else:
        winner = _weigh_numbers(across, down, corner)
    if winner is not None:
        return "rows" if winner is across else "columns"
    raise ValueError(
        "It is unclear which way round the table is: the first column "
        f"({labels[0]!r} to {labels[-1]!r}) could hold either bands or sample "
        "identifiers. Pass orientation='rows' if each row is a spectrum, or "
        "orientation='columns' if each column is."
    )


def _weigh_statement(stated: _Run, rival: _Run, *, of_axis: bool) -> _Run | None:
    """Take the run that the heading makes the axis, unless the other is far more like one.

    A heading, be it of the axis or of the samples, sometimes names the row that it opens.
    """
    if not rival.likely_beside(stated):
        return rival if not stated.size and rival.has_units else stated
    longer = rival.size >= stated.size
    if not stated.likely_beside(rival):
        sure = (rival.strides or rival.has_units) and not rival.prefixed
        if stated.counts or not stated.size:
            return rival if sure or (of_axis and longer) else None
        return rival if (sure or of_axis) and rival.size >= 2 * stated.size else None
    finer = rival.strides > stated.strides and not (rival.from_zero or rival.prefixed)
    outdone = (finer or rival.has_units > stated.has_units) and (longer or not of_axis)
    return None if stated.is_dwarfed_by(rival) or outdone else stated


def _weigh_numbers(across: _Run, down: _Run, corner: str) -> _Run | None:
    """Without a statement, take the only run that is likely, or else the only one with units."""
    if not across.size:
        return down if down.large or not (down.whole or is_number(corner)) else across
    likely = [run for run, rival in ((across, down), (down, across)) if run.likely_beside(rival)]
    with_units = [run for run in likely if run.has_units]
    if len(likely) == 1 or len(with_units) == 1:
        [winner] = with_units or likely
        loser = down if winner is across else across
        if loser.size <= winner.size:
            return winner
        if len(likely) == 2:
            return None if loser.strides or winner.size < _FEW else winner
        # LOT2010 may be a band, and so may 101, but not beside a longer run of even steps.
        doubtful = winner.prefixed or not winner.strides or winner.is_dwarfed_by(loser)
        return None if loser.strides and doubtful else winner
    # A heading such as "Conc" says what the first column holds, if the header is a typical axis.
    typical = (across.even or not across.whole) and not (
        across.prefixed or across.from_zero or across.counts_from_low
    )
    headed = corner and not spell(corner)
    return across if likely and headed and typical and across.size >= down.size else None
