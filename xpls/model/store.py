"""Saving and loading models."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import xarray as xr
from dask.base import compute, is_dask_collection
from fsspec import url_to_fs

from xpls.core.messages import listing, warn
from xpls.engine.settings import OPTIONS
from xpls.model import disk, formats
from xpls.model.codec import decode, encode, has_altered_attrs, listed_variables
from xpls.model.kind import KINDS
from xpls.model.schema import LIBRARY
from xpls.model.unpack import read_recipe, unpack

ALTERED = "its recipe or manifest does not match its checksum"


def save(model: xr.Dataset, path: str | os.PathLike[str], samples: bool = True) -> None:
    """Save a model. An earlier model at the path is replaced only once the new one is whole.

    Whatever else is at the path is refused and left alone, as is a model that shares its file or
    store with other data, or is write-protected.

    Parameters
    ----------
    model : Dataset
        If its per-sample variables are lazy, saving costs their one read of the archive.
    path : path
        Ending in ``.nc`` for netCDF or ``.zarr`` for Zarr. A URL that fsspec knows, such as
        ``memory://fat.nc``, must not be taken yet.
    samples : bool
        ``False`` leaves out every variable and coordinate over the training samples. Such a
        model still predicts and diagnoses. Local and kernel models keep training spectra even so.

    Examples
    --------
    >>> import tempfile, xpls
    >>> model = xpls.datasets.tecator().pls.fit("spectra", "fat")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     model.pls.save(f"{folder}/fat.nc", samples=False)
    ...     "sample" in xpls.load(f"{folder}/fat.nc").dims
    False
    """
    recipe, name = unpack(model).recipe, os.fspath(path)
    zarr = formats.is_zarr(name)
    if not samples:
        model = _without_samples(model, recipe.sample_dims)
    if _is_url(name):
        _save_at_url(model, name, zarr)
        return
    target = disk.local(name)
    if not target.parent.is_dir():
        raise FileNotFoundError(f"The folder {target.parent} does not exist. Create it first.")
    _check_replaceable(target, zarr)
    content = _content(model, zarr)
    if is_dask_collection(model):
        _check_replaceable(target, zarr)  # Reading its archive may have taken hours.
    try:
        disk.replace(target, content)
    except OSError as error:
        raise OSError(error.errno, f"Cannot save {target}: {error.strerror or error}") from error


def _without_samples(model: xr.Dataset, sample_dims: list[str]) -> xr.Dataset:
    # The dimensions may have been renamed or stacked since the fit.
    dims = [dim for dim in model.dims if str(dim) in sample_dims]
    dims += [
        dim for dim in getattr(model.get("used"), "dims", ()) if dim not in model.n_samples.dims
    ]
    return model.drop_dims(set(dims))


def _content(model: xr.Dataset, zarr: bool) -> formats.Content:
    libraries = [v for name, v in model.variables.items() if str(name).endswith(LIBRARY)]
    if (size := sum(v.nbytes for v in libraries if v.chunks)) > OPTIONS.memory:
        warn(
            f"save reads this model's lazy library into memory, and its {size / 1e6:.3g} MB exceed "
            "the memory budget. model.to_zarr(path) writes it chunk by chunk, and "
            "xarray.open_zarr(path) opens it lazily."
        )
    encoded = encode(_computed(model))
    return formats.zarr_content(encoded) if zarr else formats.netcdf_content(encoded)


def _computed(model: xr.Dataset) -> xr.Dataset:
    """The model in memory. `Dataset.compute` would turn some of pandas' labels into objects."""
    model = model.copy()
    lazy = [variable for variable in model.variables.values() if variable.chunks is not None]
    for variable, values in zip(lazy, compute(*(one.data for one in lazy)), strict=True):
        variable.data = values
    return model


def _is_url(name: str) -> bool:
    return "://" in name and not name.startswith("file://")


def _save_at_url(model: xr.Dataset, url: str, zarr: bool) -> None:
    system, place = url_to_fs(url)
    if system.exists(place):
        raise FileExistsError(
            f"{url} exists, and at a URL nothing can be replaced safely. Choose another path, or "
            "remove it yourself."
        )
    content = _content(model, zarr)
    if isinstance(content, bytes):
        system.pipe_file(place, content)
        return
    for name, data in content.items():
        system.makedirs(f"{place}/{name}".rpartition("/")[0], exist_ok=True)
        system.pipe_file(f"{place}/{name}", data)


