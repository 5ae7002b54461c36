"""Parquet, through `pyarrow`."""

from xpls.core.messages import require
from xpls.io.contents import Contents, library_errors
from xpls.io.input_file import InputFile
from xpls.io.read_options import ReadOptions
from xpls.io.workspaces.frames import read_frame


def open_parquet(file: InputFile, options: ReadOptions) -> Contents:
    """Read the table, with the index that pandas saved as its first column."""
    parquet = require("pyarrow.parquet", "parquet")
    with library_errors("Parquet"), file.open() as stream:
        table = parquet.ParquetFile(stream).read()
        saved = (table.schema.pandas_metadata or {}).get("index_columns", [])
        nested = [field.name for field in table.schema if field.type.num_fields]
        frame = table.to_pandas()
    if nested:
        raise ValueError(f"The column {nested[0]!r} holds lists. Save a column for each band.")
    # pandas saves a range of numbers as a description, which counts only if it says something.
    ranges = [index for index in saved if isinstance(index, dict)]
    if saved and not any(r["name"] is None and (r["start"], r["step"]) == (0, 1) for r in ranges):
        unnamed = frame.index.names == [None]
        frame = frame.reset_index(names="" if unnamed else None, allow_duplicates=True)
    if not frame.columns.is_unique:
        raise ValueError("The table repeats a column's name. Give each its own.")
    columns = {str(name): column.to_numpy() for name, column in frame.items()}
    return read_frame(file, columns, options)
