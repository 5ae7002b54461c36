"""Opened files as one Dataset that netCDF and Zarr can hold."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from xpls.core.arrays import Floats
from xpls.core.messages import listing, suggestion, warn
from xpls.io.contents import Column, Contents, FileAxis
from xpls.io.files import open_file
from xpls.io.read_options import ReadOptions
from xpls.io.stack import as_source, check_grid, stack

_MOST_WARNINGS = 5
_NO_SPECTRA = (
    "No header reads as a band, such as 1100 or X1100. If there are spectra, pass bands=, "
    "orientation= or skiprows=."
)


def gather(
    paths: list[Path], options: ReadOptions, chunks: int | str | None, grid: Floats | None
) -> tuple[xr.Dataset, bool]:
    """Read files into one Dataset; also say whether they name all their samples."""
    files: list[Contents] = []
    sources = []
    axes: dict[tuple[bytes, str, str | None], tuple[FileAxis, list[Path]]] = {}
    for path in paths:
        contents = open_file(path, options, whole=chunks is None)
        if contents.axis is None:
            if len(paths) > 1 or grid is not None:
                raise ValueError(f"{path}: {_NO_SPECTRA} If not, leave it out with a pattern.")
            return _without_spectra(path, contents, options), contents.samples is not None
        # Thousands of files share one axis, and what a library has loaded is let go.
        key = contents.axis.values.tobytes(), contents.axis.dim, contents.axis.units
        axis, users = axes.setdefault(key, (contents.axis, []))
        users.append(path)
        let_go = chunks is not None and len(paths) > 1
        sources.append(as_source(path, contents, axis, options, grid, let_go=let_go))
        files.append(replace(contents, axis=axis, load=sources[-1].load))
    axis = _common_axis(list(axes.values()), grid)
    if chunks is not None and len(paths) == 1 and files[0].found["format"] != "text":
        files[0].notes.append("Only text and ENVI cubes can be read in parts; this was read whole.")

    spectra = stack(sources, axis.values.size, chunks)
    ds = _labels(paths, files, options, taken={axis.dim})
    quantities = {file.quantity for file in files}
    attrs = {"long_name": files[0].quantity} if len(quantities) == 1 and files[0].quantity else {}
    stated = {f.quantity for f in files if f.quantity and f.found["format"] not in ("text", "xlsx")}
    if len(stated) > 1:
        warn(
            f"The files hold different quantities ({listing(sorted(stated))}); none was converted."
        )
    ds.coords[axis.dim] = axis.coordinate()
    ds["spectra"] = ("sample", axis.dim), spectra, attrs
    named = all(file.samples is not None or file.count == 1 for file in files)
    return ds[["spectra", *(name for name in ds.data_vars if name != "spectra")]], named


def _without_spectra(path: Path, contents: Contents, options: ReadOptions) -> xr.Dataset:
    if options.bands != ():
        contents.notes.append(f"{_NO_SPECTRA} Pass bands=[] to read a table without spectra.")
    return _labels([path], [contents], options, taken=set())


def _labels(
    paths: list[Path], files: list[Contents], options: ReadOptions, taken: set[str]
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
    for name in set(options.as_text) - {*names, files[0].found.get("index_col")}:
        raise ValueError(f"as_text names {name!r}, which is no column. {suggestion(name, names)}")
    for name in names:
        add_variable(ds, name, _joined(name, paths, files), {"spectra", *taken})
    if len(paths) > 1:
        origins = np.repeat(as_text(path.name for path in paths), [file.count for file in files])
        ds.coords["source_file" if "file" in ds else "file"] = "sample", origins
    return ds


def report(paths: list[Path], files: list[Contents]) -> None:
    """Give the files' notes as warnings: a few, however many files there are."""
    noted: dict[str, list[Path]] = defaultdict(list)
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


def _made_up_names(path: Path, count: int, *, alone: bool) -> list[str]:
    if count == 1:
        return [path.stem]
    return [f"{i}" if alone else f"{path.stem}:{i}" for i in range(1, count + 1)]


def _joined(name: str, paths: list[Path], files: list[Contents]) -> NDArray[Any]:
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


def _record(paths: list[Path], files: list[Contents]) -> dict[str, str | int]:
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


def _common_axis(axes: list[tuple[FileAxis, list[Path]]], grid: Floats | None) -> FileAxis:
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
            check_grid(paths[0], axis, grid)
        return replace(common, values=grid)
    if odd := [group for group in axes[1:] if not _same(group[0].values, first.values)]:
        raise ValueError(
            f"The files' axes differ:\n{_described([axes[0], *odd])}\n"
            "Pass grid= with the positions to resample them on."
        )
    return common


def _same(a: Floats, b: Floats) -> bool:
    return a.shape == b.shape and np.allclose(a, b, rtol=2e-7, atol=0)


def _described(axes: list[tuple[FileAxis, list[Path]]]) -> str:
    lines = [f"  {axis}: {listing(path.name for path in paths)}" for axis, paths in axes[:8]]
    rest = [path.name for _, paths in axes[8:] for path in paths]
    return "\n".join(lines + [f"  yet others: {listing(rest)}"] * bool(rest))
