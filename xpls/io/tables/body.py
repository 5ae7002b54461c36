"""Passes over the rows of a table: one for its labels, and any number for its spectra."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from xpls.core.arrays import Floats
from xpls.io.tables.footer import is_footer, trim_footer
from xpls.io.tables.layout import TableLayout
from xpls.io.tables.numbers import parse_run
from xpls.io.tables.rows import Row, read_lines

_BLOCK = 1 << 21  # characters that are parsed together


class Mark(NamedTuple):
    """A place to resume: so many rows of the table and lines of the file lie before it."""

    rows: int
    lines: int
    position: int


@dataclass
class SurveyedRows:
    """What one pass learns: the rows' numbers, the cells of some columns, and places to resume."""

    row_numbers: list[int] = field(default_factory=list)
    cells: dict[int, list[str]] = field(default_factory=dict)
    marks: list[Mark] = field(default_factory=list)
    footer: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    ragged: bool = False  # some rows have more or fewer empty cells at their end


def survey(layout: TableLayout, columns: list[int], skipfooter: int | None) -> SurveyedRows:
    """Check every row's length, and keep the cells of `columns`."""
    found = SurveyedRows(cells={column: [] for column in columns})
    with layout.text.open() as file:
        last = None if skipfooter is None else sum(1 for _ in read_lines(file)) - skipfooter
        file.seek(0)
        for _ in islice(read_lines(file), layout.first_row - 1):
            pass
        found.marks.append(Mark(0, layout.first_row - 1, file.tell()))
        lines = read_lines(file, layout.first_row - 1)
        block: list[Row] = []
        size, line = 0, layout.first_row - 1

        def counted() -> Iterator[Row]:
            nonlocal line
            for row in lines:
                line = row.number
                yield row

        for row in layout.splitter.rows(counted()):
            if last is not None and row.number > last:
                found.footer.append(" ".join(layout.splitter.cells(row)).strip())
                continue
            block.append(row)
            size += len(row.text)
            # The footer must stay within the last block.
            if size > 4 * _BLOCK or (size > _BLOCK and not is_footer(layout, row)):
                _take(layout, block, found)
                found.marks.append(Mark(len(found.row_numbers), line, file.tell()))
                block, size = [], 0
    if last is None:
        found.footer, found.notes = trim_footer(layout, block)
    _take(layout, block, found)
    if not found.row_numbers:
        raise ValueError("No row holds values. Check skiprows=, skipfooter= and sep=.")
    return found


def _take(layout: TableLayout, block: list[Row], found: SurveyedRows) -> None:
    cut, width = layout.splitter.cut, len(layout.names)
    before = max((column + 1 for column in found.cells if column < width / 2), default=0)
    after = width - min((column for column in found.cells if column >= width / 2), default=width)
    texts = [layout.fitted(row).text for row in block]
    found.ragged |= (
        sum(map(len, texts)) != sum(len(row.text) for row in block) or layout.splitter.sheet
    )
    # Splitting from both ends leaves the spectrum between them in one piece.
    leading = [text.split(cut, before)[:before] for text in texts] if before else []
    trailing = [text.rsplit(cut, after)[-after:] for text in texts] if after else []
    for column, cells in found.cells.items():
        pieces, at = (leading, column) if column < before else (trailing, column - width)
        cells.extend([layout.splitter.reveal(row[at]) for row in pieces])
    found.row_numbers.extend([row.number for row in block])


@dataclass(frozen=True)
class Body:
    """Reads parts of a surveyed table, from any thread or process."""

    layout: TableLayout
    marks: list[Mark]
    ragged: bool

    def rows(self, start: int, stop: int) -> Iterator[Row]:
        """Rows `start` to `stop` of the table, as the file has them."""
        mark = self.marks[bisect_right(self.marks, start, key=lambda mark: mark.rows) - 1]
        with self.layout.text.open() as file:
            file.seek(mark.position)
            rows = self.layout.splitter.rows(read_lines(file, mark.lines))
            yield from islice(rows, start - mark.rows, stop - mark.rows)

    def numbers(self, start: int, stop: int, columns: Sequence[int]) -> Floats:
        """The values (row, column) of a run of rows, in columns that rise."""
        values = np.empty((stop - start, len(columns)))
        done, size, block = 0, 0, []
        for row in self.rows(start, stop):
            block.append(self.layout.fitted(row) if self.ragged else row)
            size += len(row.text)
            if size > _BLOCK or done + len(block) == len(values):
                values[done : done + len(block)] = self._parse(block, columns)
                done, size, block = done + len(block), 0, []
        if done < len(values):
            raise ValueError("The file has lost rows since it was opened. Read it again.")
        return values

    def _parse(self, block: list[Row], columns: Sequence[int]) -> Floats:
        layout, cut = self.layout, self.layout.splitter.cut
        if columns[-1] - columns[0] + 1 == len(columns):
            take = layout.splitter.slicer(columns[0], columns[-1] + 1, len(layout.names))
            texts = [take(row.text) for row in block]
        else:
            pick = itemgetter(*columns)
            texts = [cut.join(pick(row.text.split(cut))) for row in block]
        values = parse_run(cut.join(texts), cut, layout.notation)
        if values is not None and values.size == len(block) * len(columns):
            return values.reshape(len(block), len(columns))
        return np.array(
            [
                self._parse_cells(row.number, text, columns)
                for row, text in zip(block, texts, strict=True)
            ]
        )

    def _parse_cells(self, row: int, text: str, columns: Sequence[int]) -> list[float]:
        """Read what pandas would not, such as a padded NA, or find the cell that is at fault."""
        splitter, notation = self.layout.splitter, self.layout.notation
        values = []
        for column, cell in zip(
            columns, map(splitter.reveal, text.split(splitter.cut)), strict=True
        ):
            if (value := notation.value(cell)) is None:
                raise ValueError(notation.refusal(cell, self.layout.where(row, column)))
            values.append(value)
        return values
