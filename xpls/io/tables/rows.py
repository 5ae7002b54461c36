"""Text as numbered rows, in which every separator parts two cells."""

import csv
import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple, TextIO

from xpls.io.input_file import InputFile

MAX_LINE = 20_000_000
MAX_COLUMNS = 500_000

# A separator or a line break inside a cell travels as one of these, so that `str.split` is enough.
HIDDEN_SEP, HIDDEN_BREAK = "\x01", "\x02"
PADDING = " \t\xa0\u3000\ufeff\x00\x1a"


class Row(NamedTuple):
    """A row that is not empty, with the number that an editor shows for it."""

    number: int
    text: str


@dataclass(frozen=True)
class Text:
    """Where a table's text is: in a file, or in `sheet` for a workbook written out with tabs."""

    file: InputFile
    encoding: str = "utf-8"
    sheet: str | None = None
    plain: bool = False  # known to be ASCII without a NUL

    @contextmanager
    def open(self) -> Iterator[TextIO]:
        """Open the text, with line ends of every kind made alike."""
        if self.sheet is not None:
            yield io.StringIO(self.sheet)
            return
        try:
            with io.TextIOWrapper(self.file.open(), self.encoding) as stream:
                yield stream
        except UnicodeError as error:
            raise ValueError(
                f"The text is not {self.encoding} throughout ({error}). Pass the right encoding=."
            ) from None


def read_lines(file: TextIO, after: int = 0) -> Iterator[Row]:
    """Number the lines from the file's present position, refusing one that has no end in sight."""
    while line := file.readline(MAX_LINE + 1):
        after += 1
        if len(line) > MAX_LINE:
            raise ValueError(
                f"Row {after} is longer than the limit of {MAX_LINE:,} characters. "
                "Save the table with a spectrum on each row."
            )
        yield Row(after, line.removesuffix("\n"))


def hide(cell: str, sep: str) -> str:
    """Disguise what would end a cell or a row."""
    return cell.replace(sep, HIDDEN_SEP).replace("\n", HIDDEN_BREAK)


@dataclass(frozen=True)
class CellSplitter:
    """How lines part into cells. A `sheet` has no quoting, and leaves out trailing empty cells."""

    sep: str
    sheet: bool = False

    @property
    def cut(self) -> str:
        """The character between the cells of a `Row`."""
        return "\t" if self.sep == " " else self.sep

    def rows(self, lines: Iterator[Row]) -> Iterator[Row]:
        """Undo quoting and runs of spaces, and pass over empty rows."""
        empty = PADDING + self.sep
        for row in lines:
            if '"' in row.text and not self.sheet:
                row = Row(row.number, self._unquote(row, lines))
            elif self.sep == " ":
                row = Row(row.number, "\t".join(row.text.split()))
            if row.text.lstrip(empty):
                yield row

    def cells(self, row: Row) -> list[str]:
        """All the cells of a row, trimmed."""
        self.width(row)
        cells = row.text.split(self.cut)
        if HIDDEN_SEP in row.text or HIDDEN_BREAK in row.text:
            return [self.reveal(cell) for cell in cells]
        return [cell.strip(PADDING) for cell in cells]

    def width(self, row: Row) -> int:
        """Count the cells of a row."""
        width = row.text.count(self.cut) + 1
        if width > MAX_COLUMNS:
            raise ValueError(
                f"Row {row.number} has {width:,} columns, and the limit is {MAX_COLUMNS:,}. "
                "Save the table the other way round, or in several files."
            )
        return width

    def reveal(self, cell: str) -> str:
        """A cell as it was typed, less its padding."""
        return cell.replace(HIDDEN_SEP, self.cut).replace(HIDDEN_BREAK, "\n").strip(PADDING)

    def slicer(self, start: int, stop: int, width: int) -> Callable[[str], str]:
        """A function that takes a run of cells from a row's text without splitting the run."""
        cut, tail = self.cut, width - stop
        return lambda text: text.split(cut, start)[-1].rsplit(cut, tail)[0]

    def _unquote(self, row: Row, following: Iterator[Row]) -> str:
        line, rest = row.text, ""
        if self.sep == " ":
            line = line.replace("\t", " ").strip()
        elif line.count('"') % 2 == 0 and (end := line.find(self.sep, line.rfind('"'))) > 0:
            # Mostly only the labels are quoted, and the csv module is slow on all the numbers.
            line, rest = line[:end], line[end:]
        unclosed = (
            f"Row {row.number} opens a quotation mark that is not closed. Close or remove it."
        )

        def feed() -> Iterator[str]:
            yield line + "\n"
            yield from (more.text + "\n" for more in following)
            raise ValueError(unclosed)

        try:
            cells = next(csv.reader(feed(), delimiter=self.sep, skipinitialspace=True))
        except csv.Error:
            raise ValueError(unclosed) from None
        return self.cut.join([hide(cell, self.cut) for cell in cells]) + rest
