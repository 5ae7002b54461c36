"""A table, whichever way round, as spectra and per-sample columns."""

from dataclasses import replace

from xpls.io.contents import Contents
from xpls.io.input_file import InputFile
from xpls.io.read_options import ReadOptions
from xpls.io.tables.encoding import open_as_text
from xpls.io.tables.in_columns import open_columns
from xpls.io.tables.in_rows import open_rows
from xpls.io.tables.layout import TableLayout, detect_layout
from xpls.io.tables.long import open_long

_OPENERS = {"rows": open_rows, "columns": open_columns, "long": open_long}


def open_text(file: InputFile, options: ReadOptions) -> Contents:
    """Open a file of delimited text."""
    text, notes = open_as_text(file, options.encoding)
    layout = detect_layout(text, options)
    table = open_table(layout, options)
    found = {"encoding": text.encoding, "sep": layout.splitter.sep, **table.found}
    return replace(table, found=found, notes=notes + table.notes)


def open_table(layout: TableLayout, options: ReadOptions) -> Contents:
    """Read a table's labels in one pass, and leave its spectra for later."""
    contents, rows = _OPENERS[layout.orientation](layout, options)
    index = layout.index
    found: dict[str, str | int] = {
        "decimal": layout.notation.decimal,
        "thousands": layout.notation.thousands or "",
        "skiprows": (layout.header_row or layout.first_row) - 1,
        "header": str(layout.header_row is not None),
        "orientation": layout.orientation,
        "index_col": "" if index is None else layout.names[index] or index,
        "title": "\n".join(layout.titles).replace("\x00", ""),
        "footer": "\n".join(rows.footer).replace("\x00", ""),
    }
    notes = layout.notes + rows.notes + contents.notes
    return replace(contents, found=found | contents.found, notes=notes)
