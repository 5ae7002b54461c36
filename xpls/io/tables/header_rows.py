"""The rows that head a table: its names, and units, types or a second axis below them."""

import re
from collections import Counter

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
from xpls.io.tables.orientation import counts_rows, first_belongs, is_axis
from xpls.labels.headers import dimension_named

_MOST_ROWS = 4
# The words and letters by which pandas, R and Orange describe a column.
_TYPE = re.compile(
    r"u?int\d*|integer|float\d*|double|real|numeric|number|str|string|text|object|bool|category|"
    r"continuous|discrete|time|class|meta|[cdst]|",
    re.IGNORECASE,
)


def header_rows(head: Head, decimal: str) -> tuple[int, int]:
    """Which of the first rows names the columns, and how many come before the values."""
    named, top = 0, 1
    while top < min(_MOST_ROWS, len(head.cells) - 1):
        if _is_second_axis(head.cells[0], head.cells[top], decimal):
            if counts_rows(head.cells[0][1:], decimal):  # positions below the pixels' numbers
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
    below_axis = [cell for name, cell in zip(header[:30], row, strict=False) if states_axis(name)]
    if "-" in below_axis or any(map(states_axis, below_axis)):
        return True
    if all(map(is_bracketed, filter(None, row))):
        return True
    # A dash is a unit too, but beside an empty label it may be a value that is missing.
    return label == "-" or names_axis(label) or (not label and bool(set(cells) - MISSING))


def _is_second_axis(header: list[str], row: list[str], decimal: str) -> bool:
    """Whether a row gives the header's bands again, by its name or as wavenumbers."""
    named = states_axis(row[0]) and bool(dimension_named(row[0]))
    return is_axis(row[1:], decimal) and (named or are_reciprocal(header[-5:], row[-5:]))


def column_names(head: Head, row: int, decimal: str) -> list[str]:
    """A name for each column, from a row of the head; empty where it has none."""
    header = head.cells[row]
    usual = Counter(len(cells) for cells in head.cells[1:]).most_common(1)[0][0]
    if not head.splitter.sheet:
        named = names_samples(header[0]) or names_axis(header[0])
        if usual == len(header) + 1 and head.width > span(header) and not named:
            header = ["", *header]  # R writes no header over its row names
        elif span(header) > usual == sum(map(bool, header)):
            header = [name for name in header if name]  # lined up with extra tabs
    zero = re.fullmatch(r"0([.,]0+)?(e\+0+)?", header[0], re.IGNORECASE)
    if zero and is_axis(header[1:], decimal) and not first_belongs(header, decimal):
        header = ["", *header[1:]]  # a matrix of numbers has a zero for its empty corner
    unnamed = head.width if head.splitter.sheet else min(head.width, len(header))
    width = max(span(header), unnamed)
    return (header + [""] * width)[:width]
