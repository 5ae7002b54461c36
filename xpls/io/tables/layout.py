"""What each row and column of a table is, judged from its head."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xpls.core.messages import listing, suggestion
from xpls.io.read_options import ReadOptions
from xpls.io.tables.head import Head, is_number, names_axis, names_samples, read_head, span
from xpls.io.tables.numbers import MISSING, Notation, detect_notation
from xpls.io.tables.orientation import (
    axis_column,
    counts_rows,
    detect_orientation,
    is_axis,
    is_regular,
)
from xpls.io.tables.rows import CellSplitter, Row, Text
from xpls.labels.headers import Bands, Spelling, as_bands, axis_named, find_bands, spell

_EVIDENCE = 4000  # cells that are asked for the decimal mark


@dataclass(frozen=True)
class TableLayout:
    """How to read a table's rows.

    `names` has an entry for each column, empty where the header has none. `index` is the column
    that labels the rows: with sample identifiers or, if `transposed`, with the axis. If `counted`,
    the first column only numbers the rows of a transposed table.
    """

    text: Text
    splitter: CellSplitter
    notation: Notation
    titles: list[str]
    header_row: int | None
    first_row: int
    first_label: str
    names: list[str]
    index: int | None
    transposed: bool
    counted: bool

    def where(self, row: int, column: int) -> str:
        """Name a cell, counting from 1 as editors do."""
        name = f" ({self.names[column]!r})" if self.names[column] else ""
        return f"Row {row}, column {column + 1}{name}"

    def fitted(self, row: Row) -> Row:
        """Give a row with exactly the table's columns, or say why it has not."""
        width, cut = len(self.names), self.splitter.cut
        found = self.splitter.width(row)
        if found == width:
            return row
        if found < width and self.splitter.sheet:
            return Row(row.number, row.text + cut * (width - found))
        if found < width:
            raise ValueError(
                f"{self.where(row.number, found)} is missing: the row has {found} of {width} "
                f"cells. Complete it, or pass skiprows= or skipfooter= if it is no data."
                f"{_comma_hint(self.splitter)}"
            )
        text, *beyond = row.text.rsplit(cut, found - width)
        for column, cell in enumerate(map(self.splitter.reveal, beyond), start=width + 1):
            if cell:
                raise ValueError(
                    f"Row {row.number}, column {column} holds {cell[:60]!r}, but the table has "
                    f"{width} columns. Correct the row, or pass skiprows= if the header is "
                    f"elsewhere.{_comma_hint(self.splitter)}"
                )
        return Row(row.number, text)


def _comma_hint(splitter: CellSplitter) -> str:
    hint = " A comma in a number such as 1,100 makes two cells of it: quote it, or check sep=."
    return hint if splitter.sep == "," else ""


def detect_layout(text: Text, options: ReadOptions) -> TableLayout:
    """Work out a table's layout, taking from `options` whatever they settle."""
    head = read_head(text, options)
    notation = _notation(head, options)
    headed = _has_header(head, notation.decimal, options)
    top = headed + (headed and _has_units_row(head))
    rows = head.cells[top:]
    if not rows:
        raise ValueError("There is only one row. A table needs a header and a row of values.")
    names = _names(head) if headed else [""] * max(head.width, span(rows[0]))
    if options.sep is None and not (headed and len(head.cells[0]) >= head.width):
        _check_commas(head, rows)

    header = names if headed else None
    given = _given_index(names, options.index_col)
    axis = axis_column(header, rows, notation.decimal) if given is None else given
    if options.orientation is None and (options.bands == () or options.index_col is False):
        transposed = False
    else:
        found = options.orientation or detect_orientation(header, rows, axis, notation.decimal)
        transposed = found == "columns"
    if not (headed or transposed or options.header is False):
        raise ValueError(
            f"Row {head.row_numbers[0]} looks like values rather than a header, and the first "
            "column is no axis. Pass header=True if that row holds the bands, header=False to "
            "number them, or orientation='columns' if each column is a spectrum."
        )
    if options.index_col is None:
        given = axis if transposed else _sample_column(names, rows, headed)
    return TableLayout(
        text,
        head.splitter,
        notation,
        head.titles + [" ".join(cells).strip() for cells in head.cells[headed:top]],
        header_row=head.row_numbers[0] if headed else None,
        first_row=head.row_numbers[top],
        first_label=rows[0][0],
        names=names,
        index=given,
        transposed=transposed,
        counted=transposed and bool(given) and counts_rows(rows, notation.decimal),
    )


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


def _notation(head: Head, options: ReadOptions) -> Notation:
    # A header may keep its points where the values have commas, so it is asked last.
    rows = list(zip(head.row_numbers, head.cells, strict=True))[1:] or [(1, [])]
    stride = 1 + len(rows) * head.width // _EVIDENCE
    cells = [(number, cell) for number, row in rows for cell in row[:10] + row[10::stride]]
    if not any(is_number(cell) and not cell.isdigit() for _, cell in cells):
        cells += [(head.row_numbers[0], cell) for cell in head.cells[0][:_EVIDENCE]]
    return detect_notation(cells, head.splitter.sep, options)


