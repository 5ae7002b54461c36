"""Which closing rows of a table are no data."""

import re

from xpls.io.tables.cells import is_number, is_position, span
from xpls.io.tables.layout import TableLayout
from xpls.io.tables.numbers import MISSING
from xpls.io.tables.rows import Row

_SUMMARY = re.compile(
    r"(?:(?:grand )?totals?|sum|summe|mean|average|avg|median|min|max|sd|std|st\.? ?dev|count):?",
    re.IGNORECASE,
)
_PROSE = re.compile(r"^\W|:$|: |\S \S+ \S|^(?:end|eof)\b", re.IGNORECASE)
_END = re.compile(r"^\W*(?:end|eof)\b", re.IGNORECASE)


def trim_footer(layout: TableLayout, block: list[Row]) -> tuple[list[str], list[str]]:
    """Take the footer off a table's last rows; give its lines, and notes on the doubtful."""
    lines, notes = [], []
    if layout.orientation == "columns":
        for _ in range(_count_settings(layout, block)):
            lines.append(" ".join(layout.splitter.cells(block.pop())).strip()[:200])
    while block and block[-1].number > layout.first_row and is_footer(layout, block[-1]):
        row = block.pop()
        cells = layout.splitter.cells(row)
        lines.append(" ".join(cells).strip()[:200])
        # A summary, or a remark that is padded like a row, could be a sample after all.
        padded = len(cells) >= len(layout.names) and not cells[-1]
        if _is_summary(layout, cells) or (padded and re.match(r"\W?\w", lines[-1])):
            notes.append(
                f"Row {row.number} ({lines[-1][:30]!r}) was left out as a footer. Pass skipfooter= "
                "with the number of footer lines, or 0, to confirm or correct that."
            )
    return lines[::-1], notes[::-1]


def _count_settings(layout: TableLayout, block: list[Row]) -> int:
    """Count the rows of settings that follow the last row of values, after a gap or an end mark."""
    for count, row in enumerate(reversed(block)):
        cells = layout.splitter.cells(row)
        if is_number(next(filter(None, cells), "")) and sum(map(is_number, cells[:9])) > 1:
            rest = block[len(block) - count :]
            # They open with a title, where responses or a band would have a value for each sample.
            if not rest or any(map(is_number, layout.splitter.cells(rest[0])[1:])):
                return 0
            spaced = rest[0].number > row.number + 1
            if spaced and any(is_footer(layout, line) for line in rest[1:]):
                return count
            narrow = all(span(layout.splitter.cells(line)) < len(layout.names) for line in rest[1:])
            return count if rest[1:] and narrow and _END.search(rest[0].text) else 0
    return 0


def is_footer(layout: TableLayout, row: Row) -> bool:
    """Whether a row is prose or a summary. A row that was cut short is neither."""
    cells = layout.splitter.cells(row)
    filled, width = [cell for cell in cells if cell] or [""], len(layout.names)
    if _is_summary(layout, cells):
        return True
    if is_position(filled[0]) or _shape(filled[0]) == _shape(layout.first_label):
        return False
    if layout.orientation != "rows" and width == 2:
        return not filled[0][:1].isdigit()
    if layout.splitter.sep == " ":  # prose falls into any number of cells
        values = sum(is_number(cell) or cell in MISSING for cell in filled)
        wordy = values < len(filled) / 2 and (len(cells) != width or not values)
        return wordy and bool(_PROSE.search(" ".join(filled)))
    sparse = len(filled) == 1 or (len(cells) != width and not any(map(is_number, filled[1:])))
    return sparse and bool(_PROSE.search(filled[0]))


def _is_summary(layout: TableLayout, cells: list[str]) -> bool:
    labels = cells[:1] + cells[layout.index or 0 :][:1]
    return any(map(_SUMMARY.fullmatch, labels))


def _shape(label: str) -> str:
    """What is left of an identifier without its particular letters and digits."""
    return re.sub(r"[^\W\d]+", "a", re.sub(r"\d+", "0", label))
