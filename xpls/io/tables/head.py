"""The top of a table: its separator, its title rows, and where the table proper begins."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

from xpls.core.messages import listing
from xpls.io.read_options import ReadOptions
from xpls.io.tables.cells import (
    is_bracketed,
    is_monotonic,
    is_number,
    is_position,
    names_axis,
    names_samples,
    span,
)
from xpls.io.tables.numbers import MISSING
from xpls.io.tables.numeric_block import start_above_block
from xpls.io.tables.rows import MAX_LINE, PADDING, CellSplitter, Row, Text, read_lines
from xpls.labels.headers import spell

# The head ends at the first of these: rows, rows that open with a digit, or characters.
_HEAD_ROWS, _HEAD_NUMBERED, _HEAD_CHARACTERS = 2000, 100, 100_000
_SEPARATORS = "\t;,|"
_COMMENT_MARKS = "#;%! "
_SURE_RUN = 20  # numbers that run one way, which values seldom do
_QUOTED = re.compile('"([^"]*)"')


@dataclass(frozen=True)
class Head:
    """The first rows of a table from its header on, and its titles; `above` is the last title."""

    splitter: CellSplitter
    titles: list[str]
    row_numbers: list[int]
    cells: list[list[str]]
    width: int
    above: list[str]
    notes: list[str]


def read_head(text: Text, options: ReadOptions) -> Head:
    """Read enough of a table to judge it by."""
    with text.open() as file:
        if text.sheet is not None:
            lines, splitter = [], CellSplitter("\t", sheet=True)
        else:
            lines = _enough(islice(read_lines(file), options.skiprows, None))
            splitter = CellSplitter(options.sep or _detect_separator([row.text for row in lines]))
            file.seek(0)
        following = read_lines(file)
        skipped = list(islice(following, options.skiprows or 0))
        rows = _enough(splitter.rows(following))
    cells = [splitter.cells(row) for row in rows]
    if not cells:
        raise ValueError("There is no table below skiprows=." if skipped else "The file is empty.")
    if splitter.sep == " ":
        cells = [_rejoin_units(row) for row in cells]
    width = _usual_width(cells)
    if width > 2 and not splitter.sheet:
        # Between other separators, a row that has fallen into several cells is parted rightly.
        typed = {n: line for n, line in lines if splitter.sep == " " or splitter.sep not in line}
        cells = [
            _mended_header(row, typed.get(number, ""), width)
            for (number, _), row in zip(rows, cells, strict=True)
        ]
    start, notes = 0, list[str]()
    if options.skiprows is None:
        start = _first_row(cells, width, options.bands != ())
    if options.skiprows is None and options.bands != () and not splitter.sheet:
        start, columns = start_above_block(cells, start)
        if columns is not None:
            names = cells[start]
            misfit = f"Row {rows[start].number} has {span(names)} names for {columns} columns"
            if splitter.sep != " " and span(names) > columns:
                cells[start], remedy = names[:columns], f"{listing(names[columns:])} was left out"
            else:
                start, remedy = start + 1, "it was read as a title"
            notes.append(f"{misfit}, so {remedy}.")
    titles = [splitter.reveal(row.text.strip(splitter.cut)[:200]) for row in skipped + rows[:start]]
    numbers = [row.number for row in rows[start:]]
    above = cells[start - 1] if start else []
    return Head(splitter, titles, numbers, cells[start:], width, above, notes)


def _enough(rows: Iterable[Row]) -> list[Row]:
    taken, numbered, size, longest = [], 0, 0, 0
    for row in islice((row for row in rows if row.text), _HEAD_ROWS):
        taken.append(row)
        numbered += row.text.lstrip()[:1].isdigit()
        size, longest = size + len(row.text), max(longest, len(row.text))
        # However wide the rows are, a few are needed.
        if numbered >= _HEAD_NUMBERED or size > max(_HEAD_CHARACTERS, min(6 * longest, MAX_LINE)):
            break
    return taken


def _detect_separator(lines: list[str]) -> str:
    """Take the separator that leaves most numbers whole, unless Excel's `sep=` line names it."""
    if lines and (stated := re.fullmatch(r'"?sep=(\S|\t)"?\W*', lines[0])):
        return stated[1]
    lines = lines[-2 * _HEAD_NUMBERED :]  # past a long title
    lines = [_QUOTED.sub(_stand_in, line[:1000]) for line in lines[:: 1 + len(lines) // 20]]
    return max(_SEPARATORS + " ", key=lambda sep: sum(_merit(line, sep) for line in lines))


def _stand_in(quoted: re.Match[str]) -> str:
    """Put one plain character for a quoted cell, so that nothing inside it counts."""
    return "0" if _is_value(quoted[1].strip()) else "a"


def _merit(line: str, sep: str) -> float:
    cells = line.split() if sep == " " else [cell.strip(PADDING) for cell in line.split(sep)]
    if len(cells) < 2:
        return 0
    others = [cell for cell in cells if not _is_value(cell)]
    whole = len(cells) - len(others)
    if sep == " ":  # prose has spaces too, so they need more to show
        return 0.6 * max(0, whole - sum(cell not in MISSING for cell in others) / 2)
    return whole - 1.5 * sum(map(_is_torn, others)) + 0.3


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_position(cell)


def _is_torn(cell: str) -> bool:
    """Whether a cell holds parts of two values, as "5;0" does from "400,5;0,25"."""
    parts = re.split(r"\s*[\s;|]\s*", cell)
    return (
        len(parts) > 1
        and any(_is_value(part) for part in (parts[0], parts[-1]))
        and (
            bool(re.search("[\t;|]", cell))
            or all(part in MISSING or _is_value(part) for part in parts)
        )
    )


def _rejoin_units(cells: list[str]) -> list[str]:
    """Mend `1100 nm` and `Wavelength (nm)` in a header that was split at its spaces."""
    mended = cells[:1]
    for cell in cells[1:]:
        if re.fullmatch(r"[(\[].*[)\]]|nm|[uµμ]m|cm-1|1/cm", cell):
            mended[-1] += f" {cell}"
        else:
            mended.append(cell)
    return mended


def _mended_header(cells: list[str], line: str, width: int) -> list[str]:
    """Part a header again if it opens with a comment mark, or is spaced unlike the values."""
    first = cells[0].lstrip(_COMMENT_MARKS)
    if first == cells[0] and span(cells) == width:
        return cells
    bare = [first, *cells[1:]] if first or not cells[0] else cells[1:]
    if span(bare) == width > _SURE_RUN and first != cells[0] and is_monotonic(bare[:_SURE_RUN]):
        return bare  # bands, as numpy.savetxt writes a header
    line = line.lstrip(_COMMENT_MARKS).strip()
    for names in bare, *(re.split(gap, line) for gap in (r"\s{2,}|\t", r"\s*[,;]\s*|\s+")):
        if span(names) == width and _is_header(names):
            return names
    return cells


def _usual_width(rows: list[list[str]]) -> int:
    """The width of the rows that hold most of the numbers."""
    weight: Counter[int] = Counter()
    for cells in reversed(rows):
        numbers = sum(map(is_number, cells[:20] + cells[20:][-20:]))
        weight[span(cells)] += numbers**2 * 1000 + (span(cells) > 1)
    return weight.most_common(1)[0][0]


def _first_pair(rows: list[list[str]]) -> int | None:
    """Find where a two-column spectrum begins: lines such as "Scans,62" are as wide as it is."""
    placed = [is_position(cells[0]) for cells in rows]
    paired = (i - 1 for i in range(1, len(rows)) if placed[i - 1] and placed[i] and rows[i][1:])
    start = next(paired, None)
    if start is None or sum(placed[start:]) < min(10, (len(rows) - start) / 2):
        return None
    if start > 1 and not rows[start - 1][0][:1].isalnum() and not _is_header(rows[start - 1]):
        name, *values = rows[start - 2]
        if names_axis(name) and span(values) == 1 and not is_number(values[0]):
            return start - 2  # units, or a value without a position, follow the header
    for above in range(start - 1, max(start - 3, -1), -1):
        if span(rows[above]) == 2:
            name, value = rows[above][:2]
            nearest = above == start - 1
            if (nearest or not is_number(value)) and _is_header(rows[above]):
                return above
            # This is a header, or a mistyped row that must be reported and not skipped.
            if nearest and not (name and is_number(value) and not name[0].isdigit()):
                return above
    return start


def _axis_header(rows: list[list[str]], width: int) -> int | None:
    """Find a header that names the axis below settings, which may hold numbers and be as wide."""
    for i, cells in enumerate(rows):
        placed = [is_number(row[0]) and span(row) > 1 for row in rows[i : i + 4]]
        if placed[:2] == [True, True]:
            break
        apart = i == 0 or span(rows[i - 1]) != width or rows[i - 1][0].endswith(":")
        named = span(cells) >= width and names_axis(cells[0]) and not cells[0].endswith(":")
        if apart and named and any(placed) and not is_bracketed(cells[0]):
            return i
    return None


def _first_row(rows: list[list[str]], width: int, spectral: bool) -> int:
    """Find the header or, without one, the first row of numbers."""
    if spectral and width == 2 and (start := _first_pair(rows)) is not None:
        return start
    if spectral and (start := _axis_header(rows, width)) is not None:
        return start
    prose: list[int] = []  # wide rows of words: the first is the header, unless a better follows
    for i, (cells, below) in enumerate(zip(rows, [*rows[1:], [""]], strict=True)):
        filled = sum(map(bool, cells))
        if filled <= width / 2 and is_number(cells[0]) and is_number(below[0]):
            return (*prose, i)[0]  # a row that has lost its values is no title
        if _is_header(cells) and (filled > 2 or span(cells) >= width):
            return i
        if filled <= width / 2 and not (span(cells) == width == 2 and not cells[0]):
            if spectral and _lists_positions(cells):
                return (*prose, i)[0]
        elif span(cells) < width and not _ends_in_numbers(cells):
            if len(cells) == width - 1 and _lacks_header(below, width, spectral):
                prose.append(i)  # R leaves out the header of its row names
        elif any(map(is_number, cells)) or _ends_in_numbers(cells):
            return (*prose, i)[0]
        else:
            prose.append(i)
    return (*prose, 0)[0]


def _ends_in_numbers(cells: list[str]) -> bool:
    return span(cells) > 1 and all(map(spell, cells[span(cells) - 2 : span(cells)]))


def _lists_positions(cells: list[str]) -> bool:
    """Whether a row names a few bands, and so is a header even if the rows below are far wider."""
    return sum(map(is_position, cells)) > max(2, span(cells) / 2)


def _is_header(cells: list[str]) -> bool:
    """Whether a row opens as only a header does."""
    if cells[0] == "#" and not any(map(is_position, cells[-3:])):
        return False  # it may open a comment
    units = all(map(is_bracketed, filter(None, cells)))
    return span(cells) > 1 and (names_samples(cells[0]) or names_axis(cells[0])) and not units


def _lacks_header(cells: list[str], width: int, spectral: bool) -> bool:
    """Whether a row holds data, so that the short row above it is its header."""
    if span(cells) < width or not any(map(is_number, cells)):
        return False
    return not spectral or is_position(cells[0]) or not all(c.isdigit() for c in cells[-2:])
