"""The rows that head a table: its names, and units, types or a second axis below them."""

import re
from collections import Counter
from itertools import zip_longest

from xpls.io.tables.cells import (
    are_reciprocal,
    is_bracketed,
    is_number,
    names_axis,
    names_samples,
    span,
    states_axis,
)
from xpls.io.tables.head import Head
from xpls.io.tables.numbers import MISSING
from xpls.io.tables.orientation import column_cells, counts_rows, first_belongs, is_axis, is_regular
from xpls.labels.headers import dimension_named

_MOST_ROWS = 4
_LEAST_BANDS = 12  # that must step evenly for an unnamed row to be the axis
# The words and letters by which pandas, R and Orange describe a column.
_TYPE = re.compile(
    r"u?int\d*|integer|float\d*|double|real|numeric|number|str|string|text|object|bool|category|"
    r"continuous|discrete|time|class|meta|[cdst]|",
    re.IGNORECASE,
)
_TITLED = re.compile(r"(?:Column\s\d+:|(?:X|Y\d?)UNITS)[\s,;]+(.+?)(?:~~\d+)?")


def header_rows(head: Head, decimal: str) -> tuple[int, int]:
    """Which of the first rows names the columns, and how many come before the values."""
    named, top = 0, 1
    while top < min(_MOST_ROWS, len(head.cells) - 1):
        if _is_second_axis(head.cells[0], head.cells[top], head.cells[top + 1], decimal):
            if not is_axis(head.cells[named][1:], decimal):  # positions below pixels or words
                named = top
        elif not _describes(head.cells[top], head.cells[0]):
            break
        top += 1
    # In a table of nothing but text, no row can be told from the rest.
    return (
        (named, top) if any(map(is_number, head.cells[min(top, len(head.cells) - 1)])) else (0, 1)
    )


def _describes(row: list[str], header: list[str]) -> bool:
    """Whether a row holds only the columns' units or types."""
    label, *cells = row
    if all(map(_TYPE.fullmatch, row)) and (len(row) == 1 or any(cells) or label == "class"):
        return True
    if any(map(is_number, row)):
        return False
    if re.fullmatch(r"[-=_]{3,}", label) or (names_samples(label) and not any(cells)):
        return True  # a rule, or the name that pandas gives the index below several headers
    if sum(len(cell) > 2 and bool(_TYPE.fullmatch(cell)) for cell in row) > len(row) / 2:
        return True  # Orange lists the classes in place of a type
    below_axis = [cell for name, cell in zip(header[:30], row, strict=False) if states_axis(name)]
    if "-" in below_axis or any(map(states_axis, below_axis)):
        return True
    if all(map(is_bracketed, filter(None, row))):
        return True
    # A dash is a unit too, but beside an empty label it may be a value that is missing.
    return label == "-" or names_axis(label) or (not label and bool(set(cells) - MISSING))


def _is_second_axis(header: list[str], row: list[str], below: list[str], decimal: str) -> bool:
    """Whether a row gives the bands: by its name, as wavenumbers, or as no spectrum would run."""
    if not is_axis(row[1:], decimal):
        return False
    if (states_axis(row[0]) and dimension_named(row[0])) or are_reciprocal(header[-5:], row[-5:]):
        return True
    if len(row) <= _LEAST_BANDS or is_axis(header, decimal):
        return False
    even, even_below = (is_regular(cells[-_LEAST_BANDS:], decimal) for cells in (row, below))
    return states_axis(row[0]) or (even and not even_below)


def column_names(head: Head, row: int, decimal: str) -> list[str]:
    """A name for each column, from a row of the head; empty where it has none."""
    header = head.cells[row]
    if row:  # the other columns may be named in the row above the bands
        pairs = zip_longest(header, head.cells[0][: len(header)], fillvalue="")
        header = [name or ("" if is_number(above) else above) for name, above in pairs]
    usual = Counter(len(cells) for cells in head.cells[1:]).most_common(1)[0][0]
    if not head.splitter.sheet:
        short = usual == len(header) + 1 and head.width > span(header)
        if short and not _names_first_column(header[0], head.cells[1:], decimal):
            header = ["", *header]  # R writes no header over its row names
        elif span(header) > usual == sum(map(bool, header)):
            header = [name for name in header if name]  # lined up with extra tabs
    zero = re.fullmatch(r"0([.,]0+)?(e\+0+)?", header[0], re.IGNORECASE)
    if zero and is_axis(header[1:], decimal) and not first_belongs(header, decimal):
        header = ["", *header[1:]]  # a matrix of numbers has a zero for its empty corner
    unnamed = head.width if head.splitter.sheet else min(head.width, len(header))
    width = max(span(header), unnamed)
    return (header + [""] * width)[:width]


def _names_first_column(name: str, rows: list[list[str]], decimal: str) -> bool:
    if not names_axis(name):
        return names_samples(name)
    counted = counts_rows(column_cells(rows, 0), decimal)
    return not (counted and is_axis(column_cells(rows, 1), decimal))


def titled_names(head: Head) -> list[str]:
    """Without a header, take names from the titles: `Column 2: oak` (ENVI), `Y2UNITS` (JASCO)."""
    width = max(head.width, span(head.cells[0]))
    names = [
        match[1].replace("\t", " ") for line in head.titles if (match := _TITLED.fullmatch(line))
    ]
    return names if len(names) == width > 2 else [""] * width
