"""Excel workbooks, whose sheets are written out as text and then read like any table."""

import datetime
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from typing import Any

from xpls.core.messages import check_choice, listing, require
from xpls.io.contents import Contents, Held, library_errors
from xpls.io.input_file import InputFile, check_unpacked_size, zip_entries
from xpls.io.read_options import ReadOptions
from xpls.io.tables.layout import detect_layout
from xpls.io.tables.rows import Text, hide
from xpls.io.tables.table import open_table

MAX_CELLS = 50_000_000


def open_xlsx(file: InputFile, options: ReadOptions) -> Contents:
    """Read an xlsx workbook, through `openpyxl`."""
    # zipfile stops at the size that an entry declares, so the sum can be trusted.
    check_unpacked_size(sum(entry.file_size for entry in zip_entries(file)))
    decimal = options.decimal or "."
    with _workbook(file, results=True) as book:
        names = [sheet.title for sheet in book.worksheets]
        return _open_sheet(file, names, lambda name: _write_out(file, book[name], decimal), options)


def open_xls(file: InputFile, options: ReadOptions) -> Contents:
    """Read a workbook of Excel 97 to 2003, through `python-calamine`."""
    calamine = require("python_calamine", "io")
    kind = "an xls workbook; other programs, and encrypted workbooks, use the same container"
    with library_errors(kind), file.open() as stream:
        book = calamine.CalamineWorkbook.from_filelike(stream)

    def write_out(name: str) -> str:
        with library_errors(kind):
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        return sheet_text(rows, options.decimal or ".")

    return _open_sheet(file, book.sheet_names, write_out, options)


def _open_sheet(
    file: InputFile, names: list[str], write_out: Callable[[str], str], options: ReadOptions
) -> Contents:
    """Open the sheet that `sheet=` names, or the only one that fits."""
    if options.sheet is not None:
        check_choice("sheet", options.sheet, names)
        names = [options.sheet]
    sheets = {name: text for name in names if (text := write_out(name)).strip()}
    if not sheets:
        raise ValueError(
            f"Sheet {options.sheet!r} is empty." if options.sheet else "No sheet is filled."
        )
    tables: dict[str, Contents] = {}
    refusals: list[str] = []
    for name, text in sheets.items():
        try:
            tables[name] = read_sheet(Text(file, sheet=text), options)
        except ValueError as error:
            refusals.append(f"Sheet {name!r}: {error}")
    fitting = [name for name, table in tables.items() if table.axis or len(sheets) == 1]
    if len(fitting) != 1:
        choice = f"Several sheets are filled: choose from {listing(fitting or sheets)} with sheet=."
        raise ValueError(" ".join([choice] * (len(sheets) > 1) + refusals[:3]))
    [name] = fitting
    table = tables[name]
    if others := [other for other in sheets if other != name]:
        table.notes.append(f"Sheet {name!r} was read, and not {listing(others)}. See sheet=.")
    return replace(table, found={"sheet": name, **table.found})


def read_sheet(text: Text, options: ReadOptions) -> Contents:
    """Read all of a table that is held as text."""
    table = open_table(detect_layout(text, options), options)
    if table.axis is None:
        return table
    return replace(table, load=Held(table.load(0, table.count)), on_disk=False)


def sheet_text(rows: Iterable[Iterable[object]], decimal: str = ".") -> str:
    """Write rows of values out as a sheet's text."""
    return "\n".join(
        "\t".join(_as_typed(value, decimal) for value in row).rstrip("\t") for row in rows
    )


@contextmanager
def _workbook(file: InputFile, *, results: bool) -> Iterator[Any]:
    openpyxl = require("openpyxl", "io")
    # Given a path, openpyxl would go by its suffix. Its warnings concern styles and extensions.
    with file.open() as stream, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")
        with library_errors("an xlsx workbook"):
            book = openpyxl.load_workbook(stream, read_only=True, data_only=results)
        with closing(book):
            yield book


def _rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some programs declare too few, and rows would be cut
    with library_errors("an xlsx workbook"):
        yield from sheet.iter_rows()


def _write_out(file: InputFile, sheet: Any, decimal: str) -> str:
    lines: list[str] = []
    blanks: set[tuple[int, int]] = set()
    count = 0
    for cells in _rows(sheet):
        if (count := count + max(1, len(cells))) > MAX_CELLS:
            raise ValueError(
                f"Sheet {sheet.title!r} spans more than the limit of {MAX_CELLS:,} cells. "
                "Save it as CSV, which has no such limit."
            )
        texts = ["" if cell.value is None else _as_shown(cell, decimal) for cell in cells]
        if "" in texts:
            blanks.update((c.row, c.column) for c in cells if _lacks_value(c))
        lines.append("\t".join(texts).rstrip("\t"))
    if blanks:
        _check_formulas(file, sheet.title, blanks)
    return "\n".join(lines)


def _lacks_value(cell: Any) -> bool:
    """Whether a cell is stored without a value; a formula whose result is "" has type "str"."""
    return cell.value is None and hasattr(cell, "row") and cell.data_type == "n"


def _check_formulas(file: InputFile, name: str, blanks: set[tuple[int, int]]) -> None:
    """Refuse a formula that was never calculated, which would pass for a missing value."""
    with _workbook(file, results=False) as book:
        for cells in _rows(book[name]):
            for cell in cells:
                if cell.data_type == "f" and (cell.row, cell.column) in blanks:
                    raise ValueError(
                        f"Sheet {name!r}: row {cell.row}, column {cell.column} holds a formula "
                        "with no result. Open the workbook in a spreadsheet and save it again."
                    )


def _as_shown(cell: Any, decimal: str) -> str:
    if type(cell.value) is int and (zeros := re.fullmatch("0+", cell.number_format or "")):
        return str(cell.value).zfill(len(zeros[0]))  # 7 shown as 007
    return _as_typed(cell.value, decimal)


def _as_typed(value: object, decimal: str) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0").replace(".", decimal)
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return hide(str(value), "\t")
