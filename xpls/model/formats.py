"""netCDF files and Zarr stores: their bytes, and what one on disk holds."""

import io
import json
import re
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import xarray as xr

from xpls.core.messages import require

NETCDF = (".nc", ".nc4", ".netcdf", ".h5")
ZARR_METADATA = ("zarr.json", ".zarray", ".zattrs", ".zgroup", ".zmetadata")
ZARR_CHUNK = re.compile(r"c|(c/)?\d+([./]\d+)*")

# The bytes of a netCDF file, or of each file in a Zarr store by its relative path.
Content = bytes | dict[str, bytes]


def is_zarr(path: str) -> bool:
    """Whether a path asks for Zarr rather than netCDF."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".zarr", *NETCDF):
        raise ValueError(f"Cannot tell the format of {Path(path).name!r}: end it in .nc or .zarr.")
    return suffix == ".zarr"


def netcdf_content(ds: xr.Dataset) -> bytes:
    """Write in memory, since HDF5 crashes Python after a write to disk has failed."""
    buffer = io.BytesIO()
    with h5netcdf.File(buffer, "w") as file:
        ds.dump_to_store(xr.backends.H5NetCDFStore(file, mode="w"))
    return buffer.getvalue()


def zarr_content(ds: xr.Dataset) -> dict[str, bytes]:
    """Write in memory, since zarr's threads go on writing after one of them has failed."""
    buffers: dict[str, Any] = {}
    ds.to_zarr(require("zarr", "io").storage.MemoryStore(buffers), consolidated=False)
    return {name: buffer.to_bytes() for name, buffer in buffers.items()}


def open_stored(path: Path) -> xr.Dataset:
    """Open a file or a store, without loading its variables or running any code in it."""
    if path.is_file():
        engine = "scipy" if _is_classic_netcdf(path) else "h5netcdf"
        return xr.open_dataset(path, engine=engine, decode_timedelta=False)
    require("zarr", "io")
    for name in ZARR_METADATA:
        for metadata in path.rglob(name):
            json.loads(metadata.read_bytes(), object_hook=_refuse_pickle)
    return xr.open_dataset(path, engine="zarr", consolidated=False, decode_timedelta=False)


def _is_classic_netcdf(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(3) == b"CDF"


def _refuse_pickle(entry: dict[str, Any]) -> dict[str, Any]:
    if any(str(entry.get(key)).lower().endswith("pickle") for key in ("id", "name")):
        raise ValueError("it holds pickled data, which could run code")
    return entry


def unseen_parts(path: Path, ds: xr.Dataset) -> list[str]:
    """The groups and files at a path that its Dataset, from `open_stored`, does not show."""
    if path.is_dir():
        entries = (entry.relative_to(path) for entry in sorted(path.rglob("*")))
        return [entry.as_posix() for entry in entries if not _is_part_of_store(entry, ds)]
    if _is_classic_netcdf(path):
        return []
    with h5py.File(path, "r") as file:
        return [name for name in file if name not in ds.variables and name not in ds.dims]


def _is_part_of_store(entry: Path, ds: xr.Dataset) -> bool:
    top, _, rest = entry.as_posix().partition("/")
    if top not in ds.variables:
        return top in ZARR_METADATA and not rest
    return not rest or rest in ZARR_METADATA or bool(ZARR_CHUNK.fullmatch(rest))
