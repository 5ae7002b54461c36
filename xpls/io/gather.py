"""Opened files as one Dataset that netCDF and Zarr can hold."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from xpls.core.arrays import Floats
from xpls.core.messages import listing, suggestion, warn
from xpls.io.axes import on_grid, same_positions
from xpls.io.contents import Column, Contents, FileAxis, naming
from xpls.io.input_file import InputFile
from xpls.io.read_options import ReadOptions
from xpls.io.readers import FORMATS, check_options, open_file
from xpls.io.stack import FileSpectra, stack

_MOST_WARNINGS = 5
_NO_SPECTRA = (
    "No header reads as a band, such as 1100 or X1100. If there are spectra, pass bands=, "
    "orientation= or skiprows=."
)


def gather(
    paths: list[InputFile], options: ReadOptions, chunks: int | str | None
) -> tuple[xr.Dataset, bool]:
    """Read files into one Dataset; also say whether they name all their samples."""
    files: list[Contents] = []
    sources = []
    axes: dict[tuple[bytes, str, str | None], tuple[FileAxis, list[InputFile]]] = {}
    for path in paths:
        stamp, contents = path.stamp(), open_file(path, options)
        if contents.axis is None:
            if len(paths) > 1 or options.grid is not None:
                raise ValueError(f"{path}: {_NO_SPECTRA} If not, leave it out with a pattern.")
            return _without_spectra(path, contents, options), contents.samples is not None
        # Thousands of files share one axis, and what a library has loaded is let go.
        key = contents.axis.values.tobytes(), contents.axis.dim, contents.axis.units
        axis, users = axes.setdefault(key, (contents.axis, []))
        users.append(path)
        let_go = options.lazy and len(paths) > 1 and not contents.on_disk
        load = None if let_go else contents.load
        sources.append(FileSpectra(path, stamp, contents.count, axis, load, options))
        files.append(replace(contents, axis=axis, load=sources[-1].read))
    with naming(paths[0]):
        check_options(options, (str(file.found["format"]) for file in files))
    axis = _common_axis(list(axes.values()), options.grid)
    if options.lazy and len(paths) == 1 and not files[0].on_disk:
        files[0].notes.append(
            "Only plain tables and ENVI cubes can be read in parts; this was read whole."
        )

    spectra = stack(sources, axis.values.size, chunks)
    ds = _labels(paths, files, options, taken={axis.dim})
    quantities = {file.quantity for file in files}
    attrs = {"long_name": files[0].quantity} if len(quantities) == 1 and files[0].quantity else {}
    stated = {file.quantity for file in files if file.quantity and _states_quantity(file)}
    if len(stated) > 1:
        warn(
            f"The files hold different quantities ({listing(sorted(stated))}); none was converted."
        )
    ds.coords[axis.dim] = axis.coordinate()
    ds["spectra"] = ("sample", axis.dim), spectra, attrs
    named = all(file.samples is not None or file.count == 1 for file in files)
    return ds[["spectra", *(name for name in ds.data_vars if name != "spectra")]], named


def _states_quantity(file: Contents) -> bool:
    """Whether the quantity is surely one: the header of a table's lone column may be a name."""
    return "channel" in file.found or "bands" not in FORMATS[str(file.found["format"])].options


def _without_spectra(path: InputFile, contents: Contents, options: ReadOptions) -> xr.Dataset:
    with naming(path):
        check_options(options, [str(contents.found["format"])])
        if options.units or options.repeated_bands:
            raise ValueError(f"There is no axis for units= or repeated_bands=. {_NO_SPECTRA}")
    if options.bands != ():
        contents.notes.append(f"{_NO_SPECTRA} Pass bands=[] to read a table without spectra.")
    return _labels([path], [contents], options, taken=set())


def _labels(
    paths: list[InputFile], files: list[Contents], options: ReadOptions, taken: set[str]
) -> xr.Dataset:
    """All but the spectra: identifiers, per-sample variables, and the record of the guesses."""
    report(paths, files)
    samples = [
        sample
        for path, file in zip(paths, files, strict=True)
        for sample in file.samples or _made_up_names(path, file.count, alone=len(paths) == 1)
    ]
    ds = xr.Dataset(coords={"sample": as_text(samples)}, attrs=_record(paths, files))
    names = list(dict.fromkeys(name for file in files for name in file.columns))
    if absent := sorted(set(options.as_text) - {*names, files[0].found.get("index_col")}):
        raise ValueError(
            f"as_text names {absent[0]!r}, which is no column. {suggestion(absent[0], names)}"
        )
    for name in names:
        add_variable(ds, name, _joined(name, paths, files), {"spectra", *taken})
    if len(paths) > 1:
        origins = np.repeat(as_text(path.name for path in paths), [file.count for file in files])
        ds.coords["source_file" if "file" in ds else "file"] = "sample", origins
    return ds


