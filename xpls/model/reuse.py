"""A model is taken apart once for many predictions, as long as it has not changed."""

import weakref
from typing import Any

import numpy as np
import xarray as xr

from xpls.model.kind import Model
from xpls.model.schema import RECIPE, VERSION
from xpls.model.unpack import unpack
from xpls.preprocessing.step import DEFINED

# A larger variable is not compared by value. Only libraries and per-sample results are so large.
COMPARED_BYTES = 2**23

# By the id of each Dataset that is alive: what it held, and its parts.
_KEPT: dict[int, tuple[list[Any], Model]] = {}


def unpack_again(ds: xr.Dataset) -> Model:
    """As `unpack`, but the variables' attributes may be those of an earlier call."""
    if not isinstance(ds, xr.Dataset):
        return unpack(ds)
    contents, kept = _contents(ds), _KEPT.get(id(ds))
    if kept is not None and kept[0] == contents:
        return kept[1]
    # The parts hold a copy, so that they do not keep the Dataset alive.
    model = unpack(ds.copy(deep=False))
    if kept is None:
        weakref.finalize(ds, _KEPT.pop, id(ds), None)
    _KEPT[id(ds)] = contents, model
    return model


def _contents(ds: xr.Dataset) -> list[Any]:
    """All that `unpack` depends on: the recipe, the classes of steps, and the variables."""
    contents: list[Any] = [ds.attrs.get(VERSION), ds.attrs.get(RECIPE), *DEFINED.values()]
    for name, variable in ds.variables.items():
        data: Any = variable._data  # Unlike `data`, this neither loads nor converts.
        is_compared = type(data) is np.ndarray and data.nbytes <= COMPARED_BYTES
        contents.append((name, variable.dims, id(data), is_compared and data.tobytes()))
    return contents
