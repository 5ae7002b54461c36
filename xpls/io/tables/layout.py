"""What each row and column of a table is, judged from its head."""

import re
from dataclasses import dataclass

from xpls.core.messages import suggestion
from xpls.io.read_options import ReadOptions
from xpls.io.tables.cells import is_number, names_axis, names_samples, states_axis
from xpls.io.tables.head import Head, read_head
from xpls.io.tables.header_rows import column_names, header_rows, titled_names
from xpls.io.tables.numbers import MISSING, Notation, detect_notation
from xpls.io.tables.orientation import axis_column, column_cells, detect_orientation, has_header
from xpls.io.tables.rows import CellSplitter, Row, Text

_EVIDENCE = 4000  # cells that are asked for the decimal mark
_POINT_FRACTION = re.compile(r"-?\d+\.\d{4,}")


@dataclass(frozen=True)
class TableLayout:
    """How to read a table's rows.

    `names` has an entry for each column, empty where the header has none. `index` is the column
    that labels the rows: with sample identifiers if the `orientation` is "rows", and otherwise
    with the axis. `heading` is what the header says about the axis. `beside_header` are the rows
    just above and below it, which may name the samples.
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
    orientation: str
    heading: str
    beside_header: list[list[str]]
    notes: list[str]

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
    decimal = notation.decimal
    headed = has_header(head, decimal, options)
    if headed and len(head.cells) < 2:
        raise ValueError("There is only one row. A table needs a header and a row of values.")
    named, top = header_rows(head, decimal) if headed else (0, 0)
    rows = head.cells[top:]
    names = column_names(head, named, decimal) if headed else titled_names(head)
    if options.sep is None and not (headed and len(head.cells[0]) >= head.width):
        _check_commas(head, rows)

    header, below = names if headed else None, head.cells[:named] + head.cells[named + 1 : top]
    index = _given_index(names, options.index_col)
    axis = axis_column(header, rows, decimal) if index is None else index
    if options.orientation is None and (options.bands == () or options.index_col is False):
        orientation = "rows"
    else:
        orientation = options.orientation or detect_orientation(header, rows, axis, decimal)
    if not headed and orientation == "rows" and options.header is None:
        raise ValueError(
            f"Row {head.row_numbers[0]} looks like values rather than a header, and the first "
            "column is no axis. Pass header=False to number the bands if each row is a spectrum, "
            "header=True if that row holds the bands, orientation='columns' with index_col=False "
            "if each column is a spectrum, or orientation='long' if each row is one value."
        )
    if options.index_col is None:
        index = _sample_column(names, rows, headed) if orientation == "rows" else axis
        if orientation == "long" and not names_axis(names[axis]):
            index = max(0, len(names) - 2)  # the axis comes just before the values
    stated = index is not None and (orientation != "rows" or names_axis(names[index]))
    return TableLayout(
        text,
        head.splitter,
        notation,
        head.titles + [" ".join(cells).strip() for cells in below],
        header_row=head.row_numbers[0] if headed else None,
        first_row=head.row_numbers[top],
        first_label=rows[0][0],
        names=names,
        index=index,
        orientation=orientation,
        heading=_heading(names, below, index or 0) if stated else "",
        beside_header=[*below, head.above] if orientation == "columns" else [],
        notes=head.notes,
    )


def _heading(names: list[str], below: list[list[str]], index: int) -> str:
    """The name of the axis, with its units from a row that is no second axis."""
    units = [cells for cells in below if not any(map(is_number, cells))]
    return " ".join([names[index], *column_cells(units, index)])


def _notation(head: Head, options: ReadOptions) -> Notation:
    # A header may keep its points where the values have commas, so it is asked last.
    rows = list(zip(head.row_numbers, head.cells, strict=True))[1:] or [(1, [])]
    # Without a comma anywhere, one long fraction settles it.
    settled = [(n, row[-1]) for n, row in rows[:5] if row and _POINT_FRACTION.fullmatch(row[-1])]
    if settled and not any("," in "".join(row) for row in head.cells):
        return detect_notation(settled, head.splitter.sep, options)
    stride = 1 + len(rows) * head.width // _EVIDENCE
    cells = [(number, cell) for number, row in rows for cell in row[:10] + row[10::stride]]
    if not any(is_number(cell) and not cell.isdigit() for _, cell in cells):
        cells += [(head.row_numbers[0], cell) for cell in head.cells[0][:_EVIDENCE]]
    return detect_notation(cells, head.splitter.sep, options)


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
    first = column_cells(rows, 0)
    measured = sum(is_number(cell) and not cell.isdigit() for cell in first) > len(first) / 2
    if headed and (not names[0] or states_axis(names[0])):
        # A map opens with two unnamed columns, its positions.
        mapped = names[1:2] == [""] and all(map(is_number, first + column_cells(rows, 1)))
        counted = all(re.fullmatch(r"\d+([.,]0)?", cell) for cell in first)  # pandas writes 7.0
        return 0 if any(first) and (counted or not measured) and not mapped else None
    worded = any(re.fullmatch(r"0\d+", c) or not (c in MISSING or is_number(c)) for c in first)
    position = headed and is_number(names[0])
    repeated = headed and len(set(first)) < len(first)
    return 0 if worded and not (measured or position or repeated) else None
