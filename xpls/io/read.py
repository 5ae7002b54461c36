"""Spectra from files, as people and instruments save them."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from xpls.core.arrays import Floats
from xpls.core.messages import check_choice, check_count
from xpls.io.axes import resample
from xpls.io.contents import naming
from xpls.io.files import PathLike, list_files
from xpls.io.gather import gather
from xpls.io.input_file import InputFile
from xpls.io.instruments.envi import is_cube, open_cube
from xpls.io.read_options import ReadOptions
from xpls.io.references import join_by_position, join_references, read_references


def read_spectra(
    path: PathLike | Iterable[PathLike],
    references: PathLike | pd.DataFrame | None = None,
    chunks: int | Literal["auto"] | Mapping[str, int] | None = None,
    *,
    grid: ArrayLike | None = None,
    units: str | None = None,
    format: str | None = None,
    encoding: str | None = None,
    sep: str | None = None,
    decimal: Literal[".", ","] | None = None,
    thousands: Literal[",", ".", ""] | None = None,
    skiprows: int | None = None,
    skipfooter: int | None = None,
    header: bool | None = None,
    orientation: Literal["rows", "columns", "long"] | None = None,
    index_col: str | int | Literal[False] | None = None,
    bands: Iterable[str | float] | None = None,
    na_values: Iterable[str | float] | None = None,
    as_text: Iterable[str] | None = None,
    sheet: str | None = None,
    block: str | None = None,
    variable: str | None = None,
    channel: str | Iterable[str] | None = None,
    repeated_bands: Literal["mean"] | None = None,
    reference_options: Mapping[str, Any] | None = None,
    join: Literal["identifier", "position"] | None = None,
) -> xr.Dataset:
    r"""Read spectra from tables or instrument files into a Dataset that `fit` takes.

    Most files need no options: the arguments from `format` on overrule what is detected, and the
    attributes record what was used. An option that does not apply to the files is refused.

    Parameters
    ----------
    path
        A file, a folder, a zip archive, a pattern such as ``"scans/**/*.csv"``, or a list of these.
    references
        A table of laboratory values, joined on the sample identifier. Replicate scans share a row.
    chunks
        Leave the spectra on disk, in dask chunks of so many samples, or "auto".
    grid
        Positions (band) to resample every file on, by linear interpolation.
    units
        The axis's units, such as "nm", or "cm-1" for a wavenumber. Nothing is converted.
    format
        The kind of file: "text", "xlsx", "xls", "parquet", "matlab", "rdata", "jcamp", "spc",
        "opus", "omnic", "renishaw", "asd", "svc", "foss" or "envi".
    encoding
        The text encoding, such as "cp1250".
    sep
        The character between cells; " " stands for any run of spaces and tabs.
    decimal, thousands
        The marks inside numbers; ``thousands=""`` stands for none.
    skiprows, skipfooter
        How many lines come before the header, and after the last row of values.
    header
        Whether the first row names the columns.
    orientation
        Whether each spectrum is one of the "rows" or one of the "columns", or the table is
        "long", with a row for each sample and band.
    index_col
        The column that labels the rows, by name or by position from 0: the sample identifiers
        or, in the other orientations, the axis. False if there is none.
    bands
        The headers, or their numbers, that make up the spectrum; empty if there is none.
    na_values
        More cells to read as missing, such as "<0.1" or -999.
    as_text
        Columns to keep as typed, though they hold numbers.
    sheet
        The name of a workbook's sheet.
    block
        The block of an OPUS file, such as "a" for absorbance or "sm" for the single channel,
        or the number from "1" of a block of a JCAMP-DX file.
    variable
        The matrix or table to read from a MATLAB or R file that holds several.
    channel
        The channel of a scan to read instead of its result, such as "Dark", or the columns to
        read from a table with spectra in columns.
    repeated_bands
        "mean" averages the bands that share a position, which are otherwise refused.
    reference_options
        Arguments as above for the reference table, such as ``{"sheet": "Lab"}``.
    join
        "position" pairs the references with the spectra row by row, and not by "identifier".

    Returns
    -------
    xarray.Dataset
        `spectra` (sample, wavelength), or (sample, wavenumber) where the file says so, and a
        variable (sample) for each other column, all in file order. `sample` is text. An ENVI
        cube gives `spectra` (y, x, wavelength), and is always lazy.

    Raises
    ------
    ValueError
        If a file is ambiguous or damaged. The message names the place and the remedy.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "wheat.csv")
    ...     _ = file.write_text("ID;protein;1100 nm;1102 nm\n007;11,5;0,31;0,32\n")
    ...     ds = read_spectra(file)
    >>> ds.spectra.sel(sample="007").values, ds.protein.values, ds.attrs["decimal"]
    (array([0.31, 0.32]), array([11.5]), ',')
    """
    options = ReadOptions.given(
        format=format,
        encoding=encoding,
        sep=sep,
        decimal=decimal,
        thousands=thousands,
        skiprows=skiprows,
        skipfooter=skipfooter,
        header=header,
        orientation=orientation,
        index_col=index_col,
        bands=bands,
        units=units,
        na_values=na_values,
        as_text=as_text,
        sheet=sheet,
        block=block,
        variable=variable,
        channel=channel,
        repeated_bands=repeated_bands,
    )
    size = _chunk_size(chunks)
    options = replace(options, grid=_positions(grid), lazy=size is not None)
    if join is not None:
        check_choice("join", join, ("identifier", "position"))
    if references is None and (reference_options or join):
        raise ValueError(f"{'join' if join else 'reference_options'}= needs references=.")
    lab = references if isinstance(references, pd.DataFrame | None) else _one_file(references)
    lab_options = ReadOptions.given(**reference_options or {})
    table = None if lab is None else read_references(lab, lab_options, keyed=join != "position")
    files = list_files(path, lab if isinstance(lab, InputFile) else None)

    with naming(files[0]):
        if len(files) == 1 and (format or "envi") == "envi" and is_cube(files[0]):
            if table is not None:
                raise ValueError("A cube has no sample identifiers to join references= on.")
            cube = open_cube(files[0], options, None if isinstance(size, str) else size)
            return cube if options.grid is None else resample(cube, options.grid)
    ds, named = gather(files, options, size)
    if table is None:
        return ds
    if join == "position":
        return join_by_position(ds, table, named=named)
    return join_references(ds, table, named=named)


def _one_file(path: PathLike) -> InputFile:
    first, *more = list_files(path)
    if more:
        raise ValueError(f"references= takes one file, such as {str(first)!r}, and not several.")
    return first


def _chunk_size(chunks: object) -> int | str | None:
    """Take samples a chunk, also as xarray spells them."""
    if isinstance(chunks, Mapping):
        if others := chunks.keys() - {"sample"}:
            raise ValueError(f"Chunks hold whole spectra: give 'sample' only, not {others}.")
        chunks = chunks.get("sample", "auto")
    if chunks is None or chunks == "auto":
        return "auto" if chunks else None
    check_count("chunks, unless it is 'auto',", chunks)
    return int(str(chunks))


def _positions(grid: ArrayLike | None) -> Floats | None:
    if grid is None:
        return None
    positions = np.array(grid, dtype=float)
    if positions.ndim != 1 or not positions.size or not np.isfinite(positions).all():
        raise ValueError("grid must list positions, such as numpy.arange(1100, 2500, 2).")
    return positions