def report(paths: list[InputFile], files: list[Contents]) -> None:
    """Give the files' notes as warnings: a few, however many files there are."""
    noted: dict[str, list[InputFile]] = defaultdict(list)
    for path, file in zip(paths, files, strict=True):
        for note in file.notes:
            noted[note].append(path)
    most = _MOST_WARNINGS if len(paths) > 1 else len(noted)
    for note, (path, *more) in list(noted.items())[:most]:
        warn(f"{path}{f' and {len(more)} more files' if more else ''}: {note}")
    if rest := {path.name: None for users in list(noted.values())[most:] for path in users}:
        warn(f"There are more warnings for {listing(rest)}. Read one of them alone to see its own.")


def as_text(cells: Iterable[str]) -> NDArray[np.object_]:
    """Text as an array that Zarr stores with no fixed width, and netCDF without a NUL."""
    return np.array([cell.replace("\x00", "\ufffd") for cell in cells], dtype=object)


def add_variable(ds: xr.Dataset, name: str, values: NDArray[Any], taken: Collection[str]) -> None:
    """Add a per-sample variable, under another name only if its own cannot be stored."""
    stored = re.sub(r"[/\\\x00-\x1f]|^\.+|^__", "_", name)
    while stored in ds.variables or stored in taken:
        stored += "_"
    if stored != name:
        warn(f"The column {name!r} is read as {stored!r}: its name is taken or cannot be stored.")
    ds[stored] = "sample", values, {"long_name": name} if stored != name else {}


def _made_up_names(path: InputFile, count: int, *, alone: bool) -> list[str]:
    if count == 1:
        return [path.plain_name.stem]
    return [f"{i}" if alone else f"{path.plain_name.stem}:{i}" for i in range(1, count + 1)]


def _joined(name: str, paths: list[InputFile], files: list[Contents]) -> NDArray[Any]:
    """One column across the files; it is missing in those that lack it."""
    columns = [
        file.columns.get(name) or Column([""] * file.count, np.full(file.count, np.nan))
        for file in files
    ]
    numbers = [column.numbers for column in columns if column.numbers is not None]
    if len(numbers) == len(columns):
        return np.concatenate(numbers)
    if any(part.dtype.kind == "f" and not np.isnan(part).all() for part in numbers):
        worded = [p.name for p, c in zip(paths, columns, strict=True) if c.numbers is None]
        raise ValueError(
            f"The column {name!r} holds text in {listing(worded)} and numbers in other files. "
            f"Correct it, or pass na_values= or as_text=[{name!r}]."
        )
    return as_text(cell for column in columns for cell in column.cells)


def _record(paths: list[InputFile], files: list[Contents]) -> dict[str, str | int]:
    """The guesses by their arguments' names; where files differ, each value that was met."""
    more = f" and {len(paths) - 1} more files" if len(paths) > 1 else ""
    record: dict[str, str | int] = {"source": f"{paths[0]}{more}"}
    for key in dict.fromkeys(key for file in files for key in file.found):
        values = list(dict.fromkeys(file.found[key] for file in files if key in file.found))
        if len(values) > 1 and key in ("title", "footer"):
            continue
        value = values[0] if len(values) == 1 else listing(values)
        if value != "":
            record[key] = value
    return record


def _common_axis(axes: list[tuple[FileAxis, list[InputFile]]], grid: Floats | None) -> FileAxis:
    """The axis that all files share, to the rounding of float32, or else the grid."""
    axes = sorted(axes, key=lambda group: -len(group[1]))
    first = axes[0][0]
    units = list(dict.fromkeys(axis.units for axis, _ in axes if axis.units))
    if len(units) > 1 or any(axis.dim != first.dim for axis, _ in axes):
        raise ValueError(
            f"The files' axes are in different units:\n{_described(axes)}\nRead each kind on its "
            "own, or pass units= if some files merely do not state theirs."
        )
    common = replace(first, units=units[0] if units else None)
    if grid is not None:
        for axis, paths in axes:
            with naming(paths[0]):  # refused now, and not in the middle of a long computation
                on_grid(np.zeros((1, axis.values.size)), axis, grid)
        return replace(common, values=grid)
    if odd := [group for group in axes[1:] if not same_positions(group[0], first)]:
        raise ValueError(
            f"The files' axes differ:\n{_described([axes[0], *odd])}\n"
            "Pass grid= with the positions to resample them on."
        )
    return common


def _described(axes: list[tuple[FileAxis, list[InputFile]]]) -> str:
    lines = [f"  {axis}: {listing(path.name for path in paths)}" for axis, paths in axes[:8]]
    rest = [path.name for _, paths in axes[8:] for path in paths]
    return "\n".join(lines + [f"  yet others: {listing(rest)}"] * bool(rest))
