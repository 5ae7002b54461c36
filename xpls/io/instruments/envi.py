"""ENVI cubes and spectral libraries, through `spectral`."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from dask.base import tokenize
from numpy.typing import NDArray

from xpls.core.messages import require
from xpls.io.contents import Contents, FileAxis, Held, library_errors
from xpls.io.read_options import ReadOptions

_STORED_ORDER = {"bsq": (2, 0, 1), "bil": (0, 2, 1), "bip": (0, 1, 2)}
_DATA_SUFFIXES = ("", ".img", ".dat", ".sli", ".hyspex", ".raw", ".bin", ".bsq", ".bil", ".bip")
_RECORDED = (
    "description",
    "interleave",
    "map info",
    "coordinate system string",
    "data ignore value",
    "reflectance scale factor",
)
_PER_BAND = {
    "fwhm": "fwhm",
    "bbl": "bbl",
    "data gain values": "gain",
    "data offset values": "offset",
}


@dataclass(frozen=True)
class _Cube:
    """A cube (y, x, band) on disk, mapped afresh for each read so that none stays resident."""

    path: Path
    dtype: np.dtype[Any]
    stored: np.dtype[Any]
    offset: int
    shape: tuple[int, int, int]
    order: tuple[int, int, int]
    ndim: int = 3

    def __getitem__(self, key: Any) -> NDArray[Any]:
        shape = tuple(self.shape[axis] for axis in self.order)
        mapped = np.memmap(self.path, self.stored, "r", self.offset, shape)
        return np.array(mapped.transpose(np.argsort(self.order))[key], self.dtype, order="C")


def header_of(path: Path) -> Path | None:
    """The ENVI header that lies beside a data file, if there is one."""
    if path.suffix.lower() not in _DATA_SUFFIXES:
        return None
    names = [stem + suffix for stem in (path.name, path.stem) for suffix in (".hdr", ".HDR")]
    return next((path.with_name(name) for name in names if path.with_name(name).is_file()), None)


def is_cube(path: Path) -> bool:
    """Whether an ENVI file is an image rather than a spectral library."""
    return _header(path)[1].get("file type") != "ENVI Spectral Library"


def open_library(path: Path, options: ReadOptions) -> Contents:
    """Read an ENVI spectral library."""
    if is_cube(path):
        raise ValueError("An ENVI cube cannot be read together with other files: read it alone.")
    header, cube = _open(path)
    spectra = _calibrated(cube[:, :, 0], header)
    names = header.get("spectra names")
    return Contents(len(spectra), _axis(header, cube.shape[1]), Held(spectra), names)


def open_cube(path: Path, options: ReadOptions, pixels: int | None) -> xr.Dataset:
    """Open an ENVI image lazily, in chunks of whole lines that hold about so many pixels."""
    header, cube = _open(path)
    axis = _axis(header, cube.shape[2]).in_units(options.units)
    lines = "auto" if pixels is None else max(1, pixels // cube.shape[1])
    chunks = da.core.normalize_chunks((lines, -1, -1), cube.shape, limit=1 << 26, dtype=float)
    name = f"envi-{tokenize(cube, chunks, cube.path.stat().st_mtime_ns)}"
    values = da.from_array(cube, chunks, name=name, meta=np.empty((0, 0, 0), cube.dtype))
    per_band = {
        name: (axis.dim, np.array(header[key], dtype=float))
        for key, name in _PER_BAND.items()
        if key in header
    }
    found = {key.replace(" ", "_"): header[key] for key in _RECORDED if key in header}
    return xr.Dataset(
        {"spectra": (("y", "x", axis.dim), _calibrated(values, header))},
        {"y": np.arange(cube.shape[0]), "x": np.arange(cube.shape[1])}
        | {axis.dim: axis.coordinate(), **per_band},
        {"source": str(path), "format": "envi"}
        | {key: text if isinstance(text, str) else ", ".join(text) for key, text in found.items()},
    )


def _header(path: Path) -> tuple[Path, dict[str, Any]]:
    envi = require("spectral.io.envi", "io")
    path = header_of(path) or path
    with library_errors("ENVI"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Parameters with non-lowercase")
        header: dict[str, Any] = envi.read_envi_header(str(path))
    return path, header


def _open(path: Path) -> tuple[dict[str, Any], _Cube]:
    envi = require("spectral.io.envi", "io")
    header_path, header = _header(path)
    with library_errors("ENVI"):
        envi.check_compatibility(header)
        params = envi.gen_params(header)
        order = _STORED_ORDER[header["interleave"].lower()]
    stored = np.dtype(params.dtype)
    if stored.kind == "c" or header.get("file compression", "0") != "0":
        raise ValueError("Complex and compressed ENVI files are not supported. Save it plain.")
    data = _data_file(header_path) if path == header_path else path
    shape = params.nrows, params.ncols, params.nbands
    expected = params.offset + stored.itemsize * shape[0] * shape[1] * shape[2]
    if data.stat().st_size != expected:
        raise ValueError(
            f"The header describes {expected:,} bytes, but {data.name} has "
            f"{data.stat().st_size:,}. Copy both files again, or correct the header."
        )
    return header, _Cube(
        data.resolve(), stored.newbyteorder("="), stored, params.offset, shape, order
    )


def _data_file(header: Path) -> Path:
    for suffix in (*_DATA_SUFFIXES, *map(str.upper, _DATA_SUFFIXES)):
        if (data := header.with_name(header.stem + suffix)).is_file():
            return data
    raise ValueError(f"The data file is missing: put it beside the header, as {header.stem}.img.")


def _axis(header: dict[str, Any], size: int) -> FileAxis:
    for key in ("wavelength", *_PER_BAND):
        if key in header and len(header[key]) != size:
            raise ValueError(f"The header lists {len(header[key])} of {key!r} for {size} bands.")
    if "wavelength" not in header:
        return FileAxis.numbered(size)
    units = header.get("wavelength units", "")
    units = {"wavenumber": "cm-1", "unknown": "", "<unspecified>": ""}.get(units.lower(), units)
    return FileAxis(np.array(header["wavelength"], dtype=float)).in_units(units)


def _calibrated(values: Any, header: dict[str, Any]) -> Any:
    """Blank the pixels that the header says to ignore, and undo its reflectance scale."""
    ignored = float(header.get("data ignore value", "nan"))
    scale = float(header.get("reflectance scale factor", 1))
    if np.isnan(ignored) and scale == 1:
        return values
    real = values.astype(np.result_type(values.dtype, np.float32))
    return np.where(real == ignored, np.nan, real) / scale
