"""A long block of numbers beside an axis, which shows what above it can be its header."""

from xpls.io.tables.cells import (
    is_bracketed,
    is_monotonic,
    is_number,
    is_position,
    names_axis,
    span,
)

_LEAST_ROWS = 10


def start_above_block(rows: list[list[str]], start: int) -> tuple[int, int | None]:
    """Move `start` past prose that cannot belong to a block below it.

    Also give the block's width, if the rows from there on are headed by names that do not fit it.
    """
    block = next((i for i in range(start, len(rows)) if _opens_block(rows, i)), start)
    width, top = len(rows[block]), block
    if block == start or min(width, sum(map(is_position, rows[start][:20]))) > 2:
        return start, None  # a row of bands is the header, whether it fits or not
    while top > start and _fits(rows[top - 1], rows[block]):
        top -= 1
    lacks_corner = top == start + 1 and sum(map(bool, rows[start])) in (width - 1, width)
    headed = _fits(rows[start], rows[block]) and names_axis(rows[start][0]) and block - start < 4
    # Rows of values, whole or cut short, are reported and never skipped.
    values = any(is_number(row[0]) and span(row) <= width for row in rows[start:top])
    if top == start or lacks_corner or headed or values or is_number(rows[top - 1][0]):
        return start, None
    above = rows[top - 1]
    if names_axis(above[0]) and (top == block or is_bracketed(rows[top][0])):
        return top - 1, width
    # Bare words just above several columns may be their names, so these are reported too.
    words = not any(is_number(cell) or ":" in cell for cell in above)
    return start if top == block and words and span(above) > width > 2 else top, None


def _opens_block(rows: list[list[str]], start: int) -> bool:
    run = rows[start : start + _LEAST_ROWS]
    if len(run) < _LEAST_ROWS or any(len(row) != len(run[0]) for row in run):
        return False
    valued = all(len(row) > 1 and is_number(row[0]) and is_number(row[1]) for row in run)
    return valued and is_monotonic([row[0] for row in run])


def _fits(row: list[str], values: list[str]) -> bool:
    """Whether a row has a cell for each column. Prose may too, by chance, but it has colons."""
    if all(map(is_bracketed, filter(None, row))):
        return is_bracketed(row[0]) and span(row) > 1
    return span(row) <= len(values) and span(values) <= len(row) and not _is_setting(row)


def _is_setting(row: list[str]) -> bool:
    return any(cell.endswith(":") for cell in row[1:3])
