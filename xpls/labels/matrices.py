"""Variables as matrices with their bands last, in memory or lazy."""

from collections.abc import Hashable, Sequence
from math import prod
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr

from xpls.core.messages import listing, warn
from xpls.engine.settings import OPTIONS
from xpls.labels.samples import Samples
from xpls.labels.values import numbers


def chunked_if_large(arrays: Sequence[xr.DataArray], samples: Samples) -> list[xr.DataArray]:
    """Give chunks to variables that were opened from a file without any, if too large together."""
    on_disk = [array for array in arrays if _is_unread(array)]
    n_bytes = sum(array.nbytes for array in on_disk)
    if n_bytes <= OPTIONS.memory / 8:
        return list(arrays)
    chunks = _sample_chunks(on_disk, samples, n_bytes // len(samples))
    _warn_of_large_chunks(prod(chunks.values()) * n_bytes // len(samples), "on disk")
    return [
        array.copy(
            deep=False, data=array.variable.chunk({d: chunks.get(d, -1) for d in array.dims}).data
        )
        if _is_unread(array)
        else array
        for array in arrays
    ]


def _is_unread(array: xr.DataArray) -> bool:
    return not array.variable._in_memory and array.chunks is None and array.dtype.kind in "biuf"


def _sample_chunks(
    arrays: Sequence[xr.DataArray], samples: Samples, sample_bytes: int
) -> dict[Hashable, int]:
    """Chunks of a small part of the budget, made of whole chunks on disk.

    A compressed chunk on disk is read whole for any part of it, so cutting one repeats its read.
    """
    stored = [array.encoding.get("preferred_chunks", {}) for array in arrays]
    sizes = dict(zip(samples.dims, samples.shape, strict=True))
    chunks = {d: min(max(int(np.max(s.get(d, 1))) for s in stored), sizes[d]) for d in sizes}
    wanted = OPTIONS.memory // 32 // max(sample_bytes, 1)
    for dim in reversed(samples.dims):
        chunks[dim] = min(chunks[dim] * max(wanted // prod(chunks.values()), 1), sizes[dim])
    return chunks


def spectra(array: xr.DataArray, dim: Hashable, samples: Samples) -> Any:
    """A variable with its bands last: NumPy (N, K), or dask with whole spectra in each chunk."""
    variable = chunked_if_large([array], samples)[0].variable
    sizes = {**dict(zip(samples.dims, samples.shape, strict=True)), dim: array.sizes[dim]}
    if not (isinstance(variable.dtype, np.dtype) and variable.dtype.kind in "biuf"):
        what = "x" if array.name is None else repr(array.name)
        if variable.chunks is not None:
            raise ValueError(f"{what} must hold real numbers, not {variable.dtype}. Convert it.")
        return numbers(samples.flatten(array, what, dim), what, samples.name)
    if variable.dims != tuple(sizes):
        variable = variable.set_dims(sizes)
    if variable.chunks is None:
        return variable.to_numpy().reshape(len(samples), sizes[dim])
    x = variable.data
    if len(x.chunks[-1]) > 1:
        x = x.rechunk({x.ndim - 1: -1})
        _warn_of_large_chunks(prod(x.chunksize) * x.dtype.itemsize, f"along {dim!r}")
    return x


def unfolded(array: xr.DataArray, dims: Sequence[Hashable], samples: Samples) -> Any:
    """As `spectra`, along one dimension or along the cells of two, row by row."""
    if len(dims) == 1:
        return spectra(array, dims[0], samples)
    variable = chunked_if_large([array], samples)[0].variable
    if any(len(variable.chunksizes.get(dim, ())) > 1 for dim in dims):
        variable = variable.chunk(dict.fromkeys(dims, -1))
        n_bytes = prod(variable.data.chunksize) * variable.dtype.itemsize
        _warn_of_large_chunks(n_bytes, f"along {listing(dims)}")
    cells = " and ".join(map(str, dims))
    return spectra(xr.DataArray(variable.stack({cells: dims}), name=array.name), cells, samples)


def _warn_of_large_chunks(n_bytes: int, how: str) -> None:
    if n_bytes > max(OPTIONS.memory, 2**26):
        warn(
            f"The data are chunked {how}, and joining whole spectra takes {n_bytes / 1e6:.0f} MB "
            "a chunk, more than the memory budget. Open or store them with fewer samples in a "
            "chunk."
        )


def side_by_side(parts: Sequence[Any], samples: Samples) -> Any:
    """Join the matrices of several variables; lazily, if any is lazy."""
    lazy = next((part for part in parts if isinstance(part, da.Array)), None)
    if lazy is None:
        return np.concatenate(parts, axis=1, dtype=float)
    chunks = (*lazy.chunks[:-1], -1)
    shaped = [
        p if isinstance(p, da.Array) else da.from_array(p.reshape(*samples.shape, -1), chunks)
        for p in parts
    ]
    return da.concatenate(shaped, axis=-1).rechunk({lazy.ndim - 1: -1})
