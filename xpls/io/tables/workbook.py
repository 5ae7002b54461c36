"""Excel workbooks, whose sheets are written out as text and then read like any table."""

import datetime
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from xpls.core.messages import check_choice, listing, require
from xpls.io.contents import Contents, Held, library_errors
from xpls.io.read_options import ReadOptions
from xpls.io.tables.layout import detect_layout
from xpls.io.tables.rows import Text, hide
from xpls.io.tables.table import open_table

MAX_UNPACKED = 1_000_000_000
MAX_CELLS = 50_000_000


def open_workbook(path: Path, options: ReadOptions) -> Contents:
    """Open the sheet that `sheet=` names, or the only one that fits."""
    sheets = _filled_sheets(path, options)
    if not sheets:
        raise ValueError(
            f"Sheet {options.sheet!r} is empty." if options.sheet else "No sheet is filled."
        )
    tables: dict[str, Contents] = {}
    refusals: list[str] = []
    for name, text in sheets.items():
        try:
            tables[name] = _read_sheet(Text(path, sheet=text), options)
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


def _read_sheet(text: Text, options: ReadOptions) -> Contents:
    table = open_table(detect_layout(text, options), options)
    return replace(table, load=Held(table.load(0, table.count))) if table.axis else table


def _filled_sheets(path: Path, options: ReadOptions) -> dict[str, str]:
    with library_errors("an xlsx workbook"), zipfile.ZipFile(path) as archive:
        # zipfile stops at the size that an entry declares, so the sum can be trusted.
        unpacked = sum(entry.file_size for entry in archive.infolist())
    if unpacked > MAX_UNPACKED:
        raise ValueError(
            f"The workbook unpacks to {unpacked:,} bytes, and the limit is {MAX_UNPACKED:,}. "
            "Save the sheet as CSV, which has no such limit."
        )
    with _workbook(path, results=True) as book:
        names = [sheet.title for sheet in book.worksheets]
        if options.sheet is not None:
            check_choice("sheet", options.sheet, names)
            names = [options.sheet]
        texts = {name: _write_out(path, book[name], options.decimal or ".") for name in names}
    return {name: text for name, text in texts.items() if text.strip()}


@contextmanager
def _workbook(path: Path, *, results: bool) -> Iterator[Any]:
    openpyxl = require("openpyxl", "io")
    # Given a path, openpyxl would go by its suffix. Its warnings concern styles and extensions.
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")
        with library_errors("an xlsx workbook"):
            book = openpyxl.load_workbook(file, read_only=True, data_only=results)
        with closing(book):
            yield book


def _rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some programs declare too few, and rows would be cut
    with library_errors("an xlsx workbook"):
        yield from sheet.iter_rows()


def _write_out(path: Path, sheet: Any, decimal: str) -> str:
    lines: list[str] = []
    blanks: set[tuple[int, int]] = set()
    count = 0
    for cells in _rows(sheet):
        if (count := count + max(1, len(cells))) > MAX_CELLS:
            raise ValueError(
                f"Sheet {sheet.title!r} spans more than the limit of {MAX_CELLS:,} cells. "
                "Save it as CSV, which has no such limit."
            )
        texts = ["" if cell.value is None else _as_typed(cell, decimal) for cell in cells]
        if "" in texts:
            blanks.update((c.row, c.column) for c in cells if _lacks_value(c))
        lines.append("\t".join(texts).rstrip("\t"))
    if blanks:
        _check_formulas(path, sheet.title, blanks)
    return "\n".join(lines)


def _lacks_value(cell: Any) -> bool:
    """Whether a cell is stored without a value; a formula whose result is "" has type "str"."""
    return cell.value is None and hasattr(cell, "row") and cell.data_type == "n"


def _check_formulas(path: Path, name: str, blanks: set[tuple[int, int]]) -> None:
    """Refuse a formula that was never calculated, which would pass for a missing value."""
    with _workbook(path, results=False) as book:
        for cells in _rows(book[name]):
            for cell in cells:
                if cell.data_type == "f" and (cell.row, cell.column) in blanks:
                    raise ValueError(
                        f"Sheet {name!r}: row {cell.row}, column {cell.column} holds a formula "
                        "with no result. Open the workbook in a spreadsheet and save it again."
                    )


def _as_typed(cell: Any, decimal: str) -> str:
    value = cell.value
    if isinstance(value, float):
        return repr(value).replace(".", decimal)
    if isinstance(value, int) and not isinstance(value, bool):
        zeros = re.fullmatch("0+", cell.number_format or "")  # 7 shown as 007
        return str(value).zfill(len(zeros[0]) if zeros else 0)
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return hide(str(value), "\t")
