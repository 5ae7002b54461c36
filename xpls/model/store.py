"""Models to and from netCDF files and Zarr stores."""

import json
import os
import shutil
from pathlib import Path
from typing import Any
from uuid import uuid4

import xarray as xr

from xpls.core.messages import require, warn
from xpls.model.codec import decode, encode
from xpls.model.schema import VERSION
from xpls.model.unpack import read_recipe, unpack

NETCDF = (".nc", ".nc4", ".netcdf", ".h5")
ZARR_METADATA = ("zarr.json", ".zarray", ".zmetadata")


def save(model: xr.Dataset, path: str | os.PathLike[str], samples: bool = True) -> None:
    """Save a model. An earlier model at the path is replaced only once the new one is whole.

    Parameters
    ----------
    model : Dataset
        If its per-sample variables are lazy, saving costs their one read of the archive.
    path : path
        Ending in ``.nc`` for netCDF or ``.zarr`` for Zarr.
    samples : bool
        ``False`` leaves out every variable and coordinate over the training samples. Such a
        model still predicts and diagnoses.

    Examples
    --------
    >>> import tempfile, xpls
    >>> model = xpls.datasets.tecator().pls.fit("spectra", "fat")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     model.pls.save(f"{folder}/fat.nc", samples=False)
    ...     "sample" in xpls.load(f"{folder}/fat.nc").dims
    False
    """
    recipe, target = unpack(model).recipe, Path(path).expanduser()
    zarr = target.suffix.lower() == ".zarr"
    if not zarr and target.suffix.lower() not in NETCDF:
        raise ValueError(f"Cannot tell the format of {target.name!r}: end it in .nc or .zarr.")
    target = target.resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(f"The folder {target.parent} does not exist. Create it first.")
    _refuse_to_replace_data(target, zarr)
    if not samples:
        model = _without_samples(model, recipe.sample_dims)
    encoded = encode(model.compute())

    draft = target.with_name(f".{target.name}.{uuid4().hex}")
    try:
        if zarr:
            require("zarr", "io")
            encoded.to_zarr(draft, mode="w-", consolidated=False)
            _swap_folder(draft, target)
        else:
            encoded.to_netcdf(draft, engine="h5netcdf")
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
            os.replace(draft, target)
    finally:
        if draft.is_dir():
            shutil.rmtree(draft, ignore_errors=True)
        else:
            draft.unlink(missing_ok=True)


def _without_samples(model: xr.Dataset, sample_dims: list[str]) -> xr.Dataset:
    # The dimensions may have been renamed or stacked since the fit.
    dims = [dim for dim in model.dims if str(dim) in sample_dims]
    dims += [
        dim for dim in getattr(model.get("used"), "dims", ()) if dim not in model.n_samples.dims
    ]
    return model.drop_dims(set(dims))


def _refuse_to_replace_data(target: Path, zarr: bool) -> None:
    if not target.exists() or (zarr and target.is_dir() and not any(target.iterdir())):
        return
    try:
        with _open(target) as earlier:
            foreign = VERSION not in earlier.attrs
    except Exception:
        # A broken file may be replaced, but an unknown folder could hold anything.
        foreign = target.is_dir() or zarr
    if foreign:
        raise FileExistsError(
            f"{target} holds something other than an xpls model, which saving would destroy. "
            "Choose another path, or remove it yourself."
        )


def _backup(target: Path) -> Path:
    return target.with_name(f".{target.name}.earlier")


def _swap_folder(draft: Path, target: Path) -> None:
    """A folder cannot be replaced in one step, so the earlier one steps aside first."""
    backup = _backup(target)
    try:
        if target.exists():
            shutil.rmtree(backup, ignore_errors=True)
            os.replace(target, backup)
        os.replace(draft, target)
    finally:
        if backup.exists() and not target.exists():
            backup.rename(target)
    shutil.rmtree(backup, ignore_errors=True)


def load(path: str | os.PathLike[str]) -> xr.Dataset:
    """Load a model into memory. No code in the file is ever run.

    Parameters
    ----------
    path : path
        A file or store written by `save`, ``to_netcdf`` or ``to_zarr``.

    Returns
    -------
    Dataset
        The model, with the dimensions and labels that it was saved with.

    Examples
    --------
    >>> import tempfile, xpls
    >>> model = xpls.datasets.tecator().pls.fit("spectra", "fat")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     model.pls.save(f"{folder}/fat.nc")
    ...     xpls.load(f"{folder}/fat.nc").identical(model)
    True
    """
    source = Path(path).expanduser().resolve()
    if not source.exists() and _backup(source).exists():
        warn(f"A save to {source} was interrupted. This is the earlier model; save it again.")
        source = _backup(source)
    if not source.exists():
        raise FileNotFoundError(f"There is no model at {source}. Check the path.")
    try:
        opened = _open(source)
    except (ImportError, PermissionError):
        raise
    except Exception as error:
        raise _damaged(source, error) from error
    with opened:
        try:
            read_recipe(opened)
        except ValueError as error:
            raise ValueError(f"Cannot load {source}. {error}") from None
        try:
            model = decode(opened.load())
        except Exception as error:
            raise _damaged(source, error) from error
    model.set_close(None)
    return unpack(model).ds


def _damaged(path: Path, error: Exception) -> ValueError:
    return ValueError(
        f"Cannot read {path}: it is cut off, damaged, or neither netCDF nor Zarr ({error}). "
        "Copy or save the model again."
    )


def _open(path: Path) -> xr.Dataset:
    if not path.is_dir():
        with path.open("rb") as file:
            engine = "scipy" if file.read(3) == b"CDF" else "h5netcdf"
        return xr.open_dataset(path, engine=engine, decode_timedelta=False)
    require("zarr", "io")
    for name in ZARR_METADATA:
        for metadata in path.rglob(name):
            json.loads(metadata.read_bytes(), object_hook=_refuse_pickle)
    return xr.open_dataset(path, engine="zarr", consolidated=False, decode_timedelta=False)


def _refuse_pickle(entry: dict[str, Any]) -> dict[str, Any]:
    if any(str(entry.get(key)).lower().endswith("pickle") for key in ("id", "name")):
        raise ValueError("it holds pickled data, which could run code")
    return entry