def _check_replaceable(target: Path, zarr: bool) -> None:
    """Refuse to destroy anything but a model, at the path or where a store steps aside."""
    for path in filter(os.path.lexists, [target, disk.backup_of(target)] if zarr else [target]):
        if doubt := _why_not_just_a_model(path, zarr):
            raise FileExistsError(
                f"{path} may hold something other than an xpls model, which saving would destroy: "
                f"{doubt}. Choose another path, or remove it yourself."
            )
        disk.refuse_protected(path)


def _why_not_just_a_model(path: Path, zarr: bool) -> str | None:
    """None if the path is empty, or is proved to hold a model and nothing more."""
    if not (path.is_dir() if zarr else path.is_file()):
        return f"it is not a {'folder' if zarr else 'plain file'}"
    if not (any(path.iterdir()) if zarr else path.stat().st_size):
        return None
    try:
        with formats.open_stored(path) as earlier:
            read_recipe(earlier)
            others = [*_added_variables(earlier), *formats.unseen_parts(path, earlier)]
    except ImportError:
        raise
    except Exception as error:
        return f"it cannot be read as one ({str(error).partition('. ')[0]})"
    return f"beside the model it has {listing(others)}" if others else None


def _added_variables(stored: xr.Dataset) -> list[object]:
    if (listed := listed_variables(stored)) is None:
        own = KINDS[read_recipe(stored).kind].variables
        return [name for name in stored.data_vars if name not in own]
    return [name for name in stored.variables if name not in listed]


def load(path: str | os.PathLike[str]) -> xr.Dataset:
    """Load a model into memory. No code in the file is ever run.

    Parameters
    ----------
    path : path
        A file or store written by `save`, ``to_netcdf`` or ``to_zarr``, or its URL.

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
    name = os.fspath(path)
    if _is_url(name):
        return _load_from_url(name)
    source = disk.local(name)
    if not source.exists() and disk.backup_of(source).exists():
        warn(f"A save to {source} was interrupted. This is the earlier model; save it again.")
        source = disk.backup_of(source)
    if not source.exists():
        raise FileNotFoundError(f"There is no model at {source}. Check the path.")
    return _read(source, str(source))


def _load_from_url(url: str) -> xr.Dataset:
    system, place = url_to_fs(url)
    if not system.exists(place):
        raise FileNotFoundError(f"There is no model at {url}. Check the path.")
    with TemporaryDirectory() as folder:
        system.get(place, f"{folder}/model", recursive=True)
        return _read(Path(folder, "model"), url)


def _read(source: Path, name: str) -> xr.Dataset:
    with _reading(name):
        stored = formats.open_stored(source)
    with stored:
        altered = has_altered_attrs(stored)
        with _understanding(name, altered):
            read_recipe(stored)
        with _reading(name):
            model = decode(stored.load())
    model.set_close(None)
    with _understanding(name, altered):
        model = unpack(model).ds
    if altered:
        raise _damaged(name, ALTERED)
    return model


@contextmanager
def _reading(name: str) -> Iterator[None]:
    """Blame the file for a failure, unless the cause lies elsewhere."""
    try:
        yield
    except BlockingIOError as error:
        raise BlockingIOError(f"{name} is locked by another program. Close it there.") from error
    except (ImportError, MemoryError, PermissionError):
        raise
    except Exception as error:
        raise _damaged(name, error) from error


@contextmanager
def _understanding(name: str, altered: bool) -> Iterator[None]:
    """Pass on why a model is refused, since it may be sound but come from a later xpls."""
    try:
        yield
    except ValueError as error:
        doubt = f" But {ALTERED}, so try another copy first." if altered else ""
        raise ValueError(f"Cannot load {name}. {error}{doubt}") from None
    except Exception as error:
        if altered:
            raise _damaged(name, ALTERED) from error
        raise


def _damaged(name: str, cause: object) -> ValueError:
    return ValueError(
        f"Cannot read {name}: it is cut off, damaged, or neither netCDF nor Zarr ({cause}). "
        "Copy it again, or remove it and save the model anew."
    )