def _has_header(head: Head, decimal: str, options: ReadOptions) -> bool:
    """Whether the first row names the columns, though it may do so with numbers."""
    if options.header is not None:
        return options.header
    first = head.cells[0][: span(head.cells[0])]
    corner, words = first[0], [c for c in first[1:] if c not in MISSING and not is_number(c)]
    if options.bands == () or not corner or names_samples(corner) or names_axis(corner):
        return True
    if first == [str(i) for i in range(max(2, len(first)))]:  # as pandas numbers them
        return True
    if len(first) == 2 and corner[0].isdigit() and not spell(corner) and not words:
        return False  # a mistyped row, which is then reported
    if words and len(head.cells[0]) == head.width - 1:  # as R writes it
        return True
    down = [cells[0] for cells in head.cells]
    if spell(corner) and is_axis(down[:2], decimal) and is_axis(down, decimal):
        # The first column is an axis from its top, so the row is data unless it is one too.
        return options.orientation != "columns" and len(first) > 2 and is_axis(first, decimal)
    if options.orientation == "columns":
        return not is_number(corner)
    if is_number(corner):
        return len(words) > 1 or is_axis(first, decimal)
    # Beside an identifier there are either bands or values, and values are like those below.
    if is_regular(first, decimal):
        return True
    if is_axis(first, decimal) and not words:
        below = [
            spelling.position()
            for cells in head.cells[1:2]
            for cell in cells[-3:]
            if is_number(cell) and (spelling := spell(cell))
        ]
        return max(below, default=0) < 100
    over_numbers = any(
        cell not in MISSING and not is_number(cell) and is_number(below)
        for row in head.cells[1:4]
        for cell, below in zip(first, row, strict=False)
    )
    return over_numbers or is_axis(first, decimal) or not any(map(is_number, first))


def _has_units_row(head: Head) -> bool:
    """Whether the row below the header has neither a label nor a number, but only units."""
    if len(head.cells) < 3 or not any(map(is_number, head.cells[2])):
        return False
    label, *cells = head.cells[1]
    unlabelled = label in ("", "-") or names_axis(label)
    # A dash is a unit too, but beside an empty label it may be a value that is missing.
    return unlabelled and not any(map(is_number, cells)) and bool(label or set(cells) - MISSING)


def _names(head: Head) -> list[str]:
    header = head.cells[0]
    lengths = Counter(len(cells) for cells in head.cells[1:])
    short = lengths.most_common(1)[0][0] == len(header) + 1 and head.width > span(header)
    if (
        short
        and not head.splitter.sheet
        and not (names_samples(header[0]) or names_axis(header[0]))
    ):
        header = ["", *header]  # R writes no header over its row names
    unnamed = head.width if head.splitter.sheet else min(head.width, len(header))
    width = max(span(header), unnamed)
    return (header + [""] * width)[:width]


def _check_commas(head: Head, rows: list[list[str]]) -> None:
    """Refuse whole numbers and commas, with no header to count them by, that read two ways."""
    if head.splitter.sep != "," or not all(re.fullmatch(r"-?\d+", c) for r in rows for c in r[1:]):
        return
    if not all(cells[0].isdigit() for cells in rows):
        return
    grouped = all(len(r) == 2 and len(r[0]) <= 3 and len(r[1]) == 3 for r in rows)
    if grouped or head.width in (3, 4):
        raise ValueError(
            f"Row {head.row_numbers[-len(rows)]} reads {','.join(rows[0])!r}: does each comma part "
            "two numbers, or is it inside one? Pass sep=',' if it parts them; if not, save the "
            "file again with semicolons or tabs."
        )


def _given_index(names: list[str], index_col: str | int | None) -> int | None:
    if index_col is None or index_col is False:
        return None
    if isinstance(index_col, str):
        if index_col not in names:
            raise ValueError(
                f"index_col={index_col!r} is no column. {suggestion(index_col, names)}"
            )
        return names.index(index_col)
    if index_col >= len(names):
        raise ValueError(f"index_col={index_col} counts from 0, in {len(names)} columns.")
    return index_col


def _sample_column(names: list[str], rows: list[list[str]], headed: bool) -> int | None:
    """The column named as identifiers are, or else a first column that looks like them."""
    named = [i for i, name in enumerate(names) if names_samples(name)]
    if named:
        # "Name" and "Number" may be of anything, so a header that says "sample" or "ID" wins.
        return min(named, key=lambda i: not re.search(r"sample|id\b", names[i], re.IGNORECASE))
    first = [cells[0] for cells in rows]
    if headed and (not names[0] or (any(axis_named(names[0])) and not spell(names[0]))):
        return 0 if any(first) else None
    worded = any(re.fullmatch(r"0\d+", c) or not (c in MISSING or is_number(c)) for c in first)
    measured = np.mean([is_number(cell) and not cell.isdigit() for cell in first]) > 0.5
    distinct = len(set(first)) == len(first)
    position = headed and is_number(names[0])
    return 0 if worded and not measured and not position and (distinct or not headed) else None
