"""Variables as matrices with their bands last, in memory or lazy."""

from collections.abc import Hashable, Sequence
from typing import Any

import dask
import dask.array as da
import numpy as np
import xarray as xr

from xpls.core.messages import warn
from xpls.engine.options import OPTIONS
from xpls.labels.samples import Samples
from xpls.labels.values import numbers


def spectra(array: xr.DataArray, dim: Hashable, samples: Samples) -> Any:
    """A variable with its bands last: NumPy (N, K), or dask with whole spectra in each chunk."""
    variable = array.variable
    sizes = {**dict(zip(samples.dims, samples.shape, strict=True)), dim: array.sizes[dim]}
    if variable.chunks is None and not variable._in_memory and variable.nbytes > OPTIONS.memory / 8:
        # Opened from a file without chunks, and too large to load unasked.
        spans = {d: "auto" if d != dim else -1 for d in variable.dims}
        with dask.config.set({"array.chunk-size": OPTIONS.memory // 32}):
            variable = variable.chunk(spans)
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
        if (size := np.prod(x.chunksize) * x.dtype.itemsize) > max(OPTIONS.memory, 2**26):
            warn(
                f"The data are chunked along {dim!r}, and joining whole spectra takes "
                f"{size / 1e6:.0f} MB a chunk, more than the memory budget. Open them with "
                "fewer samples in a chunk."
            )
    return x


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
