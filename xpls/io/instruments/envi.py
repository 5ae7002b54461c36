"""ENVI cubes and spectral libraries."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from dask.base import tokenize
from numpy.typing import NDArray

from xpls.core.messages import listing
from xpls.io.contents import Contents, FileAxis, Held, library_errors, naming
from xpls.io.input_file import InputFile
from xpls.io.read_options import ReadOptions

_ENTRY = re.compile(r"^[ \t]*([^=;\n]+)=[ \t]*(?:\{([^}]*)\}|(.*))", re.MULTILINE)
_TYPES = {1: "u1", 2: "i2", 3: "i4", 4: "f4", 5: "f8", 12: "u2", 13: "u4", 14: "i8", 15: "u8"}
_UNSUPPORTED = ("file compression", "major frame offsets", "minor frame offsets")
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
    """A cube (y, x, band) in a file, mapped afresh for each read so that none stays resident."""

    file: InputFile
    stamp: tuple[int, int]
    dtype: np.dtype[Any]
    stored: np.dtype[Any]
    offset: int
    shape: tuple[int, int, int]
    order: tuple[int, int, int]
    ndim: int = 3

    def __getitem__(self, key: Any) -> NDArray[Any]:
        with naming(self.file):
            self.file.check_unchanged(self.stamp)
        if self.file.data is None:
            flat: NDArray[Any] = np.memmap(self.file.path, self.stored, "r", self.offset)
        else:
            flat = np.frombuffer(self.file.data, self.stored, offset=self.offset)
        cube = flat.reshape([self.shape[axis] for axis in self.order])
        return np.array(cube.transpose(np.argsort(self.order))[key], self.dtype, order="C")


def header_names(data: Path) -> list[str]:
    """The names that the ENVI header of a data file may have."""
    if data.suffix.lower() not in _DATA_SUFFIXES:
        return []
    return [stem + suffix for stem in (data.name, data.stem) for suffix in (".hdr", ".HDR")]


def header_of(file: InputFile) -> InputFile | None:
    """The ENVI header that lies beside a data file, if there is one."""
    return next(filter(None, map(file.sibling, header_names(file.label))), None)


def is_cube(file: InputFile) -> bool:
    """Whether a file belongs to an ENVI image, and not to a library or another format."""
    if not re.match(rb"(\xef\xbb\xbf)?ENVI\s*[\r\n]", (header_of(file) or file).read(100)):
        return False
    return "spectral library" not in _header(file).get("file type", "").lower()


def open_library(file: InputFile, options: ReadOptions) -> Contents:
    """Read an ENVI spectral library."""
    if is_cube(file):
        raise ValueError("An ENVI cube cannot be read together with other files: read it alone.")
    header, cube = _open(file)
    spectra = _calibrated(cube[:, :, 0], header)
    names = _listed(header, "spectra names", len(spectra), "spectra") or None
    return Contents(len(spectra), _axis(header, cube.shape[1]), Held(spectra), names)


def open_cube(file: InputFile, options: ReadOptions, pixels: int | None) -> xr.Dataset:
    """Open an ENVI image lazily, in chunks of whole lines that hold about so many pixels."""
    options.refuse_others(["format", "units"], "an ENVI cube")
    header, cube = _open(file)
    bands = cube.shape[2]
    axis = _axis(header, bands).in_units(options.units)
    if len(set(axis.values)) < bands:
        raise ValueError("The header lists a wavelength more than once. Give each band its own.")
    lines = "auto" if pixels is None else max(1, pixels // cube.shape[1])
    chunks = da.core.normalize_chunks((lines, -1, -1), cube.shape, limit=1 << 26, dtype=float)
    name = f"envi-{tokenize(cube.file.path, repr(cube), chunks)}"
    values = da.from_array(cube, chunks, name=name, meta=np.empty((0, 0, 0), cube.dtype))
    per_band = {
        name: (axis.dim, np.array(_listed(header, key, bands), dtype=float))
        for key, name in _PER_BAND.items()
        if key in header
    }
    return xr.Dataset(
        {"spectra": (("y", "x", axis.dim), _calibrated(values, header))},
        {"y": np.arange(cube.shape[0]), "x": np.arange(cube.shape[1])}
        | {axis.dim: axis.coordinate(), **per_band},
        {"source": str(file), "format": "envi"}
        | {key.replace(" ", "_"): header[key] for key in _RECORDED if key in header},
    )


def _header(file: InputFile) -> dict[str, str]:
    lines = (header_of(file) or file).read().decode(errors="replace").splitlines()
    text = "\n".join(line.strip() for line in lines if not line.startswith(";"))
    entries = _ENTRY.findall(text)
    return {key.strip().lower(): (braced or plain).strip() for key, braced, plain in entries}


def _listed(header: dict[str, str], key: str, size: int, things: str = "bands") -> list[str]:
    """The items of a list that has one for each band or spectrum; none if it is absent."""
    items = [item.strip() for item in header[key].rstrip(",").split(",")] if key in header else []
    if items and len(items) != size:
        raise ValueError(f"The header lists {len(items)} of {key!r} for {size} {things}.")
    return items


def _open(file: InputFile) -> tuple[dict[str, str], _Cube]:
    header = _header(file)
    with library_errors("ENVI"):
        shape = int(header["lines"]), int(header["samples"]), int(header["bands"])
        offset, kind = int(header.get("header offset", 0)), int(header["data type"])
        order = _STORED_ORDER[header["interleave"].lower()]
        # Programs that leave the byte order out run on little-endian machines.
        byte_order = "<>"[int(header.get("byte order", 0))]
    odd = [key for key in _UNSUPPORTED if header.get(key, "").strip("0, ")]
    if odd or kind not in _TYPES:
        raise ValueError(
            f"The header's {listing(odd or ['data type'])} is not supported. Save the cube "
            "plain, as real numbers."
        )
    stored = np.dtype(byte_order + _TYPES[kind])
    data = file if header_of(file) else _data_file(file)
    expected = offset + stored.itemsize * shape[0] * shape[1] * shape[2]
    if data.size != expected or min(shape) < 1:
        raise ValueError(
            f"The header describes {expected:,} bytes, but {data.name} has {data.size:,}. "
            "Copy both files again, or correct the header."
        )
    return header, _Cube(data, data.stamp(), stored.newbyteorder("="), stored, offset, shape, order)


def _data_file(header: InputFile) -> InputFile:
    stem = header.label.stem
    for suffix in (*_DATA_SUFFIXES, *map(str.upper, _DATA_SUFFIXES)):
        if data := header.sibling(stem + suffix):
            return data
    raise ValueError(f"The data file is missing: put it beside the header, as {stem}.img.")


def _axis(header: dict[str, str], size: int) -> FileAxis:
    if not (positions := _listed(header, "wavelength", size)):
        return FileAxis.numbered(size)
    units = header.get("wavelength units", "")
    units = {"wavenumber": "cm-1", "unknown": "", "<unspecified>": ""}.get(units.lower(), units)
    return FileAxis(np.array(positions, dtype=float)).in_units(units)


def _calibrated(values: Any, header: dict[str, str]) -> Any:
    """Blank the pixels that the header says to ignore, and undo its reflectance scale."""
    ignored = float(header.get("data ignore value", "nan"))
    scale = float(header.get("reflectance scale factor", 1))
    if np.isnan(ignored) and scale == 1:
        return values
    real = values.astype(np.result_type(values.dtype, np.float32))
    return np.where(real == ignored, np.nan, real) / scale
